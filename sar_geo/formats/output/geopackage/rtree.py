"""Fill a layer's spatial index in bulk, by sort-tile-recursive packing.

SQLite's R*Tree module takes one box at a time, and ten times as long. Like GDAL, this writes the
module's own tables instead.
"""

import math
import sqlite3
from contextlib import closing
from functools import cache

import numpy as np
import pyarrow as pa

from sar_geo.base.vectors import Floats, Integers
from sar_geo.formats.output.binary import rows_as_bytes
from sar_geo.formats.output.geopackage.loading import Loader, quoted

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_ROOT = 1
# Leaves are made of this many boxes at a time, which bounds the memory.
_BOXES_AT_ONCE = 2**21
# Ids, and boxes as least x, greatest x, least y and greatest y.
_Entries = tuple[Integers, np.ndarray]


@cache
def can_pack() -> bool:
    """Tell whether this SQLite lets us write those tables. The one in macOS does not."""
    with closing(sqlite3.connect(":memory:")) as db:
        try:
            db.executescript("CREATE VIRTUAL TABLE r USING rtree(id, a, b); DELETE FROM r_node")
        except sqlite3.Error:
            return False
    return True


class Index:
    """An index that is empty until `finish`."""

    def __init__(self, loader: Loader, name: str) -> None:
        self.loader, self.name, self.last_node = loader, name, _ROOT
        size = f"SELECT length(data) FROM {quoted(name + '_node')}"
        self.node_bytes = loader.db.execute(size).fetchone()[0]
        self.capacity = (self.node_bytes - 4) // _CELL.itemsize
        self.waiting: list[_Entries] = [(np.empty(0, np.int64), np.empty((0, 4), np.float32))]
        self.packed: list[_Entries] = []

    def add(self, ids: Integers, bounds: Floats) -> None:
        """Take features' ids, rising, and their bounds in the index's order."""
        boxes = bounds.astype(np.float32)
        inward = (boxes - bounds) * [1, -1, 1, -1] > 0
        outward = np.array([-np.inf, np.inf] * 2, np.float32)
        self.waiting.append((ids, np.where(inward, np.nextafter(boxes, outward), boxes)))
        if sum(len(ids) for ids, _ in self.waiting) >= _BOXES_AT_ONCE:
            self._pack(_joined(self.waiting), 0)
            del self.waiting[1:]

    def finish(self) -> None:
        """Make the remaining leaves, and the levels above them."""
        (ids, boxes), depth = _joined(self.waiting), 0
        while self.packed or len(ids) > self.capacity:
            self._pack((ids, boxes), depth)
            (ids, boxes), self.packed, depth = _joined(self.packed), [], depth + 1
        if len(ids):
            self._link(ids, np.full(len(ids), _ROOT), depth)
            root = depth.to_bytes(2) + self._nodes(ids, boxes)[0].as_py()[2:]
            self.loader.run(
                f"UPDATE {quoted(self.name + '_node')} SET data=? WHERE nodeno=?", root, _ROOT
            )

    def _pack(self, entries: _Entries, depth: int) -> None:
        ids, boxes = entries
        if not len(ids):
            return
        place, firsts = np.arange(len(ids)), np.arange(0, len(ids), self.capacity)
        order = np.argsort(boxes[:, 0] + boxes[:, 1])
        middle, slab = boxes[:, 2] + boxes[:, 3], self.capacity * (math.isqrt(len(firsts)) + 1)
        for first in range(0, len(ids), slab):
            part = order[first : first + slab]
            part[:] = part[np.argsort(middle[part])]
        nodes, owner = self.last_node + 1 + np.arange(len(firsts)), np.empty(len(ids), np.int64)
        owner[order], self.last_node = nodes[place // self.capacity], int(nodes[-1])
        self._link(ids, owner, depth)
        boxes = boxes[order]
        self.loader.add(f"{self.name}_node", [pa.array(nodes), self._nodes(ids[order], boxes)])
        around = np.minimum.reduceat(boxes, firsts)
        around[:, 1::2] = np.maximum.reduceat(boxes[:, 1::2], firsts)
        self.packed.append((nodes, around))

    def _link(self, ids: Integers, owner: Integers, depth: int) -> None:
        table = f"{self.name}_parent" if depth else f"{self.name}_rowid"
        self.loader.add(table, [pa.array(ids), pa.array(owner)])

    def _nodes(self, ids: Integers, boxes: np.ndarray) -> pa.Array:
        """Return nodes that are full but for the last: a depth, a count, and the cells."""
        count = -(-len(ids) // self.capacity)
        cells = np.zeros(count * self.capacity, _CELL)
        cells["id"][: len(ids)], cells["box"][: len(ids)] = ids, boxes
        nodes = np.zeros((count, self.node_bytes), np.uint8)
        nodes[:, 3] = np.minimum(len(ids) - self.capacity * np.arange(count), self.capacity)
        nodes[:, 4 : 4 + self.capacity * _CELL.itemsize] = cells.view(np.uint8).reshape(count, -1)
        return rows_as_bytes(nodes)


def _joined(entries: list[_Entries]) -> _Entries:
    ids, boxes = zip(*entries, strict=True)
    return np.concatenate(ids), np.concatenate(boxes)
