"""Layers as the web page holds them: by column, to the digits that it shows, and compressed.

The text is base64 of a zlib stream: a 4-byte length, a JSON header, and the bytes of the arrays
that the header points into. unpacking.js reads it. No text of the user's can end its element.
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
# Places are kept to a centimetre.
_STEPS_A_DEGREE = 10**7
_FINE = re.compile(r"lat$|lon$|beta|gamma|roll|pitch|yaw|^q[wxyz]$|^dir_")


class _Arrays:
    """Whole numbers, with the bytes of each weight together, which compress far better so."""

    def __init__(self) -> None:
        self.content = bytearray()

    def add(self, values: Integers) -> list[int]:
        """Return where the array starts, its length, and its bytes for each number."""
        folded = np.where(values < 0, -2 * values - 1, 2 * values).astype("<u8")
        width, start = (int(folded.max(initial=0)).bit_length() + 7) // 8, len(self.content)
        self.content += folded.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()
        return [start, len(values), width]


def pack(layers: Sequence[Layer]) -> str:
    """Return the layers as text for the page."""
    arrays, packed, main = _Arrays(), [], None
    for layer in layers:
        table, shapes = _read(layer, main is None)
        about: Json = {"name": layer.name, "count": len(table)}
        if main is None:
            main = table
        elif layer.shape and {"frame_id"} <= {*table.column_names} & {*main.column_names}:
            owner = pc.index_in(table["frame_id"], main["frame_id"].combine_chunks())
            about["owner"] = arrays.add(np.diff(owner.fill_null(0).to_numpy(), prepend=0))
            table = table.select([n for n in table.column_names if n not in main.column_names])
        about["columns"] = [_column(n, table[n], arrays) for n in table.column_names]
        packed.append(about | (_geometry(shapes, layer.shape, arrays) if layer.shape else {}))
    assert main is not None
    names = main["satellite"].to_pylist() if "satellite" in main.column_names else []
    fleet = satellite_colours(name for name in names if isinstance(name, str))
    header = {
        "titles": TITLES,
        "leading": LEADING,
        "colouring": "satellite" if fleet else "orbit_dir",
        "colours": list((fleet or {k: v for k, v in PASS_COLOURS.items() if k}).items()),
        "plain": PASS_COLOURS[""],
        "steps": _STEPS_A_DEGREE,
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


def _column(name: str, column: pa.ChunkedArray, arrays: _Arrays) -> Json:
    """Return one of our measures as whole numbers, and any other column as its exact values."""
    if column.type == pa.float64():
        # JSON has no infinity.
        column = pc.if_else(pc.is_finite(column), column, None)
        decimals, values = 6 if _FINE.search(name) else 2, column.to_numpy()
        whole, empty = (
            np.rint(np.nan_to_num(values).clip(-1e99, 1e99) * 10**decimals),
            np.isnan(values),
        )
        if name in TITLES and name != "id" and (np.abs(whole) < 2**50).all():
            numbers = {"numbers": arrays.add(whole.astype(np.int64)), "decimals": decimals}
            return {"name": name, **numbers, "empty": arrays.add(empty.astype(np.int64))}
    coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    # JavaScript would round larger whole numbers.
    exact = [
        str(v) if type(v) is int and abs(v) > 2**53 else v for v in coded.dictionary.to_pylist()
    ]
    codes = np.diff(coded.indices.to_numpy().astype(np.int64), prepend=0)
    return {"name": name, "values": exact, "codes": arrays.add(codes)}


def _geometry(shapes: np.ndarray, kind: str, arrays: _Arrays) -> Json:
    """Return how many rings or lines each row has, their lengths, and the steps along them."""
    parts, row = shapely.get_parts(shapes, return_index=True)
    if "Polygon" in kind:
        parts, polygon = shapely.get_rings(parts, return_index=True)
        row = row[polygon]
    places, path = shapely.get_coordinates(parts, return_index=True)
    if "Polygon" in kind:
        # A ring's last vertex is its first.
        unclosed = np.diff(path, append=-1) == 0
        places, path = places[unclosed], path[unclosed]
    steps = np.diff(np.rint(places * _STEPS_A_DEGREE).astype(np.int64), axis=0, prepend=0).T
    starts = np.diff(path, prepend=-1) != 0
    return {
        "kind": kind.removeprefix("Multi"),
        "paths": arrays.add(np.bincount(row, minlength=len(shapes))),
        "lengths": arrays.add(np.bincount(path, minlength=len(parts))),
        "jumps": [arrays.add(axis[starts]) for axis in steps],
        "strides": [arrays.add(axis[~starts]) for axis in steps],
    }
