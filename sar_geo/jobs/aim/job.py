"""Shots that are read, given their antennas and beams, and solved chunk by chunk."""

from collections.abc import Iterator
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from sar_geo.base import limits
from sar_geo.base.errors import SarGeoError, note, warn
from sar_geo.base.status import Codes, Status, flag
from sar_geo.base.vectors import Integers, norm, quiet
from sar_geo.formats.documents import blaming
from sar_geo.formats.orbits.catalogue import select
from sar_geo.formats.sensor import read_sensor
from sar_geo.formats.tables.headers import ATTITUDE, NUMBERED_QUATERNION, SHOTS, VELOCITY
from sar_geo.formats.tables.reader import Chunk, Columns, Table
from sar_geo.geometry.synthesis import beam_angles, beam_from_angles, synthesis_frame
from sar_geo.jobs.aim.conventions import read_convention
from sar_geo.jobs.aim.telemetry import Telemetry
from sar_geo.options.commands import AimOptions
from sar_geo.orbit.timescales import NO_TIME, to_utc
from sar_geo.radar.attitude import attitude_angles, body_frame, each_axis, orbital_frame
from sar_geo.steps.columns import joined, named, row_numbers, xyz
from sar_geo.steps.frames.assembly import accelerations, build_frames, orbit_columns
from sar_geo.steps.frames.motion import attitude_of, state_of
from sar_geo.steps.orbits import advise, gather_orbits, in_datum
from sar_geo.steps.output import Progress
from sar_geo.steps.settings import ATTITUDE_ERRORS, LEVER_COLUMNS, Imaging, filled, read_imaging
from sar_geo.steps.targets.reading import Targets, open_targets, read_targets
from sar_geo.steps.targets.results import is_result


class AimJob:
    """Shots that have been opened and checked, ready to be solved chunk by chunk."""

    def __init__(self, options: AimOptions) -> None:
        mode = read_sensor(options.sensor).mode
        if mode.kind != "frame" and options.instrument.frame is None:
            raise SarGeoError(
                f"{options.sensor} images strips, and aim draws frames; give --frame, or use swath"
            )
        if "frame" in mode.assumed and options.instrument.frame is None:
            warn(f"the frame size of {options.sensor} is assumed, with no source")
        asked = read_imaging(
            options.instrument, options.ground, options.coordinates, options.motion
        )
        instrument = options.instrument.over(mode.settings.instrument)
        self.imaging = imaging = asked.with_sensor(instrument, mode.frequency_hz)
        if "frequency" in mode.assumed and imaging.frequency_hz != asked.frequency_hz:
            warn(f"the frequency of {options.sensor} is assumed, with no source")
        convention = read_convention(options.quaternions, options.instrument)
        schema = SHOTS | (VELOCITY if imaging.attitude or imaging.frequency_hz else {})
        schema |= ATTITUDE if imaging.attitude else {}
        schema |= NUMBERED_QUATERNION if imaging.attitude or convention.stated else {}
        self.table = table = open_targets(options.shots, schema, options.reading, imaging)
        orbit, satellite = options.orbits.orbit, options.orbits.satellite
        self.orbits = [] if orbit is None else gather_orbits(orbit, satellite)
        if not self.orbits and (options.instrument.lever_arm is not None or satellite):
            raise SarGeoError("--lever-arm and --satellite need --orbit; apc is the phase centre")
        _require_columns(table, bool(self.orbits))
        self.telemetry = Telemetry(table, convention, imaging)
        if not self.orbits:
            self.imaging = _without_orbit(table, imaging, bool(self.telemetry.names))

    def frames(self, progress: Progress | None = None) -> Iterator[gpd.GeoDataFrame]:
        """Yield the result in chunks."""
        limits.enforce(self.table.raw.rows, limits.ROWS_IN_A_FILE, "rows", "split the table")
        for chunk in self.table.chunks():
            yield self._solve(chunk)
            if progress:
                progress((chunk.first + len(chunk)) / max(self.table.raw.rows, 1))

    @quiet
    def _solve(self, chunk: Chunk) -> gpd.GeoDataFrame:
        targets = read_targets(self.table, chunk, self.imaging)
        # The result must not share memory with the caller's table.
        shots = {name: values.copy() for name, values in chunk.known.items() if name != "datum"}
        shots |= filled(shots, len(chunk), self.imaging)
        shots |= {
            "id": targets.id.copy(),
            "lat": targets.lat.copy(),
            "lon": targets.lon,
            "h": targets.h.copy(),
        }
        if "frame_id" not in shots:
            shots["frame_id"] = joined(targets.id, row_numbers(chunk))
        status = targets.status
        self.telemetry.drop_old_answers(chunk, shots)
        _shift_vectors(shots, targets)
        if self.orbits:
            shots.pop("age_days", None)
            shots |= self._from_orbits(shots, targets, status)
        else:
            for name in set(LEVER_COLUMNS) - chunk.known.keys():
                shots.pop(name, None)
            if not len(chunk):
                shots |= named("apc_", np.empty((0, 3)))
                if self.imaging.attitude or self.imaging.frequency_hz:
                    shots |= named("vel_", np.empty((0, 3)))
            _require_metres(chunk, shots)
            if "time" in shots:
                shots["time"] = to_utc(shots["time"])
        if targets.source_datum != targets.datum and "beta_deg" in shots:
            shots |= _shifted_angles(shots, targets)
        if targets.source_datum != targets.datum and "roll_deg" in shots:
            shots |= _shifted_attitude(shots, targets)
        shots |= self.telemetry.beams(chunk, shots, targets)
        return build_frames(shots, targets, status, self.imaging)

    def _from_orbits(self, shots: Columns, targets: Targets, status: Codes) -> Columns:
        tai = shots.get("time", np.arange(0))
        which = self._satellites(shots, len(tai))
        flag(status, (tai == NO_TIME) | (which < 0), Status.MISSING_INPUT)
        position, velocity = np.full((2, len(tai), 3), np.nan)
        cautions = []
        for index, orbit in enumerate(self.orbits):
            rows = np.flatnonzero((which == index) & (tai != NO_TIME))
            if len(rows):
                position[rows], velocity[rows] = in_datum(
                    orbit, *orbit.state_at(tai[rows]), targets.datum
                )
                cautions += orbit.cautions(int(tai[rows].min()), int(tai[rows].max()))
                if np.isnan(position[rows]).any():
                    cautions.append(f"{orbit.coverage()}; some shots are outside")
        advise(cautions)
        flag(status, np.isnan(position[:, 0]), Status.OUTSIDE_ORBIT)
        found = orbit_columns(self.orbits, which, tai, shots, targets.datum, (position, velocity))
        if self.imaging.frequency_hz:
            found |= accelerations(self.orbits, which, tai, targets.datum)
        return found

    def _satellites(self, shots: Columns, count: int) -> Integers:
        """Return the index of each row's orbit, or −1 where a row names none."""
        codes, names = pd.factorize(shots["satellite"]) if "satellite" in shots else (None, [])
        if len(self.orbits) == 1 and len(names) <= 1:
            if len(names) and names[0] != self.orbits[0].name:
                warn(f"the shots are of {names[0]}, and the orbit is of {self.orbits[0].name}")
            return np.zeros(count, np.int64)
        if codes is None:
            raise SarGeoError(
                f"there are {len(self.orbits)} orbits; give --satellite, or a column satellite"
            )
        with blaming(f"{self.table.label}, column satellite"):
            found = [self.orbits.index(select(self.orbits, name)[0]) for name in names]
        return np.array([*found, -1])[codes]


def _require_columns(table: Table, has_orbit: bool) -> None:
    for group in (
        "beta_deg gamma_deg",
        "dir_x dir_y dir_z",
        " ".join(ATTITUDE),
        " ".join(LEVER_COLUMNS),
    ):
        table.has(*group.split())
    if not table.raw.headers and not table.raw.rows:
        return  # An empty GeoJSON or KML file has no columns to hold.
    if has_orbit and not table.has("time"):
        raise table.lacks("time, which --orbit needs")
    if not has_orbit and not table.has("apc_x", "apc_y", "apc_z"):
        raise table.lacks("apc_x, apc_y, apc_z; give the antenna so, or as time with --orbit")
    if has_orbit and "apc_x" in table.columns and not is_result(table):
        warn("the antenna is taken from the orbit, in place of the table's apc_x, apc_y and apc_z")


def _without_orbit(table: Table, imaging: Imaging, quaternions: bool) -> Imaging:
    """Check that the table itself has the velocity that attitude and Doppler need."""
    if not (imaging.attitude or imaging.frequency_hz) or not table.raw.headers:
        return imaging
    if table.has(*VELOCITY):
        if imaging.frequency_hz:
            note("with no --orbit, fm_rate takes the acceleration from gravity with J2")
        return imaging
    errors = {*imaging.fill, *table.columns} & {*ATTITUDE, *ATTITUDE_ERRORS}
    if quaternions and not (errors or imaging.frequency_hz):
        warn("roll, pitch and yaw are left out: they need --orbit, or vel_x, vel_y and vel_z")
        return replace(imaging, attitude=False)
    asker = "the attitude" if imaging.attitude else "--frequency"
    raise table.lacks(
        f"vel_x, vel_y, vel_z, which {asker} needs; "
        "give the Earth-fixed velocity so, or as time with --orbit"
    )


def _shift_vectors(shots: Columns, targets: Targets) -> None:
    """Bring the vectors of a table that names another datum into that of the results."""
    source, datum = targets.source_datum, targets.datum
    if source == datum:
        return
    for prefix, shift in (
        ("apc_", source.shift),
        ("dir_", source.shift_vector),
        ("vel_", source.shift_vector),
    ):
        if {prefix + axis for axis in "xyz"} <= shots.keys():
            shots |= named(prefix, shift(xyz(shots, prefix), datum))


def _shifted_angles(shots: Columns, targets: Targets) -> Columns:
    """Return the angles of the same beams in the results' datum, whose Earth's centre differs."""
    source, datum = targets.source_datum, targets.datum
    points = xyz(shots, "apc_"), datum.to_ecef(targets.lat, targets.lon, targets.h)
    given = shots["beta_deg"], shots["gamma_deg"]
    before = synthesis_frame(*(datum.shift(point, source) for point in points))
    beam = source.shift_vector(before.direction_to_ecef(beam_from_angles(*given)), datum)
    beta, gamma = beam_angles(synthesis_frame(*points).direction_to_scs(beam))
    beta, gamma = np.where(np.isnan(beta), given, (beta, gamma))
    return {"beta_deg": beta, "gamma_deg": gamma}


def _shifted_attitude(shots: Columns, targets: Targets) -> Columns:
    """Return the angles of the same body in the results' datum, as its orbital frame differs."""
    source, datum = targets.source_datum, targets.datum
    (position, velocity), given = state_of(shots), attitude_of(shots)
    before = orbital_frame(datum.shift(position, source), datum.shift_vector(velocity, source))
    body = each_axis(lambda axis: source.shift_vector(axis, datum), body_frame(before, given))
    angles = np.array(attitude_angles(orbital_frame(position, velocity), body))
    usable = np.isfinite(angles[0]) & (np.abs(np.array(given)) <= 360).all(axis=0)
    return dict(zip(ATTITUDE, np.where(usable, angles, np.array(given)), strict=True))


def _require_metres(chunk: Chunk, shots: Columns) -> None:
    radius = norm(xyz(shots, "apc_"))
    if (in_km := (radius > 6e3) & (radius < 5e5)).any():
        raise chunk.error(
            in_km,
            "apc_x",
            f"the antenna is {radius[in_km][0]:,.0f} m from the Earth's centre, so it seems to be "
            "in km; give metres, or head the columns like apc_x (km)",
        )
    speed = norm(xyz(shots, "vel_")) if {*VELOCITY} <= shots.keys() else np.zeros(0)
    if (in_km := (speed > 2) & (speed < 12)).any() and (radius[in_km] < 1e7).all():
        raise chunk.error(
            in_km,
            "vel_x",
            f"the speed is {speed[in_km][0]:.2f} m/s, so it seems to be in km/s; "
            "give m/s, or head the columns like vel_x (km/s)",
        )
