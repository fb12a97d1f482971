"""The method from end to end: columns of shots in, columns of results out."""

import numpy as np

from sar_geo.base import limits
from sar_geo.base.blocks import BLOCK_ROWS, in_blocks
from sar_geo.base.status import Codes, Status, flag
from sar_geo.base.vectors import (
    Flags,
    Floats,
    Vectors,
    angle_deg,
    dot,
    finite,
    norm,
    scale,
    split,
    unit,
)
from sar_geo.formats.tables.headers import ATTITUDE
from sar_geo.formats.tables.reader import Columns
from sar_geo.geodesy.datums import Datum
from sar_geo.geodesy.ellipsoid import Geodetic
from sar_geo.geometry.frame import incidence_deg
from sar_geo.geometry.intersection import slant_range
from sar_geo.geometry.synthesis import (
    SynthesisFrame,
    beam_angles,
    beam_from_angles,
    synthesis_frame,
)
from sar_geo.geometry.uncertainty import Uncertainty, ground_covariance, sensitivity
from sar_geo.steps.columns import named, xyz
from sar_geo.steps.frames import motion
from sar_geo.steps.settings import ATTITUDE_ERRORS, ERROR_COLUMNS, Imaging
from sar_geo.steps.targets.results import DOPPLER_COLUMNS
from sar_geo.terrain.shadow import in_shadow
from sar_geo.terrain.slopes import in_layover

_GEOMETRY = (
    "aim_lat aim_lon aim_h aim_x aim_y aim_z scs_x scs_y scs_z range_m incid_deg miss_m "
    "sd_u_m sd_v_m corr_uv ce90_m"
).split()
_TERRAIN = ["local_inc", "shadow", "layover"]
# Two forms of one beam agree if they land within about a centimetre of each other.
_SAME_BEAM_DEG = 1e-6


def solve(shots: Columns, status: Codes, datum: Datum, imaging: Imaging) -> tuple[Columns, Codes]:
    """Return β, γ and the result columns, empty where the returned status is not ok.

    `shots` holds the numeric columns of a shot, with a height and size for every row. The beam
    of a quaternion comes as `quat_x` to `quat_z`, which are zero if it is a bad one.
    """
    angles = ["beta_deg", "gamma_deg", *(ATTITUDE if imaging.attitude else ())]
    answers = [*_GEOMETRY, *(_TERRAIN if imaging.dem else ())]
    answers += DOPPLER_COLUMNS if imaging.frequency_hz else ()
    names = angles + answers

    def kernel(status: Codes, *arrays: Floats) -> list[np.ndarray]:
        status = status.copy()
        results = _solve(dict(zip(shots, arrays, strict=True)), status, datum, imaging)
        if (failed := status != Status.OK).any():
            for name in answers:
                results[name][failed] = np.nan
        return [status, *(results[name] for name in names)]

    # A DEM groups rays into windows and threads them itself, so it gets them all at once.
    rows = len(status) + 1 if imaging.dem else BLOCK_ROWS
    status, *results = in_blocks(kernel, status, *shots.values(), rows=rows)
    return dict(zip(names, results, strict=True)), status


def _solve(shots: Columns, status: Codes, datum: Datum, imaging: Imaging) -> Columns:
    antenna, height = xyz(shots, "apc_"), shots["h"]
    target = datum.to_ecef(shots["lat"], shots["lon"], height)
    errors = Uncertainty(*(shots.get(name, 0.0) for name in ERROR_COLUMNS))
    _flag_inputs(shots, antenna, status, datum)
    scs = synthesis_frame(antenna, target)
    flag(status, np.isnan(scs.y_axis[:, 0]), Status.NADIR_TARGET)
    beam_scs, beta, gamma, on_target = _beam(shots, scs, target - antenna, status)
    beam = scs.direction_to_ecef(beam_scs)
    attitude: Columns = {}
    if imaging.attitude:
        attitude = motion.attitude_columns(shots, scale(beam, np.where(status, np.nan, 1)))

    surface = None
    if imaging.dem:
        hit = imaging.dem.first_hit(antenna, scale(beam, np.where(status, np.nan, 1)), datum)
        range_m, surface, missed = hit.range_m, hit.normal_ecef, hit.status
    else:
        range_m = slant_range(
            antenna, beam, height, datum.ellipsoid, closed_form=imaging.closed_form
        )
        missed = np.where(np.isnan(range_m), np.int8(Status.MISSES_EARTH), np.int8(0))
    if on_target.any():
        facing = dot(datum.ellipsoid.normal_and_height(target)[0], beam) < 0
        flag(status, on_target & ~facing, Status.BELOW_HORIZON)
    flag(status, missed != 0, missed)

    point = antenna + scale(beam, range_m)
    normal = datum.ellipsoid.normal_and_height(point)[0]
    surface_scs = None if surface is None else scs.direction_to_scs(surface)
    covariance = ground_covariance(
        sensitivity(beam_scs, scs.direction_to_scs(normal), range_m, surface_scs),
        errors,
        motion.attitude_shifts(shots | attitude, point - antenna, normal, surface)
        if attitude
        else (),
    )
    ce90 = covariance.ce90_m
    if (singular := ~np.isfinite(ce90)).any():
        flag(status, singular & on_target, Status.NADIR_TARGET)
        flag(status, singular, Status.SINGULAR_BEAM)
    results = {
        "beta_deg": beta,
        "gamma_deg": gamma,
        **dict(zip(("aim_lat", "aim_lon", "aim_h"), datum.to_geodetic(point), strict=True)),
        **named("aim_", point),
        **named("scs_", scs.to_scs(point)),
        "range_m": range_m,
        "incid_deg": incidence_deg(beam, normal),
        "miss_m": norm(point - target),
        "sd_u_m": covariance.sd_u_m,
        "sd_v_m": covariance.sd_v_m,
        "corr_uv": covariance.corr_uv,
        "ce90_m": ce90,
        **attitude,
    }
    if imaging.frequency_hz:
        results |= motion.doppler_columns(shots, point - antenna, imaging.frequency_hz)
    if imaging.dem and surface is not None:
        results["local_inc"] = incidence_deg(beam, surface)
        results["layover"] = in_layover(beam, normal, surface).astype(np.float64)
        results["shadow"] = in_shadow(
            antenna, Geodetic(shots["lat"], shots["lon"], height), datum, imaging.dem
        )
    return results


def _flag_inputs(shots: Columns, antenna: Vectors, status: Codes, datum: Datum) -> None:
    flag(status, ~(norm(antenna) < 1e10), Status.MISSING_INPUT)
    if "vel_x" in shots:
        speed = norm(xyz(shots, "vel_"))
        flag(status, ~((speed > 0) & (speed < 1e6)), Status.MISSING_INPUT)
    for name in ("size_u_m", "size_v_m"):
        flag(
            status, ~((shots[name] >= 1e-3) & (shots[name] <= limits.FRAME_SIZE_M)), Status.BAD_SIZE
        )
    for name in shots.keys() & {*ERROR_COLUMNS, *ATTITUDE_ERRORS}:
        least, most = (-1, 1) if name == "corr" else (0, 1e6 if name.endswith("_m") else 90)
        flag(status, (shots[name] < least) | (shots[name] > most), Status.BAD_ERRORS)
    if (norm(antenna) <= datum.ellipsoid.semi_major_m + shots["h"]).any():
        above = datum.ellipsoid.normal_and_height(antenna)[1] > shots["h"]
        flag(status, ~above, Status.ANTENNA_BELOW)


def _beam(
    shots: Columns, scs: SynthesisFrame, sight: Vectors, status: Codes
) -> tuple[Vectors, Floats, Floats, Flags]:
    """Return the beam in the SCS, its angles, and which rows give none and so aim on target."""
    beam = scs.direction_to_scs(unit(sight))
    beam[:, 0] = 0
    on_target = np.ones(len(status), bool)
    forms: list[tuple[tuple[Floats, ...], Vectors, Status]] = []
    if "beta_deg" in shots:
        angles = shots["beta_deg"], shots["gamma_deg"]
        forms.append((angles, beam_from_angles(*angles), Status.BAD_ANGLES))
    if "roll_deg" in shots:
        parts = tuple(np.asarray(shots[name]) for name in ATTITUDE)
        flown = motion.flown_body(shots).beam(shots.get("mount_deg", 0.0))
        flown = scale(flown, np.abs(parts).max(axis=0) <= 360)
        forms.append((parts, scs.direction_to_scs(flown), Status.BAD_ANGLES))
    if "mount_deg" in shots:
        flag(status, ~(np.abs(shots["mount_deg"]) <= 180), Status.BAD_ANGLES)
    for direction in (xyz(shots, prefix) for prefix in ("quat_", "dir_") if prefix + "x" in shots):
        forms.append((split(direction), scs.direction_to_scs(unit(direction)), Status.BAD_BEAM))
    for values, form, fault in forms:
        given = ~np.all([np.isnan(column) for column in values], axis=0)
        flag(status, given & ~(finite(form) & (dot(form, form) > 0.5)), fault)
        if (twice := given & ~on_target).any():
            flag(status, twice & (angle_deg(beam, form) > _SAME_BEAM_DEG), Status.BEAMS_DISAGREE)
        beam = form if given.all() else np.where(given[:, None], form, beam)
        on_target &= ~given
    beta, gamma = (np.where(status, np.nan, angle) for angle in beam_angles(beam))
    if "beta_deg" in shots:
        typed = ~(np.isnan(shots["beta_deg"]) & np.isnan(shots["gamma_deg"]))
        beta, gamma = (
            np.where(typed, shots["beta_deg"], beta),
            np.where(typed, shots["gamma_deg"], gamma),
        )
    return beam, beta, gamma, on_target
