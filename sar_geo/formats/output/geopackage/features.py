"""Fill layers that GDAL has made empty. Through GDAL, a row takes several times as long."""

import sqlite3
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from sar_geo.base.vectors import Floats
from sar_geo.formats.output.binary import rows_as_bytes, to_wkb
from sar_geo.formats.output.geopackage.loading import BATCH_ROWS, Loader, quoted
from sar_geo.formats.output.geopackage.rtree import Index
from sar_geo.formats.output.layer import Layer, Stream

_HEADER = np.dtype([("magic", "S3"), ("flags", "u1"), ("srs", "<i4"), ("box", "<f8", 4)])
_LITTLE_ENDIAN, _WITH_BOX, _EMPTY = 1, 2, 16


def fill(path: Path, layers: Sequence[tuple[Layer, Stream]]) -> None:
    """Add the rows, with each layer's index, count and extent. A failure spoils the file."""
    with (
        tempfile.TemporaryDirectory(dir=path.parent) as folder,
        path.open("rb+") as file,
        closing(sqlite3.connect(path, check_same_thread=False)) as db,
        closing(Loader(db, file, Path(folder))) as loader,
    ):
        db.executescript("PRAGMA journal_mode=OFF; PRAGMA synchronous=OFF")
        # They would count and index row by row.
        query = "SELECT name, sql FROM sqlite_master WHERE type='trigger' AND tbl_name=?"
        triggers = [row for layer, _ in layers for row in db.execute(query, [layer.name])]
        for name, _ in triggers:
            db.execute(f"DROP TRIGGER {quoted(name)}")
        counted = db.execute(
            "SELECT 1 FROM sqlite_master WHERE name='gpkg_ogr_contents'"
        ).fetchall()
        for (layer, stream), shapes in [
            (pair, _Shapes(loader, pair[0]) if pair[0].shape else None) for pair in layers
        ]:
            rows = _add_rows(loader, layer.name, stream, shapes)
            if shapes:
                shapes.finish()
            if counted:
                loader.run(
                    "UPDATE gpkg_ogr_contents SET feature_count=? WHERE table_name=?",
                    rows,
                    layer.name,
                )
        for _, sql in triggers:
            loader.run(sql)
        loader.wait()


def _add_rows(loader: Loader, name: str, stream: Stream, shapes: "_Shapes | None") -> int:
    rows = 0
    for table, geometry in stream.batches(BATCH_ROWS):
        ids, rows = rows + 1 + np.arange(len(table)), rows + len(table)
        blobs = [shapes.encode(ids, geometry)] if shapes else []
        loader.add(name, [pa.array(ids), *blobs, *(column.combine_chunks() for column in table)])
    return rows


class _Shapes:
    """A layer's geometry, and what the file records about all of it."""

    def __init__(self, loader: Loader, layer: Layer) -> None:
        self.loader, self.layer = loader, layer
        query = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name=?"
        column, self.srs = loader.db.execute(query, [layer.name]).fetchone()
        self.index = Index(loader, f"rtree_{layer.name}_{column}")
        self.least: Floats = np.full(2, np.nan)
        self.greatest: Floats = np.full(2, np.nan)
        # The thousands of WKB's type: 1 for Z, 2 for M, and 3 for both.
        self.measures = 0

    def encode(self, ids: np.ndarray, shapes: np.ndarray) -> pa.Array:
        """Index some shapes, and return them as a GeoPackage holds them."""
        wkb, bounds = to_wkb(shapes, self.layer.shape), shapely.bounds(shapes)
        for code in pc.binary_slice(wkb, 1, 5).unique().drop_null().to_pylist():
            self.measures |= int.from_bytes(code, "little") // 1000
        self.least = np.fmin(self.least, np.fmin.reduce(bounds[:, :2]))
        self.greatest = np.fmax(self.greatest, np.fmax.reduce(bounds[:, 2:]))
        header, placed = np.empty(len(shapes), _HEADER), ~np.isnan(bounds).any(axis=1)
        boxed = placed & (self.layer.shape != "Point")
        header["magic"], header["srs"], header["box"] = b"GP", self.srs, bounds[:, [0, 2, 1, 3]]
        header["flags"] = _LITTLE_ENDIAN + _WITH_BOX * boxed + _EMPTY * ~placed
        self.index.add(ids[placed], header["box"][placed])
        whole = rows_as_bytes(header)
        front = whole if boxed.all() else pc.if_else(boxed, whole, pc.binary_slice(whole, 0, 8))
        return pc.binary_join_element_wise(front, wkb, b"")

    def finish(self) -> None:
        """Complete the index, and record the extent and any Z or M."""
        self.index.finish()
        self.loader.run(
            "UPDATE gpkg_contents SET min_x=?, min_y=?, max_x=?, max_y=? WHERE table_name=?",
            *self.least.tolist(),
            *self.greatest.tolist(),
            self.layer.name,
        )
        self.loader.run(
            "UPDATE gpkg_geometry_columns SET z=?, m=? WHERE table_name=?",
            2 * (self.measures & 1),
            self.measures & 2,
            self.layer.name,
        )
