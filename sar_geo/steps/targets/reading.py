"""Targets from a table's numbers or a vector file's geometry, in one datum and with heights."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from sar_geo.base.errors import SarGeoError, excerpt, listing, note, warn
from sar_geo.base.status import Codes, Status, flag
from sar_geo.base.vectors import Floats, Integers, quiet
from sar_geo.formats.tables.cells import as_text
from sar_geo.formats.tables.headers import (
    ATTITUDE,
    ATTITUDE_SETTINGS,
    PASS_COLUMNS,
    SHOTS,
    Column,
    Kind,
    Schema,
)
from sar_geo.formats.tables.raw import TEXT
from sar_geo.formats.tables.reader import Chunk, Table, Values, require_on_globe
from sar_geo.geodesy.crs import (
    Route,
    datum_of,
    get_crs,
    horizontal,
)
from sar_geo.geodesy.datums import DATUMS, PZ_90_11, WGS84, Datum, find_datum
from sar_geo.options.shared import Reading
from sar_geo.options.types import Source
from sar_geo.steps.columns import ids
from sar_geo.steps.settings import Imaging
from sar_geo.steps.shapes import only
from sar_geo.steps.targets.areas import Areas, read_areas
from sar_geo.steps.targets.heights import Heights, file_heights, table_heights
from sar_geo.steps.targets.results import (
    CONVERTED_COLUMNS,
    DOPPLER_COLUMNS,
    RESULT_COLUMNS,
    STRIP_COLUMNS,
    has_strips,
    is_converted,
    is_located,
    is_result,
)


@dataclass(frozen=True)
class Targets:
    """Targets in `datum`. `source_datum` is that of the other numbers in their rows."""

    datum: Datum
    source_datum: Datum
    id: Values
    lat: Floats
    lon: Floats
    h: Floats
    status: Codes
    own: pd.DataFrame
    areas: Areas | None

    def take(self, rows: Integers) -> "Targets":
        """Return the targets at some indices."""
        names = ("id", "lat", "lon", "h", "status", "own", "areas")
        parts = {name: part for name in names if (part := getattr(self, name)) is not None}
        return replace(self, **{name: part.take(rows) for name, part in parts.items()})

    def followed_by(self, other: "Targets") -> "Targets":
        """Return these targets and others, which have none of the user's columns."""
        count = len(self.lat) + len(other.lat)
        names = pd.concat([as_text(pd.Series(part.id)) for part in (self, other)]).array
        lat, lon, h = np.hstack([[part.lat, part.lon, part.h] for part in (self, other)])
        own = self.own.reset_index(drop=True)
        # Whole numbers and flags take types that have room for the others' empty cells.
        own = own.astype(own.select_dtypes(["integer", "bool"]).convert_dtypes().dtypes.to_dict())
        areas = None
        if self.areas or other.areas:
            shapes = (vars(p.areas or Areas.of_points(len(p.lat))).values() for p in (self, other))
            areas = Areas(*map(np.concatenate, zip(*shapes, strict=True)))
        status = np.append(self.status, other.status)
        return Targets(
            self.datum,
            self.source_datum,
            names,
            lat,
            lon,
            h,
            status,
            own.reindex(range(count)),
            areas,
        )


def open_targets(source: Source, schema: Schema, reading: Reading, imaging: Imaging) -> Table:
    """Open a table of targets or shots. One of our own results sheds its old answers."""
    schema = schema | ATTITUDE_SETTINGS if imaging.attitude else schema
    table = Table(source, schema, reading)
    _shed_motion(table, schema, imaging)
    if is_result(table):
        table.recognise(schema | PASS_COLUMNS if "apc_x" in schema else schema)
        table.shed({*RESULT_COLUMNS, *SHOTS, *PASS_COLUMNS})
        if "apc_x" not in schema and has_strips(table.raw.headers):
            table.shed(set(STRIP_COLUMNS))
        elif has_strips(table.raw.headers):
            table.shed({"inc_near", "inc_far", "reach"})
            warn(f"{table.label}: each of its strips is taken as a flat frame about its aim point")
        if imaging.geoid:
            raise SarGeoError(
                f"{table.label}: the h of a result is ellipsoidal; leave out --heights"
            )
    elif is_converted(table):
        table.shed(set(CONVERTED_COLUMNS))
    elif table.raw.has_geometry:
        if table.raw.crs is None and not table.raw.in_datum and not table.has("lat", "lon"):
            raise SarGeoError(f"{table.label}: has no CRS; assign one, such as EPSG:4326")
    elif not table.has("lat", "lon"):
        raise table.lacks("lat or lon, and no geometry")
    height = table.columns.get("h")
    stated = imaging.heights_stated or (
        table.raw.crs and table.raw.crs.is_compound and not table.raw.z_only
    )
    if height and height.header.lower().startswith("elev") and not stated:
        warn(
            f"{table.label}: {excerpt(height.header)} is taken as height above the ellipsoid; "
            "if it is above sea level, give --heights egm96"
        )
    return table


def _shed_motion(table: Table, schema: Schema, imaging: Imaging) -> None:
    """Leave out a result's attitude and Doppler if they are worked out anew, or say that not."""
    for names, asked, flag_name in (
        (list(ATTITUDE), imaging.attitude, "--attitude"),
        (DOPPLER_COLUMNS, imaging.frequency_hz, "--frequency"),
    ):
        if not set(names) <= set(table.raw.headers):
            continue
        if asked and is_result(table):
            table.shed(set(names) - schema.keys())
        elif not asked and (is_result(table) or "apc_x" in schema):
            (warn if is_result(table) else note)(
                f"{table.label}: {listing(names)} pass through as they are, and play no part in "
                f"the result; give {flag_name}"
            )


def stated_datum(chunk: Chunk) -> Datum | None:
    """Return the one datum that a table's `datum` column names, if it has one."""
    names = pd.Series(chunk.known.get("datum", ()), dtype=TEXT).replace("", None)
    datums = {name: find_datum(name) for name in names.dropna().unique()}
    first = next(iter(datums.values()), None)
    for name, datum in datums.items():
        if datum is None or datum != first:
            known = listing(datum.name for datum in DATUMS)
            problem = (
                f"{excerpt(name)}: the column must hold one of {known} throughout, or be renamed"
            )
            raise chunk.error((names == name).to_numpy(), "datum", problem)
    return first


@quiet
def read_targets(table: Table, chunk: Chunk, imaging: Imaging) -> Targets:
    """Return a chunk's targets."""
    stated = stated_datum(chunk)
    datum = imaging.datum or stated or PZ_90_11
    source = stated or datum
    located, shapes = _shapes(table, chunk, source), None
    if located:
        lat, lon, h, given, own, shapes = _from_geometry(table, chunk, *located, datum, imaging)
    else:
        given, own = table_heights(chunk, imaging), source
        lat, lon = chunk.known.get("lat", given.h), chunk.known.get("lon", given.h)
        h = given.above_ellipsoid(lat, lon, own)
    status = np.zeros(len(chunk), np.int8)
    flag(
        status,
        np.isnan(lat + lon) | (np.abs(given.h) + np.abs(given.over_ground_m) > 1e6),
        Status.MISSING_INPUT,
    )
    unknown = np.isnan(given.h) & (status == Status.OK)
    flag(status, np.isnan(h) & ~unknown, Status.OUTSIDE_GEOID)
    if own != datum:
        empty = np.isnan(h)
        lat, lon, h = own.shift_geodetic(lat, lon, np.where(empty, 0, h), datum)
        h = np.where(empty, np.nan, h)
    if unknown.any():
        h = h.copy()
        if imaging.dem:
            h[unknown], status[unknown] = imaging.dem.heights_and_status(
                lat[unknown], lon[unknown], datum
            )
        else:
            h[unknown] = 0
            remedy = "LAT,LON,H" if table.label == "--at" else "a column h, --height-column"
            warn(
                "targets without a height are put at h = 0 on the ellipsoid; at 40° incidence each "
                f"100 m of wrong height moves the aim point by 84 m. Give {remedy} or --dem"
            )
        h[unknown] += given.over_ground_m[unknown]
    return Targets(datum, source, ids(chunk), lat, lon, h, status, chunk.own, shapes)


def _shapes(table: Table, chunk: Chunk, datum: Datum) -> tuple[np.ndarray, CRS] | None:
    """Return the shapes that place the targets, with their CRS; None if lat and lon do."""
    if is_result(table) or is_located(table) or not len(chunk):
        return None
    if is_converted(table):
        return _converted_points(table, chunk)
    if chunk.geometry is None or not (table.raw.crs or table.raw.in_datum):
        return None
    return chunk.geometry, table.raw.crs or get_crs(datum)


def _converted_points(table: Table, chunk: Chunk) -> tuple[np.ndarray, CRS]:
    cells = chunk.cells.frame
    if (other := (cells["crs"] != cells["crs"].iloc[0]).to_numpy(bool)).any():
        raise chunk.error(other, "crs", "is not that of the first row; plan each CRS on its own")
    crs = get_crs(cells["crs"].iloc[0])
    plane = horizontal(crs)
    names = (
        "x y z" if plane.is_geocentric else "easting northing" if plane.is_projected else "lon lat"
    )
    if not set(names.split()) <= set(cells):
        raise table.lacks(f"{listing(names.split())}, which {crs.name} needs")
    columns = [
        chunk.known[n]
        if n in chunk.known
        else chunk.cells.numbers(Column(n, Kind.NUMBER, n, "", 0))
        for n in names.split()
    ]
    points = shapely.points(*columns)
    points[np.isnan(sum(columns))] = None
    return points, crs


def _from_geometry(
    table: Table, chunk: Chunk, shapes: np.ndarray, full: CRS, datum: Datum, imaging: Imaging
) -> tuple[Floats, Floats, Floats, Heights, Datum, Areas | None]:
    """Return places in the file's own datum, or in WGS 84 for one that is not ours."""
    crs = horizontal(full)
    own, count = datum_of(crs) or WGS84, shapely.get_num_coordinates(shapes)
    route = Route(crs, get_crs(own))
    vertices, owner = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    broken = (np.abs(vertices) > 1e12).any(axis=1)
    broken |= np.isnan(vertices[:, :2]).any(axis=1) & (count[owner] > 1)
    if broken.any():
        wrong = np.isin(np.arange(len(shapes)), owner[broken])
        raise chunk.error(wrong, "geometry", "has a coordinate that is not finite")
    x, y = np.full((2, len(shapes)), np.nan)
    x[owner], y[owner] = vertices[:, :2].T
    # A ring's first vertex is its last too, and counts once.
    closing = np.zeros(len(owner), bool)
    last = np.cumsum(count)[count > 1] - 1
    closing[last] = (vertices[last] == vertices[last + 1 - count[count > 1]]).all(axis=1)
    z = np.bincount(owner, vertices[:, 2] * ~closing, len(shapes)) / np.bincount(
        owner, ~closing, len(shapes)
    )
    if crs.is_geographic:
        west, south, east, north = shapely.bounds(shapes).T
        require_on_globe(chunk, south, west)
        require_on_globe(chunk, north, east)
    lon, lat, lift, *_ = route(x, y, z if crs.is_geocentric else np.zeros(len(x)))
    given = file_heights(table, chunk, full, lift if crs.is_geocentric else z, imaging)
    if datum_of(crs) is None and not crs.is_geocentric:
        # Another datum's heights shift too, and its places by centimetres for each km of height.
        at_home = given.above_ellipsoid(lat, lon, own) - lift * (given.on_geoid & bool(given.geoid))
        lon, lat, moved, *_ = route(x, y, np.nan_to_num(at_home))
        on_ellipsoid = np.isfinite(given.h) & ~(given.on_geoid & bool(given.geoid))
        given = replace(given, h=np.where(on_ellipsoid, moved, given.h))
    found = None
    if (count > 1).any():
        found = read_areas(only(shapes, count > 1), crs, datum, ids(chunk))
        place = found.take(np.flatnonzero(count > 1)).centres(datum)
        lat[count > 1], lon[count > 1], _ = datum.shift_geodetic(*place, 0.0, own)
    if "lat" in chunk.known and (np.abs(chunk.known["lat"] - lat) > 0.01).any():
        warn("the columns lat and lon differ from the file's geometry; the geometry is used")
    return lat, lon, given.above_ellipsoid(lat, lon, own), given, own, found
