"""Layers as the web page holds them: by column, and compressed.

The text is base64 of a zlib stream: a 4-byte length, a JSON header, and the bytes of the arrays
that the header points into. unpacking.js and unpacking.py read it. No text of the user's can end
its element. The first layer keeps every digit, so that the page can be read back as a table.
"""

import base64
import json
import re
import zlib
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from sar_geo.base import limits
from sar_geo.base.vectors import Integers
from sar_geo.formats.output.glossary import LEADING, TITLES
from sar_geo.formats.output.layer import Layer, open_stream, require_wgs84
from sar_geo.formats.output.styles import PASS_COLOURS, satellite_colours

Json = dict[str, object]
# The first layer's shapes are kept to a tenth of a millimetre, and the others' to a centimetre.
_FINE_STEPS_A_DEGREE, _STEPS_A_DEGREE = 10**9, 10**7
_FINE = re.compile(r"lat$|lon$|beta|gamma|roll|pitch|yaw|^q[wxyz]$|^dir_")


class _Arrays:
    """Numbers, with the bytes of each weight together, which compress far better so."""

    def __init__(self) -> None:
        self.content = bytearray()

    def add(self, values: Integers) -> list[int]:
        """Return where whole numbers start, their count, and the bytes of each."""
        folded = np.where(values < 0, -2 * values - 1, 2 * values).astype("<u8")
        return self.add_bytes(folded, (int(folded.max(initial=0)).bit_length() + 7) // 8)

    def add_bytes(self, values: np.ndarray, width: int = 8) -> list[int]:
        """Do the same for the lowest bytes of any numbers that are eight long."""
        start = len(self.content)
        self.content += values.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()
        return [start, len(values), width]


def pack(layers: Sequence[Layer]) -> str:
    """Return the layers as text for the page."""
    arrays, packed, main = _Arrays(), list[Json](), None
    for layer in layers:
        table, shapes = _read(layer, main is None)
        about: Json = {"name": layer.name, "count": len(table)}
        if main is None:
            main = table
        elif layer.shape and {"frame_id"} <= {*table.column_names} & {*main.column_names}:
            owner = pc.index_in(table["frame_id"], main["frame_id"].combine_chunks())
            about["owner"] = arrays.add(np.diff(owner.fill_null(0).to_numpy(), prepend=0))
            table = table.select([n for n in table.column_names if n not in main.column_names])
        about["columns"] = [_column(n, table[n], arrays, not packed) for n in table.column_names]
        steps = _STEPS_A_DEGREE if packed else _FINE_STEPS_A_DEGREE
        packed.append(
            about | (_geometry(shapes, layer.shape, arrays, steps) if layer.shape else {})
        )
    assert main is not None
    names = main["satellite"].to_pylist() if "satellite" in main.column_names else []
    fleet = satellite_colours(name for name in names if isinstance(name, str))
    header = {
        "titles": TITLES,
        "leading": LEADING,
        "colouring": "satellite" if fleet else "orbit_dir",
        "colours": list((fleet or {k: v for k, v in PASS_COLOURS.items() if k}).items()),
        "plain": PASS_COLOURS[""],
        "layers": packed,
    }
    text = json.dumps(header, separators=(",", ":")).encode()
    return base64.b64encode(
        zlib.compress(len(text).to_bytes(4, "little") + text + arrays.content)
    ).decode()


def _read(layer: Layer, is_main: bool) -> tuple[pa.Table, np.ndarray]:
    stream, parts = open_stream(layer), []
    if layer.shape or is_main:
        require_wgs84(stream, "a web map")
    for part in stream.chunks:
        parts.append(part)
        rows = sum(len(shapes) for _, shapes in parts) * is_main
        limits.enforce(rows, limits.ROWS_ON_A_WEB_MAP, "rows on a web map", "write .gpkg")
    tables, shapes = zip(*parts, strict=True)
    return pa.concat_tables(tables), np.concatenate(shapes)


def _column(name: str, column: pa.ChunkedArray, arrays: _Arrays, exact: bool) -> Json:
    """Return a column's distinct values, and the steps from each row's place among them."""
    about: Json = {"name": name, "type": str(column.type)}
    if column.type == pa.float64() and name in TITLES and name != "id":
        about["decimals"] = 6 if _FINE.search(name) else 2
        if not (exact or _FINE.search(name)):
            column = pc.round(column, 2)
    coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    about["codes"] = arrays.add(np.diff(coded.indices.to_numpy().astype(np.int64), prepend=0))
    if column.type == pa.float64():
        values = coded.dictionary.to_numpy(zero_copy_only=False).astype("<f8")
        return about | {"floats": arrays.add_bytes(values)}
    # JavaScript would round larger whole numbers.
    listed = coded.dictionary.to_pylist()
    return about | {"values": [str(v) if type(v) is int and abs(v) > 2**53 else v for v in listed]}


def _geometry(shapes: np.ndarray, kind: str, arrays: _Arrays, per_degree: int) -> Json:
    """Return how many rings or lines each row has, their lengths, and the steps along them."""
    parts, row = shapely.get_parts(shapes, return_index=True)
    parts, row = parts[~shapely.is_empty(parts)], row[~shapely.is_empty(parts)]
    polygon = np.arange(len(parts))
    if "Polygon" in kind:
        parts, polygon = shapely.get_rings(parts, return_index=True)
        row = row[polygon]
    places, path = shapely.get_coordinates(parts, return_index=True)
    if "Polygon" in kind:
        # A ring's last vertex is its first.
        unclosed = np.diff(path, append=-1) == 0
        places, path = places[unclosed], path[unclosed]
    steps = np.diff(np.rint(places * per_degree).astype(np.int64), axis=0, prepend=0).T
    starts = np.diff(path, prepend=-1) != 0
    return {
        "kind": kind.removeprefix("Multi"),
        "steps": per_degree,
        "parts": arrays.add(np.diff(polygon, prepend=0)),
        "paths": arrays.add(np.bincount(row, minlength=len(shapes))),
        "lengths": arrays.add(np.bincount(path, minlength=len(parts))),
        "jumps": [arrays.add(axis[starts]) for axis in steps],
        "strides": [arrays.add(axis[~starts]) for axis in steps],
    }
