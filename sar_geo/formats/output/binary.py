"""Arrays and shapes as columns of bytes."""

import struct

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from sar_geo.base.vectors import Floats, Integers

POINT, LINE, POLYGON = 0, 1, 3
# By shapely's type: the code of WKB, and that of several such parts.
_CODES = {
    POINT: (1, "MultiPoint", 4),
    LINE: (2, "MultiLineString", 5),
    POLYGON: (3, "MultiPolygon", 6),
}


def runs_as_bytes(rows: np.ndarray, ends: Integers) -> pa.Array:
    """Return the bytes of runs of an array's rows, as they lie in memory. `ends` starts with 0."""
    offsets = pa.array(ends * rows[:1].nbytes).cast(pa.int32()).buffers()[1]
    data = pa.py_buffer(np.ascontiguousarray(rows).view(np.uint8))
    return pa.Array.from_buffers(pa.binary(), len(ends) - 1, [None, offsets, data])


def rows_as_bytes(rows: np.ndarray) -> pa.Array:
    """Return the bytes of each row of an array."""
    return runs_as_bytes(rows, np.arange(len(rows) + 1))


def plain_parts(shapes: np.ndarray) -> tuple[int, np.ndarray, Floats, Integers]:
    """Pick the flat, one-part shapes without holes that are of the commonest type.

    Return that type, which shapes they are, their vertices, and where each one's vertices end.
    """
    types = shapely.get_type_id(shapes)
    kind = max(_CODES, key=lambda kind: np.count_nonzero(types == kind))
    counts = shapely.get_num_coordinates(shapes)
    plain = (types == kind) & (counts > 0) & (shapely.get_coordinate_dimension(shapes) == 2)
    if kind == POLYGON:
        plain &= shapely.get_num_interior_rings(shapes) == 0
    return kind, plain, shapely.get_coordinates(shapes[plain]), np.append(0, counts[plain].cumsum())


def merged(chosen: np.ndarray, theirs: pa.Array, others: pa.Array) -> pa.Array:
    """Return one column from the values of the chosen rows and those of the others."""
    if chosen.all():
        return theirs
    place = np.where(chosen, chosen.cumsum(), len(theirs) + (~chosen).cumsum()) - 1
    return pa.concat_arrays([theirs, others]).take(place)


def to_wkb(shapes: np.ndarray, shape: str | None = None) -> pa.Array:
    """Return WKB. If `shape` is a multi-part type, single parts are wrapped to match it.

    Plain shapes are laid out here, several times as fast as GEOS does it.
    """
    kind, plain, vertices, ends = plain_parts(shapes)
    start = struct.pack("<BI", 1, _CODES[kind][0]) + struct.pack("<I", 1) * (kind == POLYGON)
    sizes = [] if kind == POINT else [rows_as_bytes(np.diff(ends).astype("<u4"))]
    own = pc.binary_join_element_wise(
        start, *sizes, runs_as_bytes(vertices.astype("<f8", copy=False), ends), b""
    )
    rest = pa.array(shapely.to_wkb(shapes[~plain], byte_order=1, flavor="iso"), pa.binary())
    wkb = merged(plain, own, rest)
    for single, (_, several, code) in _CODES.items():
        if shape == several:
            wrapped = pc.binary_replace_slice(wkb, 0, 0, struct.pack("<BII", 1, code, 1))
            alone = shapely.get_type_id(shapes) == single
            wkb = wrapped if alone.all() else pc.if_else(alone, wrapped, wkb)
    return wkb
