"""What the user sees: tables on standard output, messages and progress on standard error."""

import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

import typer

from sar_geo.options.types import File

if TYPE_CHECKING:
    import pandas as pd


_DECIMALS = {
    "lat": 8,
    "lon": 8,
    "gamma_deg": 5,
    **dict.fromkeys(("roll_deg", "pitch_deg", "yaw_deg"), 5),
    **{f"max_sd_{angle}": 7 for angle in "bgrpy"},
    "longest gap (h)": 1,
    "longest wait (h)": 1,
    "ce90_m": 1,
    "slew_deg": 1,
}
MOST_ROWS = 40
_QUIET_S = 0.7


def printable(text: str) -> str:
    """Return text as one line that cannot steer a terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def say(message: str) -> None:
    """Print one line to standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return `1 frame` or `2 frames`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def show_table(table: "pd.DataFrame", stream: TextIO) -> None:
    """Print a DataFrame in aligned columns, with no value cut short."""
    import pandas as pd

    def cell(name: str, value: object) -> str:
        if pd.isna(value):
            return ""
        if name == "ce90_m" and value == 0:
            return "not given"
        if isinstance(value, pd.Timestamp):
            return value.isoformat(" ", "milliseconds")
        if isinstance(value, float):
            decimals = _DECIMALS.get(name.removeprefix("aim_"), 3)
            return f"{value:.3g}" if name in ("worst", "tolerance") else f"{value:.{decimals}f}"
        return printable(str(value))

    columns = []
    for name in table.columns:
        cells = [name, *(cell(name, value) for value in table[name].tolist())]
        width = max(map(len, cells))
        numeric = pd.api.types.is_any_real_numeric_dtype(table[name])
        cells.insert(1, "─" * width)
        columns.append([text.rjust(width) if numeric else text.ljust(width) for text in cells])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip(), file=stream)


def conclude(
    statuses: Counter[str], what: tuple[str, ...], output: File | None, strict: bool
) -> None:
    """Say how many rows there were and how many have no answer."""
    failed = {name: count for name, count in statuses.items() if name != "ok" and count}
    say(
        counted(statuses.total() - sum(failed.values()), *what)
        + (f" written to {output}" if output else "")
    )
    if failed:
        reasons = ", ".join(f"{count:,} {name}" for name, count in failed.items())
        say(f"warning: {counted(sum(failed.values()), 'row')} with no answer: {reasons}")
        if strict:
            raise typer.Exit(1)


@contextmanager
def progress_bar(title: str, output: File | None) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. A bar shows only once work proves long.

    With SAR_GEO_PROGRESS=lines, each step is a line `progress: N`, for a parent program.
    """
    # The layers that follow the frames count from 1 to 2, and take most of the time.
    later_share = 0.7 if str(output).lower().endswith((".gpkg", ".html")) else 0.0
    started, bar = time.monotonic(), None

    def advance(share: float) -> None:
        nonlocal bar
        done = min(share, 1) * (1 - later_share) + max(share - 1, 0) * later_share
        if os.environ.get("SAR_GEO_PROGRESS") == "lines":
            say(f"progress: {100 * done:.0f}")
        elif sys.stderr.isatty() and time.monotonic() - started > _QUIET_S:
            if bar is None:
                from rich.console import Console
                from rich.progress import Progress

                bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                bar.add_task(title, total=1)
                bar.start()
            bar.update(bar.task_ids[0], completed=done)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()
