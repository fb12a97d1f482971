"""Rings, lines and points as map geometry: cut at 180°, closed over the poles, in any CRS."""

import gc
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
import shapely
from pyproj import CRS, Transformer

from sar_geo.base.blocks import BLOCK_ROWS, in_blocks
from sar_geo.base.errors import warn
from sar_geo.base.vectors import Flags, Floats, Integers, Vectors, norm, quiet
from sar_geo.geodesy.crs import Route, get_crs
from sar_geo.geodesy.datums import WGS84, Datum, transform
from sar_geo.geodesy.ellipsoid import wrap_longitude

# A vertex within 2 mm of 180° only touches it.
_TOUCH_DEG = 2e-8


def map_coordinates(points: Vectors, datum: Datum) -> Floats:
    """Return WGS 84 longitude and latitude, shape (n, k, 2), for ECEF points (n, k, 3)."""

    def kernel(points: Vectors) -> list[Floats]:
        # Transposed, each component is one contiguous run.
        lat, lon, _ = WGS84.ellipsoid.to_geodetic(datum.shift(points.swapaxes(0, 1), WGS84))
        return [np.stack([lon, lat]).T]

    return in_blocks(kernel, points, rows=max(2 * BLOCK_ROWS // max(points.shape[1], 1), 1))[0]


@contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the cycle collector, which doubles the time taken to make many geometries."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@quiet
def polygons(rings: Floats) -> np.ndarray:
    """Return polygons from open counter-clockwise rings, shape (n, k, 2); None where NaN."""
    shapes = np.full(len(rings), None)
    count = rings.shape[1] + 1
    extent = np.ptp(rings[..., 0], axis=1)
    plain = extent <= 180
    closed = np.empty((int(plain.sum()), count, 2))
    closed[:, :-1] = rings if plain.all() else rings[plain]
    closed[:, -1] = closed[:, 0]
    offsets = np.arange(len(closed) + 1)
    with _no_collection():
        kind = shapely.GeometryType.POLYGON
        shapes[plain] = shapely.from_ragged_array(
            kind, closed.reshape(-1, 2), (offsets * count, offsets)
        )
    for row in np.flatnonzero(extent > 180):
        shapes[row] = _cut_ring(rings[row].copy())
    return shapes


def points(lon_lat: Floats) -> np.ndarray:
    """Return points from coordinates of shape (n, 2)."""
    with _no_collection():
        return shapely.points(lon_lat)


def _cut_ring(ring: Floats) -> shapely.Geometry:
    import antimeridian

    lon = ring[:, 0]
    touching = np.abs(lon) > 180 - _TOUCH_DEG
    if (
        not touching.all()
        and np.ptp(lon[~touching]) < 180
        and len(set(np.sign(lon[~touching]))) == 1
    ):
        lon[touching] = 180 * np.sign(lon[~touching][0])
        return shapely.Polygon(ring)
    # The library cannot tell the side of a vertex that is exactly on 180°.
    lon[touching] = np.sign(lon[touching]) * (180 - _TOUCH_DEG)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", antimeridian.FixWindingWarning)
        shape = antimeridian.fix_polygon(
            shapely.Polygon(ring), fix_winding=False, great_circle=False
        )
    return repaired(np.array([shape]))[0]


def only(shapes: np.ndarray, kept: Flags) -> np.ndarray:
    """Return the shapes, with None in place of those that are not kept."""
    return np.where(kept, shapes, np.array(None))


def outlines(shapes: np.ndarray) -> np.ndarray:
    """Return WGS 84 polygons and lines as lines, with the detail that a map needs."""
    plain = shapely.simplify(shapes, 1e-4)
    return np.where(shapely.get_dimensions(plain) == 2, shapely.boundary(plain), plain)


def repaired(shapes: np.ndarray) -> np.ndarray:
    """Make polygons valid, with counter-clockwise exteriors."""
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapely.orient_polygons(shapes)


def lines(lon_lat: Floats, line: Integers) -> np.ndarray:
    """Return lines, cut at 180°, from vertices of shape (n, 2) and their lines' indices."""
    if not len(line):
        return np.full(0, None)
    step = np.diff(lon_lat[:, 0])
    at = np.flatnonzero((np.abs(step) > 180) & (np.diff(line) == 0))
    (lon, lat), next_lat = lon_lat[at].T, lon_lat[at + 1, 1]
    edge = -180 * np.sign(step[at])
    span = step[at] + 2 * edge
    cut_lat = lat + (next_lat - lat) * (edge - lon) / np.where(span == 0, 1, span)
    # Each crossing ends one piece at the map's edge, and starts the next at the other edge.
    ends = np.column_stack([edge, cut_lat, -edge, cut_lat]).reshape(-1, 2)
    vertices = np.insert(lon_lat, (at + 1).repeat(2), ends, axis=0)
    starts = np.insert(np.diff(line, prepend=-1) != 0, (at + 1).repeat(2), np.tile([0, 1], len(at)))
    owner = np.insert(line, (at + 1).repeat(2), line[at].repeat(2))[starts]
    with _no_collection():
        pieces = shapely.linestrings(vertices, indices=np.cumsum(starts) - 1)
    shapes, cut = np.full(line[-1] + 1, None), np.isin(owner, line[at])
    shapes[owner] = pieces
    return (
        shapely.multilinestrings(pieces[cut], indices=owner[cut], out=shapes) if len(at) else shapes
    )


@quiet
def in_crs(shapes: np.ndarray, crs: CRS | None) -> np.ndarray:
    """Take WGS 84 geometry to another CRS, by the pinned route where there is one."""
    if crs is None or crs == get_crs(WGS84):
        return shapes
    lon_lat, owner = shapely.get_coordinates(shapes, return_index=True)
    x, y, *_ = Route(get_crs(WGS84), crs)(lon_lat[:, 0], lon_lat[:, 1], np.zeros(len(lon_lat)))
    if crs.is_geographic and crs.axis_info[0].unit_name == "degree":
        x = wrap_longitude(x, lon_lat[:, 0])
    lost: Flags = np.isin(np.arange(len(shapes)), owner[np.isnan(x)])
    # Rounding lets the two sides of a cut meet again in a CRS that has no seam at 180°.
    xy = np.nan_to_num(np.column_stack([x, y]))
    moved = shapely.set_coordinates(shapes.copy(), xy if crs.is_geographic else xy.round(6))
    if lost.any():
        moved[lost] = None
        warn(f"some shapes lie outside {crs.name}, and are left without geometry")
    return repaired(moved) if (shapely.get_dimensions(moved) == 2).any() else moved


@quiet
def size_of(shapes: np.ndarray, dimension: np.ndarray) -> Floats:
    """Return the m², metres or count of WGS 84 shapes with short edges, in the given dimension."""
    size = shapely.area(shapely.transform(shapes, _equal_area))
    if (rows := np.flatnonzero(dimension < 2)).size:
        parts, owner = shapely.get_parts(shapes[rows], return_index=True)
        lon_lat, part = shapely.get_coordinates(parts, return_index=True)
        steps = norm(np.diff(WGS84.ellipsoid.to_ecef(lon_lat[:, 1], lon_lat[:, 0]), axis=0))
        length = np.bincount(owner[part[1:]], steps * (np.diff(part) == 0), len(rows))
        size[rows] = np.where(dimension[rows], length, shapely.get_num_coordinates(shapes[rows]))
    return size


def _equal_area(lon_lat: Floats) -> Floats:
    """Project by Lambert's cylinder, which has its seam and its poles where the map has them."""
    return np.column_stack(
        transform(_cylinder(), lon_lat[:, 0], lon_lat[:, 1].clip(-90, 90), 0)[:2]
    )


@cache
def _cylinder() -> Transformer:
    return Transformer.from_pipeline("+proj=cea +ellps=WGS84 +over")


@quiet
def share_inside(regions: np.ndarray, footprints: np.ndarray) -> Floats:
    """Return the share of each region that lies in its footprint: by area, length or count."""
    dimension = shapely.get_dimensions(regions)
    inside = shapely.intersection(regions, footprints)
    return np.minimum(size_of(inside, dimension) / size_of(regions, dimension), 1)
