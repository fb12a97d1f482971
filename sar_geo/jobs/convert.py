"""Points between geodetic and ECEF coordinates, between datums, and from or to any CRS."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from sar_geo.base.errors import SarGeoError, listing, warn
from sar_geo.base.status import NAMES, Status, flag
from sar_geo.base.vectors import Floats, join, norm, quiet
from sar_geo.formats.tables.headers import POINTS
from sar_geo.formats.tables.raw import GROUND
from sar_geo.formats.tables.reader import Chunk, Columns, Table, require_on_globe
from sar_geo.geodesy.crs import (
    Route,
    datum_of,
    get_crs,
    height_unit_m,
    horizontal,
    inside,
    sea_level_m,
)
from sar_geo.geodesy.datums import WGS84, Datum, find_datum
from sar_geo.options.commands import ConvertOptions
from sar_geo.options.shared import Reading
from sar_geo.options.types import CrsName, Source
from sar_geo.steps.columns import geo_frame, ids, named, own_columns, stack, words, xyz
from sar_geo.steps.output import Progress
from sar_geo.steps.settings import read_map_crs
from sar_geo.steps.shapes import in_crs
from sar_geo.steps.targets.heights import column_unit_m, z_unit_m
from sar_geo.steps.targets.reading import stated_datum
from sar_geo.steps.targets.results import CONVERTED_COLUMNS, is_converted

# Points this far outside a projection's area of use suggest a wrong zone or swapped axes.
_ZONE_MARGIN_DEG = 6.0


def convert(
    points: Source,
    source: "CrsName | None" = None,
    target: CrsName = "WGS84",
    *,
    ballpark: bool = False,
    crs: "CrsName | None" = None,
    input_layer: str | None = None,
    encoding: str | None = None,
    id_column: str | None = None,
    height_column: str | None = None,
) -> gpd.GeoDataFrame:
    """Return points in `target`, each with the route that it took and that route's accuracy.

    `source` and `target` are datum names or CRSs; `source` may be left out if the table carries
    its own. Points are lat, lon, h, or x, y, z, or easting, northing, h, or a file's geometry.
    A route that ignores the datum shift is refused unless `ballpark` is set. The result's geometry
    is in `crs`: by default EPSG:4326, and for "target" the target's own.
    """
    reading = Reading(
        input_layer=input_layer, encoding=encoding, id_column=id_column, height_column=height_column
    )
    options = ConvertOptions(
        points=points, source=source, target=target, crs=crs, ballpark=ballpark, reading=reading
    )
    return stack(list(ConvertJob(options).frames()))


class ConvertJob:
    """A table of points that has been opened, with the CRSs to go from and to."""

    def __init__(self, options: ConvertOptions) -> None:
        self.source = None if options.source is None else get_crs(options.source)
        self.target, self.target_datum = get_crs(options.target), find_datum(options.target)
        self.ballpark = options.ballpark
        self.crs = get_crs(WGS84) if options.crs is None else self._map_crs(options.crs)
        self.table = Table(options.points, POINTS, options.reading)
        self.is_result = is_converted(self.table)
        if self.is_result:
            self.table.shed(set(CONVERTED_COLUMNS))
        self.routes: dict[str, float] = {}

    def _map_crs(self, given: CrsName) -> CRS:
        if str(given).lower() != "target":
            return read_map_crs(given)
        plane = horizontal(self.target)
        return get_crs(WGS84) if plane.is_geocentric else plane.to_2d()

    def frames(self, progress: Progress | None = None) -> Iterator[gpd.GeoDataFrame]:
        """Yield the result in chunks, noting each route in `routes`."""
        for chunk in self.table.chunks():
            yield self._convert(chunk)
            if progress:
                progress((chunk.first + len(chunk)) / max(self.table.raw.rows, 1))

    @quiet
    def _convert(self, chunk: Chunk) -> gpd.GeoDataFrame:
        crs, (x, y, z) = self._read(chunk)
        status = np.zeros(len(chunk), np.int8)
        flag(status, ~np.isfinite(x + y + z), Status.MISSING_INPUT)
        z = z + sea_level_m(crs, x, y)
        place = Route(crs, get_crs(WGS84), ballpark=True)(x, y, z)
        moved = Route(crs, self.target, self.ballpark)(x, y, z)
        height = (moved.z - sea_level_m(self.target, moved.x, moved.y)) / self._height_factor(
            self.target
        )
        flag(status, np.isnan(moved.x + height), Status.OUTSIDE_CRS)
        for side in map(horizontal, (crs, self.target)):
            far = ~inside(side.area_of_use, place.x, place.y, _ZONE_MARGIN_DEG) & (status == 0)
            if side.is_projected and far.any():
                warn(f"some points lie far outside {side.name}; check the zone and the axes")
        failed = status != Status.OK
        coordinates = self._columns(
            *(np.where(failed, np.nan, c) for c in (moved.x, moved.y, height))
        )
        names, accuracies = zip(*moved.routes, strict=True)
        self.routes |= dict(moved.routes)
        results = coordinates | {
            "status": words(NAMES, status),
            "crs": words(
                [self.target_datum.name if self.target_datum else self.target.to_string()],
                0 * status,
            ),
            "route": words(list(names), moved.route, failed),
            "accuracy": np.where(failed, np.nan, np.take(accuracies, moved.route)),
        }
        if self.target_datum:
            results["datum"] = results["crs"]
        # In the target's own CRS the points are the results themselves, by the same route.
        own = self.crs != get_crs(WGS84) and self.crs == horizontal(self.target).to_2d()
        drawn = moved if own else place
        geometry = shapely.points(drawn.x, drawn.y)
        geometry[failed | np.isnan(drawn.x)] = None
        table = {"id": ids(chunk).copy()} | own_columns(chunk.own, list(results)) | results
        return geo_frame(table, geometry if own else in_crs(geometry, self.crs), self.crs)

    @staticmethod
    def _height_factor(crs: CRS) -> float:
        return height_unit_m(crs) if crs.is_compound else 1.0

    def _columns(self, x: Floats, y: Floats, z: Floats) -> Columns:
        crs = horizontal(self.target)
        if crs.is_geocentric:
            return named("", join(x, y, z))
        if not crs.is_geographic:
            return {"easting": x, "northing": y, "h": z}
        datum = None if self.target.is_compound else datum_of(crs)
        return {"lat": y, "lon": x, "h": z} | (named("", datum.to_ecef(y, x, z)) if datum else {})

    def _source_of(self, chunk: Chunk, by_geometry: bool) -> CRS:
        """Return the CRS that the table carries, or else the one given."""
        carried: CRS | Datum | None = self.table.raw.crs if by_geometry else stated_datum(chunk)
        if self.is_result and len(chunk):
            carried = get_crs(chunk.cells.frame["crs"].iloc[0])
        if carried is None and self.source is None:
            raise SarGeoError(
                f"{self.table.label}: does not say what its numbers are in; give --from"
            )
        crs = get_crs(carried or self.source)
        if (
            self.source
            and crs != self.source
            and (datum_of(crs) is None or datum_of(crs) != datum_of(self.source))
        ):
            warn(f"{self.table.label}: says that it is in {crs.name}, which is used, not --from")
        return crs

    def _read(self, chunk: Chunk) -> tuple[CRS, Floats]:
        """Return the source CRS and the points' coordinates in it, east first."""
        table, known = self.table, chunk.known
        by_geometry = chunk.geometry is not None and not self.is_result
        crs = self._source_of(chunk, by_geometry)
        plane = horizontal(crs)
        h = known.get("h")
        unit_m = column_unit_m(table, crs)
        if by_geometry:
            x, y, z = _point_coordinates(chunk)
            if plane.is_geographic:
                require_on_globe(chunk, y, x)
            if plane.is_geocentric or h is None:
                # An altitude above the ground says nothing here, where there is no ground.
                h = np.where(chunk.z_from == GROUND, np.nan, z)
                unit_m = 1.0 if plane.is_geocentric else z_unit_m(crs, h, table.label)
            elif table.raw.z_only:
                crs = plane
        elif plane.is_projected:
            x, y = _plane_coordinates(table, chunk, plane)
            h = known.get("z") if h is None else h
        elif not plane.is_geocentric and table.has("lat", "lon"):
            x, y = known["lon"], known["lat"]
        elif table.has("x", "y", "z") and (plane.is_geocentric or datum_of(plane)):
            point, datum = xyz(known, ""), datum_of(plane)
            if (deep := norm(point) < 5e6).any():
                problem = (
                    "lies deep in the Earth; give ECEF metres, or head the columns like x (km)"
                )
                raise chunk.error(deep, "x", problem)
            if datum is None:
                return crs, point.T
            lat, lon, height = datum.to_geodetic(point)
            return get_crs(datum), np.array([lon, lat, height])
        else:
            raise table.lacks("x, y, z" if plane.is_geocentric else "lat and lon, or x, y and z")
        h = np.full(len(chunk), np.nan) if h is None else h * unit_m
        if (np.isnan(h) & np.isfinite(x + y)).any():
            warn("points without a height are put at h = 0 on their ellipsoid")
        return crs, np.array([x, y, np.where(np.isnan(h), 0, h)])


def _point_coordinates(chunk: Chunk) -> Floats:
    count = shapely.get_num_coordinates(chunk.geometry)
    if (count > 1).any():
        raise chunk.error(count > 1, "geometry", "is not a single point; convert takes points")
    coordinates = np.full((3, len(chunk)), np.nan)
    coordinates[:, count == 1] = shapely.get_coordinates(chunk.geometry, include_z=True).T
    return coordinates


def _plane_coordinates(table: Table, chunk: Chunk, crs: CRS) -> tuple[Floats, Floats]:
    """Return easting and northing in the CRS's own unit."""
    names = ("easting", "northing") if table.has("easting", "northing") else ("x", "y")
    if not table.has(*names):
        raise table.lacks(f"easting and northing, which {crs.name} needs")
    unit = crs.axis_info[0].unit_conversion_factor
    x, y = (chunk.known[name] / (unit if table.columns[name].unit else 1) for name in names)
    if (
        names[0] == "easting"
        or crs.axis_info[0].direction != "north"
        or crs.axis_info[1].direction != "east"
    ):
        return x, y
    # In Gauss-Krüger practice x is the northing, and in a GIS the easting: the zone must decide.
    fitting = []
    for east, north in ((x, y), (y, x)):
        place = Route(crs, get_crs(WGS84), ballpark=True)(east, north, np.zeros(len(x)))
        if (inside(crs.area_of_use, place.x, place.y, 1.0) | np.isnan(x + y)).all():
            fitting.append((east, north))
    if len(fitting) != 1 and len(x):
        raise SarGeoError(
            f"{table.label}: in {crs.name}, x could be the northing or the easting; "
            f"head the columns {listing(('easting', 'northing'))}"
        )
    return fitting[0]
