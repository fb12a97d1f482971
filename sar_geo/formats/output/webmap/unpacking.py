"""The first layer of a page, from what packing.py wrote."""

import base64
import zlib

import numpy as np
import pyarrow as pa
import shapely

from sar_geo.base import limits
from sar_geo.base.errors import SarGeoError
from sar_geo.base.vectors import Integers
from sar_geo.formats.documents import member, parse_json


class _Page:
    def __init__(self, text: str, label: str) -> None:
        packed = base64.b64decode(text)
        content = zlib.decompressobj().decompress(packed, limits.UNZIPPED_BYTES)
        end = 4 + int.from_bytes(content[:4], "little")
        self.layer = member(parse_json(content[4:end].decode(), label), "layers", list)[0]
        self.content = np.frombuffer(content, np.uint8)[end:]

    def numbers(self, place: list[int], dtype: str) -> np.ndarray:
        start, count, width = place
        # An array of zeros takes no bytes, but none is longer than the rows or the vertices.
        if count > max(len(self.content), limits.ROWS_ON_A_WEB_MAP) * 8:
            raise ValueError("an array is too long")
        whole = np.zeros((count, 8), np.uint8)
        whole[:, :width] = self.content[start : start + count * width].reshape(width, count).T
        return whole.view(dtype)[:, 0]

    def whole(self, place: list[int]) -> Integers:
        folded = self.numbers(place, "<i8")
        return np.where(folded & 1, -(folded >> 1) - 1, folded >> 1)

    def table(self) -> pa.Table:
        columns = {}
        for column in self.layer["columns"]:
            if "floats" in column:
                values = pa.array(self.numbers(column["floats"], "<f8"), from_pandas=True)
            else:
                whole = column["type"] == "int64"
                listed = [int(v) if whole and v is not None else v for v in column["values"]]
                values = pa.array(listed, column["type"])
            columns[column["name"]] = values.take(self.whole(column["codes"]).cumsum())
        return pa.table(columns)

    def shapes(self) -> np.ndarray:
        layer = self.layer
        counts, lengths = self.whole(layer["paths"]), self.whole(layer["lengths"])
        if lengths.sum() != layer["jumps"][0][1] + layer["strides"][0][1] or counts.sum() != len(
            lengths
        ):
            raise ValueError("its shapes do not add up")
        path, shapes = np.arange(len(lengths)).repeat(lengths), np.full(len(counts), None)
        if not len(path):
            return shapes
        starts, steps = np.diff(path, prepend=-1) != 0, np.empty((2, len(path)), np.int64)
        steps[:, starts] = [self.whole(axis) for axis in layer["jumps"]]
        steps[:, ~starts] = [self.whole(axis) for axis in layer["strides"]]
        places, row = steps.cumsum(axis=1).T / layer["steps"], np.arange(len(counts)).repeat(counts)
        if layer["kind"] == "Polygon":
            polygon = self.whole(layer["parts"]).cumsum()
            parts = shapely.polygons(shapely.linearrings(places, indices=path), indices=polygon)
            row, several = row[np.diff(polygon, prepend=-1) != 0], shapely.multipolygons
        elif layer["kind"] == "Point":
            parts, several = shapely.points(places), shapely.multipoints
        else:
            parts, several = shapely.linestrings(places, indices=path), shapely.multilinestrings
        shapes[row], many = parts, np.bincount(row)[row] > 1
        return several(parts[many], indices=row[many], out=shapes) if many.any() else shapes


def unpack(text: str, label: str) -> tuple[pa.Table, np.ndarray]:
    """Return the columns and the WGS 84 shapes."""
    failures = ValueError, KeyError, IndexError, TypeError, OverflowError, zlib.error
    try:
        page = _Page(text, label)
        return page.table(), page.shapes()
    except (*failures, pa.ArrowException, shapely.errors.ShapelyError):
        raise SarGeoError(f"{label}: is one of our maps, but is truncated or damaged") from None
