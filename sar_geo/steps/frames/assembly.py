"""Assemble the `frames` layer, for `aim` and `plan` alike."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from sar_geo.base.blocks import pieces
from sar_geo.base.errors import excerpt, listing, warn
from sar_geo.base.status import NAMES, Codes, Status, flag
from sar_geo.base.vectors import Floats, Integers, Vectors, quiet
from sar_geo.formats.tables.headers import PASS_COLUMNS
from sar_geo.formats.tables.reader import Columns
from sar_geo.geodesy.crs import get_crs
from sar_geo.geodesy.datums import WGS84, Datum
from sar_geo.orbit.timescales import NO_TIME, in_leap_second, to_utc
from sar_geo.orbit.trajectory import Trajectory
from sar_geo.orbit.viewing import is_ascending, looks_right, phase_centre
from sar_geo.steps.columns import geo_frame, named, own_columns, words, xyz
from sar_geo.steps.frames.footprints import Frames, draped_footprints, flat_footprints
from sar_geo.steps.frames.solve import solve
from sar_geo.steps.settings import ATTITUDE_ERRORS, ERROR_COLUMNS, LEVER_COLUMNS, Imaging
from sar_geo.steps.shapes import in_crs
from sar_geo.steps.targets.areas import Areas
from sar_geo.steps.targets.reading import Targets
from sar_geo.steps.targets.results import DOPPLER_COLUMNS, RESULT_COLUMNS, STRIP_COLUMNS
from sar_geo.terrain.dem import Dem

_ON_TARGET_M = 1_000
_NEARLY_INSIDE_DEG = 0.001
_LEADING = ["frame_id", "id", "lat", "lon", "h"]
_SHOT = (
    "satellite sensor mode beam time start stop side orbit_dir rel_orbit age_days apc_x apc_y "
    "apc_z vel_x vel_y vel_z lever_x lever_y lever_z dir_x dir_y dir_z qw qx qy qz q0 q1 q2 q3 "
    "q4 qc beta_deg gamma_deg roll_deg pitch_deg yaw_deg mount_deg inc_near inc_far size_u_m "
    "size_v_m dwell_s slew_rate settle_s duty_s"
).split()
_ORDER = (
    *_SHOT,
    *ERROR_COLUMNS,
    *ATTITUDE_ERRORS,
    *RESULT_COLUMNS,
    *DOPPLER_COLUMNS,
    "reach",
    "cum_cover",
)
_MOTION = ("vel_x", "vel_y", "vel_z", *LEVER_COLUMNS)
_NOT_FOR_SOLVING = {
    *PASS_COLUMNS,
    *STRIP_COLUMNS,
    "coverage",
    *LEVER_COLUMNS,
    "frame_id",
    "id",
    "satellite",
    "time",
    "datum",
}


@quiet
def orbit_columns(
    orbits: list[Trajectory],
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
        if (age := orbit.age_days(tai[rows])) is not None:
            columns.setdefault("age_days", np.full(len(tai), np.nan))[rows] = age
    if in_leap_second(tai).any():
        warn("a time falls in a leap second, 23:59:60, and is shown as the second that follows it")
    return columns


def accelerations(
    orbits: list[Trajectory], which: Integers, tai: Integers, datum: Datum
) -> Columns:
    """Return what the FM rate needs of the orbits. These columns are not written."""
    found = np.full((len(tai), 3), np.nan)
    for index, orbit in enumerate(orbits):
        if len(rows := np.flatnonzero((which == index) & (tai != NO_TIME))):
            found[rows] = (orbit.datum or datum).shift_vector(
                orbit.acceleration_at(tai[rows]), datum
            )
    return named("acc_", found)


@quiet
def build_frames(
    shots: Columns,
    targets: Targets,
    status: Codes,
    imaging: Imaging,
    strips: np.ndarray | None = None,
) -> gpd.GeoDataFrame:
    """Solve shots, one for each target, and return them with their results and footprints.

    The footprints are the method's frames, unless `strips` gives them, in WGS 84.
    """
    numeric = {name: values for name, values in shots.items() if name not in _NOT_FOR_SOLVING}
    if imaging.attitude or imaging.frequency_hz:
        numeric |= {name: shots[name] for name in _MOTION if name in shots}
    if strips is not None:
        numeric |= dict.fromkeys(("size_u_m", "size_v_m"), np.ones(len(strips)))
    results, status = solve(numeric, status, targets.datum, imaging)
    frames = Frames(
        targets.datum,
        xyz(shots, "apc_"),
        xyz(results, "aim_"),
        shots["size_u_m"],
        shots["size_v_m"],
    )
    if strips is not None:
        geometry = strips
    elif imaging.dem and imaging.drape:
        geometry = draped_footprints(frames, imaging.dem)
        flag(status, shapely.is_missing(geometry), Status.OUTLINE_OFF_DEM)
    else:
        geometry = flat_footprints(frames)
    if targets.areas is not None and strips is None:
        results["coverage"] = _coverage(frames, geometry, targets.areas)
        _warn_if_beside(targets, targets.areas, results)
    if imaging.dem:
        _warn_of_sea_bed(results, shots["h"], imaging.dem)
    if imaging.crs:
        geometry = in_crs(geometry, imaging.crs)
        flag(status, shapely.is_missing(geometry), Status.OUTSIDE_CRS)
    for name in results.keys() & {"shadow", "layover"}:
        results[name] = pd.arrays.BooleanArray(results[name] == 1, np.isnan(results[name]))
    results["status"] = words(NAMES, status)
    results["datum"] = words([targets.datum.name], np.zeros(len(status)))
    columns = shots | results
    ours = [name for name in _ORDER if name in columns]
    table = {name: columns[name] for name in _LEADING}
    table |= own_columns(targets.own, [*_LEADING, *ours])
    table |= {name: columns[name] for name in ours}
    return geo_frame(table, geometry, imaging.crs or get_crs(WGS84))


def _coverage(frames: Frames, footprints: np.ndarray, areas: Areas) -> Floats:
    share = np.full(len(footprints), np.nan)
    rows = np.flatnonzero(np.isfinite(frames.centre[:, 0]) & ~shapely.is_missing(areas.outline))
    for part in pieces(rows, 2048):
        chosen = frames[part]
        sizes = np.array([chosen.size_u_m, chosen.size_v_m])
        share[part] = areas.take(part).coverage(chosen.centre, chosen.axes, sizes, footprints[part])
    return share


def _warn_if_beside(targets: Targets, areas: Areas, results: Columns) -> None:
    """Warn of frames that hit an area's centre, when that is not where the area is."""
    rows = np.flatnonzero((results["coverage"] < 0.5) & (results["miss_m"] < _ON_TARGET_M))
    regions = areas.region[rows]
    centres = shapely.points(targets.lon[rows], targets.lat[rows])
    hollow = ~shapely.dwithin(regions, centres, _NEARLY_INSIDE_DEG)
    beside = (results["coverage"][rows] == 0) | (hollow & (shapely.get_dimensions(regions) == 2))
    if beside.any():
        names = listing(map(excerpt, dict.fromkeys(targets.id[rows[beside]])), 4)
        warn(
            f"the centre of {names} lies outside the area itself, so frames aimed there hold "
            "little or none of it; `sar-geo cover` finds takes that cover it"
        )


def _warn_of_sea_bed(results: Columns, target_h: Floats, dem: Dem) -> None:
    if dem.is_sea_bed(results["aim_lat"], results["aim_lon"], results["aim_h"], target_h).any():
        warn(
            "some beams are aimed at ground that seems to be the sea bed, which a radar does not "
            "see; --sea-surface takes the DEM's ground below sea level as water"
        )
