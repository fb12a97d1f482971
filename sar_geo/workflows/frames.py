"""Assemble the `frames` layer, for `aim` and `plan` alike."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from sar_geo.base.errors import listing, warn
from sar_geo.base.status import NAMES, Codes, Status, flag
from sar_geo.base.vectors import Integers, Vectors, quiet
from sar_geo.formats.output.layer import unused_name
from sar_geo.formats.tables.headers import PASS_COLUMNS
from sar_geo.geodesy.crs import get_crs
from sar_geo.geodesy.datums import WGS84, Datum
from sar_geo.orbit.interface import Orbit
from sar_geo.orbit.timescales import NO_TIME, in_leap_second, to_utc
from sar_geo.orbit.viewing import is_ascending, looks_right, phase_centre
from sar_geo.workflows import areas
from sar_geo.workflows.footprints import Frames, draped_footprints, flat_footprints
from sar_geo.workflows.settings import DEFAULT_FRAME_M, ERROR_COLUMNS, LEVER_COLUMNS, Imaging
from sar_geo.workflows.shapes import in_crs
from sar_geo.workflows.solve import Columns, named, solve, xyz
from sar_geo.workflows.targets import RESULT_COLUMNS, Targets

_LEADING = ["frame_id", "id", "lat", "lon", "h"]
_SHOT = (
    "satellite time side orbit_dir age_days apc_x apc_y apc_z vel_x vel_y vel_z lever_x lever_y "
    "lever_z dir_x dir_y dir_z qw qx qy qz beta_deg gamma_deg size_u_m size_v_m"
).split() + list(ERROR_COLUMNS)
_NOT_FOR_SOLVING = {*PASS_COLUMNS, *LEVER_COLUMNS, "frame_id", "id", "satellite", "time", "datum"}


def words(choices: list[str], index: np.ndarray, missing: np.ndarray | None = None) -> Any:
    """Return a text column from indices into a few words."""
    picked = pa.array(choices, pa.large_string()).take(
        pa.array(index.astype(np.int32), mask=missing)
    )
    return pd.array(picked, dtype="str")


def joined(*parts: Any) -> Any:
    """Return text columns joined by underscores."""
    texts = [pa.array(pd.array(part, dtype="str")).cast(pa.large_string()) for part in parts]
    glue = pa.scalar("_", pa.large_string())
    return pd.array(pc.binary_join_element_wise(*texts, glue, null_handling="skip"), dtype="str")


def filled(known: Columns, count: int, imaging: Imaging) -> Columns:
    """Return sizes, errors and lever arm: a row's own value, else the option, else the default."""
    defaults = dict.fromkeys(("size_u_m", "size_v_m"), DEFAULT_FRAME_M)
    defaults |= {name: 0.0 for name in (*ERROR_COLUMNS, *LEVER_COLUMNS) if name in known}
    columns, overruled = {}, []
    for name, value in (defaults | imaging.fill).items():
        own = known.get(name)
        columns[name] = (
            np.full(count, value) if own is None else np.where(np.isnan(own), value, own)
        )
        if own is not None and name in imaging.fill and (columns[name] != value).any():
            overruled.append(name)
    if overruled:
        warn(f"the table's own {listing(overruled)} are used; options fill only its empty cells")
    return columns


@quiet
def orbit_columns(
    orbits: list[Orbit],
    which: Integers,
    tai: Integers,
    shots: Columns,
    datum: Datum,
    state: tuple[Vectors, Vectors],
) -> Columns:
    """Return what orbits add to shots, from their states in `datum`. `which` is −1 for none."""
    position, velocity = state
    target = datum.ellipsoid.to_ecef(shots["lat"], shots["lon"], np.nan_to_num(shots["h"]))
    unknown = np.isnan(position[:, 0])
    antenna = (
        phase_centre(position, velocity, xyz(shots, "lever_")) if "lever_x" in shots else position
    )
    right = looks_right(position, velocity, target)
    columns = {
        "satellite": words([orbit.name for orbit in orbits], which, which < 0),
        "time": to_utc(tai),
        "side": words(["left", "right"], right, unknown | np.isnan(target[:, 0])),
        "orbit_dir": words(["descending", "ascending"], is_ascending(position, velocity), unknown),
        **named("apc_", antenna),
        **named("vel_", velocity),
    }
    for index, orbit in enumerate(orbits):
        rows = np.flatnonzero((which == index) & (tai != NO_TIME))
        if (age := orbit._age_days(tai[rows])) is not None:
            columns.setdefault("age_days", np.full(len(tai), np.nan))[rows] = age
    if in_leap_second(tai).any():
        warn("a time falls in a leap second, 23:59:60, and is shown as the second that follows it")
    return columns


def in_datum(
    orbit: Orbit, position: Vectors, velocity: Vectors, datum: Datum
) -> tuple[Vectors, Vectors]:
    """Return an orbit's vectors in the datum of the results."""
    own = orbit.datum or datum
    return own.shift(position, datum), own.shift_vector(velocity, datum)


@quiet
def build_frames(
    shots: Columns, targets: Targets, status: Codes, imaging: Imaging
) -> gpd.GeoDataFrame:
    """Solve shots, one for each target, and return them with their results and footprints."""
    numeric = {name: values for name, values in shots.items() if name not in _NOT_FOR_SOLVING}
    results, status = solve(numeric, status, targets.datum, imaging)
    frames = Frames(
        targets.datum,
        xyz(shots, "apc_"),
        xyz(results, "aim_"),
        shots["size_u_m"],
        shots["size_v_m"],
    )
    if imaging.dem and imaging.drape:
        geometry = draped_footprints(frames, imaging.dem)
        flag(status, shapely.is_missing(geometry), Status.OUTLINE_OFF_DEM)
    else:
        geometry = flat_footprints(frames)
    if imaging.crs:
        geometry = in_crs(geometry, imaging.crs)
        flag(status, shapely.is_missing(geometry), Status.OUTSIDE_CRS)
    if targets.outlines is not None:
        results["coverage"] = _coverage(frames, targets.outlines)
    for name in results.keys() & {"shadow", "layover"}:
        results[name] = pd.arrays.BooleanArray(results[name] == 1, np.isnan(results[name]))
    results["status"] = words(NAMES, status)
    results["datum"] = words([targets.datum.name], np.zeros(len(status)))
    columns = shots | results
    ours = [name for name in (*_SHOT, *RESULT_COLUMNS) if name in columns]
    table = {name: columns[name] for name in _LEADING}
    table |= own_columns(targets.own, [*_LEADING, *ours])
    table |= {name: columns[name] for name in ours}
    return geo_frame(table, geometry, imaging.crs or get_crs(WGS84))


def geo_frame(columns: Columns, geometry: np.ndarray, crs: Any) -> gpd.GeoDataFrame:
    """Return a GeoDataFrame that takes over its arrays, without copying or checking them."""
    shapes = gpd.array.GeometryArray(geometry, crs)
    return gpd.GeoDataFrame(pd.DataFrame(columns | {"geometry": shapes}, copy=False), copy=False)


def own_columns(own: pd.DataFrame, ours: list[str]) -> Columns:
    """Return the user's columns. One that has the name of ours is renamed, and reported."""
    taken = [*ours, "geometry"]
    names = {
        n: unused_name(f"{n}_in", [*taken, *own.columns]) if n in taken else n for n in own.columns
    }
    if renamed := [f"{old} → {new}" for old, new in names.items() if old != new]:
        warn(f"columns renamed, as the result has its own of these names: {listing(renamed)}")
    return {new: own[old].array.copy() for old, new in names.items()}


def _coverage(frames: Frames, outlines: np.ndarray) -> np.ndarray:
    share = np.full(len(outlines), np.nan)
    rows = np.flatnonzero(np.isfinite(frames.centre[:, 0]) & ~shapely.is_missing(outlines))
    for part in np.split(rows, range(2048, len(rows), 2048)):
        chosen = frames[part]
        sizes = np.array([chosen.size_u_m, chosen.size_v_m])
        share[part] = areas.coverage(outlines[part], chosen.centre, chosen.axes, sizes)
    return share
