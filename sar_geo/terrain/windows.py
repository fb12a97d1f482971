"""Group boxes of cells into windows, and stack windows so that all are worked on at once."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sar_geo.base.vectors import Flags, Floats, Integers

WINDOW_CELLS = 2**22
_STACK_CELLS = 2**20
# Reading and preparing this many cells costs about as much as starting another window.
_CELLS_A_WINDOW_IS_WORTH = 2**14
# Left, top, right and bottom; the last two are exclusive.
Window = tuple[int, int, int, int]
Group = tuple[Integers, Window]


def is_worth(window: Window, boxes: int, own_cells: float = 0) -> bool:
    """Tell whether to read one window for some boxes, which have so many cells among them."""
    left, top, right, bottom = window
    return (right - left) * (bottom - top) <= min(
        boxes * _CELLS_A_WINDOW_IS_WORTH + own_cells, WINDOW_CELLS
    )


def grouped(
    boxes: Floats, rows: Integers, margin: int, wanted: Callable[..., object]
) -> Iterator[Group]:
    """Yield rows of `boxes`, shape (4, n), with a window around them, if it is `wanted`."""
    edges = np.floor(boxes[:, rows].clip(-1e9, 1e9)).astype(np.int64)
    edges += np.array([[-margin], [-margin], [margin + 2], [margin + 2]])
    cells = np.prod(edges[2:] - edges[:2], axis=0, dtype=np.float64)
    waiting = [np.arange(len(rows))] if len(rows) else []
    while waiting:
        members = waiting.pop()
        part = edges.take(members, axis=1)
        left, top, right, bottom = window = (
            *part[:2].min(axis=1).tolist(),
            *part[2:].max(axis=1).tolist(),
        )
        if not wanted(*window):
            continue
        if len(members) == 1 or is_worth(window, len(members), cells[members].sum()):
            yield rows[members], window
        else:
            members = members[part[int(bottom - top > right - left)].argsort(kind="stable")]
            waiting += members[: len(members) // 2], members[len(members) // 2 :]


@dataclass(frozen=True)
class Stack:
    """Windows, each under the last in one grid, and the rows of the boxes that lie in them.

    For each of `rows`, `which` is its window. A window's `origins` are the sheet's column and row
    that the grid's first node would have, and its `starts` its first row in the grid.
    """

    heights: Floats
    covered: Flags
    rows: Integers
    which: Integers
    origins: Integers
    starts: Integers
    widths: Integers


def _width_class(group: Group) -> int:
    """Return what windows of about one width share. Within a class, neighbours stay together."""
    left, _, right, _ = group[1]
    return ((right - left) ** 2).bit_length()


def batches(groups: Iterable[Group]) -> Iterator[list[Group]]:
    """Yield groups in lists that each make a stack of modest size."""
    batch: list[Group] = []
    width = height = 0
    for rows, (left, top, right, bottom) in sorted(groups, key=_width_class):
        width, height = max(width, right - left), height + bottom - top
        if batch and width * height > _STACK_CELLS:
            yield batch
            batch, width, height = [], right - left, bottom - top
        batch.append((rows, (left, top, right, bottom)))
    if batch:
        yield batch


def stacked(batch: list[Group], read: Callable[[Window], tuple[Floats, Flags]]) -> Stack:
    """Read a batch. Beside a narrow window, the grid is unknown ground."""
    rows, windows = zip(*batch, strict=True)
    left, top, right, bottom = np.transpose(windows)
    ends = np.cumsum(bottom - top)
    starts, widths = ends - (bottom - top), right - left
    if len(batch) == 1:
        heights, covered = read(windows[0])
    else:
        heights = np.full((ends[-1], widths.max()), np.nan)
        covered = np.zeros(heights.shape, bool)
        for window, start, end, width in zip(windows, starts, ends, widths, strict=True):
            heights[start:end, :width], covered[start:end, :width] = read(window)
    which = np.arange(len(batch)).repeat([len(group) for group in rows])
    origins = np.array([left, top - starts])
    return Stack(heights, covered, np.concatenate(rows), which, origins, starts, widths)
