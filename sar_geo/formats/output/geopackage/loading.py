"""Load Arrow tables into SQLite with no Python object, and no call, for each value.

A batch is laid out as a scratch database of one table, by https://www.sqlite.org/fileformat2.html.
SQLite reads that and inserts the rows, so it writes every byte of the real file itself.
"""

import os
import sqlite3
import struct
from collections import deque
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sar_geo.base.vectors import Integers
from sar_geo.formats.output.binary import rows_as_bytes

_PAGE = 2**16
# With three rows to a page at least, one root page can point to all of a batch.
BATCH_ROWS, _LONGEST_ROW = 20_000, _PAGE // 4
_WAITING = 12
_LEAF, _INTERIOR = 13, 5
_NULL, _INTEGER, _FLOAT, _BLOB, _TEXT = 0, 6, 7, 12, 13


def quoted(name: str) -> str:
    """Return a name as SQL takes it."""
    return '"' + name.replace('"', '""') + '"'


class Loader:
    """Works on a thread of its own, in order, while the caller works out the next rows."""

    def __init__(self, db: sqlite3.Connection, file: BinaryIO, folder: Path) -> None:
        self.db, self.scratch = db, folder / "batch"
        self.worker, self.running = ThreadPoolExecutor(1), deque[Future[None]]()
        # The file reaches the disk meanwhile, and not all at the end.
        self.file, self.flusher = file, ThreadPoolExecutor(1)
        self.flush = self.flusher.submit(os.fsync, file)

    def add(self, table: str, columns: Sequence[pa.Array]) -> None:
        """Append rows that fill every column in order; the first is the table's key."""
        for first in range(0, len(columns[0]), BATCH_ROWS):
            batch = [column[first : first + BATCH_ROWS] for column in columns]
            self.running.append(self.worker.submit(self._insert, quoted(table), batch))
            self.wait(_WAITING)
            if self.flush.done():
                self.flush.result()
                self.flush = self.flusher.submit(os.fsync, self.file)

    def run(self, sql: str, *values: object) -> None:
        """Execute a statement in its turn."""
        self.running.append(self.worker.submit(self._execute, sql, [values]))

    def wait(self, most: int = 0) -> None:
        """Return once no more than so many batches are waiting, or raise what one has raised."""
        while len(self.running) > most:
            self.running.popleft().result()

    def close(self) -> None:
        """Drop what is waiting."""
        self.worker.shutdown(cancel_futures=True)
        self.flusher.shutdown()
        self.flush.result()

    def _execute(self, sql: str, rows: Iterable[tuple[object, ...]]) -> None:
        for row in rows:
            self.db.execute(sql, row)
        self.db.commit()

    def _insert(self, table: str, columns: list[pa.Array]) -> None:
        sizes = sum(_lengths(column) + 3 for column in columns)
        long = np.asarray(sizes) > _LONGEST_ROW
        if long.any():
            rows = zip(*(column.filter(long).to_pylist() for column in columns), strict=True)
            self._execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})", rows)
            columns = [column.filter(~long) for column in columns]
        if long.all():
            return
        order = sorted(range(len(columns)), key=lambda i: columns[i].type != pa.float64())
        _write_scratch(self.scratch, [f"c{i}" for i in order], _cells([columns[i] for i in order]))
        self.db.execute("ATTACH ? AS batch", [str(self.scratch)])
        names = ", ".join(f"c{i}" for i in range(len(columns)))
        copied = self.db.execute(
            f"INSERT INTO main.{table} SELECT {names} FROM batch.rows"
        ).rowcount
        self.db.commit()
        self.db.execute("DETACH batch")
        self.scratch.unlink()
        if copied != len(columns[0]):
            raise OSError("not all rows reached the file")


def _lengths(column: pa.Array) -> Integers:
    if column.type in (pa.string(), pa.binary()):
        lengths = pc.binary_length(column)
        return (lengths.fill_null(0) if column.null_count else lengths).to_numpy()
    return np.full(len(column), 8, np.int32)


def _varint(values: np.ndarray) -> list[Integers]:
    """Return the bytes of numbers below 2²¹, all three long."""
    return [values >> 14 | 128, values >> 7 & 127 | 128, values & 127]


def _cells(columns: list[pa.Array]) -> pa.Array:
    """Return each row as a leaf's cell. The floats come first, and a NaN is read as NULL."""
    count = len(columns[0])
    floats = [column for column in columns if column.type == pa.float64()]
    types: list[Integers | int] = [_FLOAT] * len(floats)
    bodies, size = [], np.full(count, 8 * len(floats), np.int32)
    for column in columns[len(floats) :]:
        there = column.is_valid().to_numpy(zero_copy_only=False)
        if column.type in (pa.string(), pa.binary()):
            length, body = _lengths(column), column.view(pa.binary())
            kind = 2 * length + (_TEXT if column.type == pa.string() else _BLOB)
            types += _varint(kind * there)
        else:
            length = 8 * there
            body = rows_as_bytes(column.cast(pa.int64()).fill_null(0).to_numpy().astype(">i8"))
            body = body if there.all() else pc.if_else(there, body, b"")
            types.append(np.where(there, _INTEGER, _NULL))
        bodies.append(body)
        size += length
    header = np.array(3 + len(types), np.int32)
    front = [*_varint(size + header), *_varint(np.arange(1, count + 1)), *_varint(header), *types]
    fixed = np.empty(count, [("front", "u1", (len(front),)), ("floats", ">f8", (len(floats),))])
    for index, values in enumerate(front):
        fixed["front"][:, index] = values
    for index, column in enumerate(floats):
        fixed["floats"][:, index] = column.to_numpy(zero_copy_only=False)
    return pc.binary_join_element_wise(rows_as_bytes(fixed), *bodies, b"", null_handling="replace")


def _write_scratch(path: Path, names: list[str], cells: pa.Array) -> None:
    """Have SQLite write page 1, with the schema. Page 2 is the root, and the leaves follow."""
    with closing(sqlite3.connect(path)) as db:
        db.executescript(
            f"PRAGMA page_size={_PAGE}; PRAGMA auto_vacuum=0; PRAGMA synchronous=OFF; "
            f"PRAGMA journal_mode=MEMORY; CREATE TABLE rows ({', '.join(names)})"
        )
    starts = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1)
    content = memoryview(cells.buffers()[2])
    # Each cell also takes two bytes for its pointer.
    used, cuts = starts + 2 * np.arange(len(starts)), [0]
    while cuts[-1] < len(cells):
        cuts.append(int(np.searchsorted(used, used[cuts[-1]] + _PAGE - 8, "right")) - 1)
    with path.open("rb+") as file:
        file.seek(_PAGE)
        if len(cuts) > 2:
            children = np.empty(len(cuts) - 2, [("page", ">u4"), ("key", "u1", 3)])
            children["page"] = 3 + np.arange(len(children))
            children["key"] = np.transpose(_varint(np.array(cuts[1:-1])))
            places, last = 7 * np.arange(len(children)), struct.pack(">I", len(cuts) + 1)
            _write_page(file, _INTERIOR, places, memoryview(children.tobytes()), last)
        for first, end in pairwise(cuts):
            places = starts[first:end] - starts[first]
            _write_page(file, _LEAF, places, content[starts[first] : starts[end]])
        pages = file.tell() // _PAGE
        file.seek(28)
        file.write(struct.pack(">I", pages))


def _write_page(
    file: BinaryIO, kind: int, places: Integers, cells: memoryview, last: bytes = b""
) -> None:
    start = _PAGE - len(cells)
    head = struct.pack(">BHHHB", kind, 0, len(places), start, 0) + last
    file.write(
        b"".join([(head + (places + start).astype(">u2").tobytes()).ljust(start, b"\0"), cells])
    )
