"""The attitude that was flown, as a table of shots has it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sar_geo.base.errors import SarGeoError, listing, note, warn
from sar_geo.base.status import Status, flag
from sar_geo.base.vectors import Flags, Floats, Integers, Vectors, finite, join
from sar_geo.formats.tables.headers import ATTITUDE, NUMBERED_QUATERNION, Column, Kind
from sar_geo.formats.tables.reader import Chunk, Columns, Table
from sar_geo.geodesy.datums import WGS84
from sar_geo.geometry.synthesis import beam_from_angles
from sar_geo.jobs.aim.conventions import Convention, Rival, Sights, other_conventions
from sar_geo.orbit.reference_frames import advise_on_orientation
from sar_geo.orbit.timescales import NO_TIME
from sar_geo.radar.attitude import attitude_angles, each_axis, orbital_frame
from sar_geo.steps.columns import named, xyz
from sar_geo.steps.frames.motion import flown_body, state_of
from sar_geo.steps.settings import Imaging
from sar_geo.steps.targets.reading import Targets
from sar_geo.steps.targets.results import is_result

# The ways to head a quaternion, with the place of the scalar in each.
_HEADINGS: dict[tuple[str, ...], int] = {
    ("qw", "qx", "qy", "qz"): 0,
    ("q0", "q1", "q2", "q3"): 0,
    ("q1", "q2", "q3", "q4"): 3,
    ("q1", "q2", "q3", "qc"): 3,
}
_PLACES = ("lat", "lon", "h", "apc_x", "apc_y", "apc_z")
_SAMPLE = 200
_UNCHANGED = 1e-8


class Telemetry:
    """A table's quaternions and angles. `names` are its quaternion's columns, if it has one."""

    def __init__(self, table: Table, convention: Convention, imaging: Imaging) -> None:
        self.label, self.names = table.label, _quaternion_columns(table)
        self.flown_first = is_result(table) and (imaging.attitude or convention.stated)
        self.attitude, self.advised = imaging.attitude, False
        if not self.names and convention.stated and table.raw.headers:
            raise table.lacks("qw to qz, q0 to q3 or q1 to q4, which the quaternions' options need")
        if convention.scalar is not None and {"qw", "qc"} & set(self.names):
            raise SarGeoError(
                f"{table.label}: the names {listing(self.names)} say which is the scalar; "
                "leave out --quaternion-scalar, or rename them"
            )
        if self.names and convention.frame != "ecef" and not table.has("time"):
            raise table.lacks(f"time, which quaternions in {convention.frame} need")
        scalar = _HEADINGS.get(self.names) if convention.scalar is None else convention.scalar
        self.convention = replace(convention, scalar=scalar)
        if not self.names and {"q1", "q2", "q3"} <= {name.lower() for name in table.raw.headers}:
            note(f"{table.label}: if q1, q2 and q3 are of a quaternion, --attitude reads it")

    def drop_old_answers(self, chunk: Chunk, shots: Columns) -> None:
        """Let what was flown replace the angles that a result of ours had worked out.

        A quaternion replaces roll, pitch and yaw. Either replaces β and γ that are unedited.
        """
        if not self.flown_first:
            return
        turned = _given(shots, self.names)
        for name in shots.keys() & ATTITUDE.keys():
            shots[name] = np.where(turned, np.nan, shots[name])
        if "beta_deg" in shots:
            stale = (turned | _given(shots, tuple(ATTITUDE))) & ~_edited(chunk)
            for name in ("beta_deg", "gamma_deg"):
                shots[name] = np.where(stale, np.nan, shots[name])

    def beams(self, chunk: Chunk, shots: Columns, targets: Targets) -> Columns:
        """Return the quaternions' beams, and their attitudes where the axes are the body's."""
        if "roll_deg" in shots and len(rows := self._sample(shots, tuple(ATTITUDE), targets)):
            self._advise_on_angles({name: values[rows] for name, values in shots.items()}, targets)
        if not self.names:
            return {}
        convention, datum, given = self.convention, targets.datum, _given(shots, self.names)
        parts = join(*(shots[name] for name in self.names))
        tai = np.asarray(chunk.known.get("time", np.full(len(chunk), NO_TIME)))
        body = convention.body(parts, tai)
        if convention.frame != "ecef":
            advise_on_orientation(tai)
            flag(targets.status, given & (tai == NO_TIME), Status.MISSING_INPUT)
            body = each_axis(lambda axis: WGS84.shift_vector(axis, datum), body)
        elif targets.source_datum != datum:
            raise SarGeoError(
                "quaternions are not converted; leave out --datum, or give "
                + targets.source_datum.name
            )
        mount = np.broadcast_to(shots.get("mount_deg", 0.0), len(chunk))
        beam = convention.beam(body, mount)
        if len(rows := self._sample(shots, self.names, targets, finite(beam))):
            sights = _sights({name: shots[name][rows] for name in _PLACES}, targets)
            rivals = other_conventions(convention, self.names, parts[rows], tai[rows], mount[rows])
            self._advise("quaternions' beams", sights, beam[rows], rivals)
        found = named("quat_", np.where((given & ~finite(beam))[:, None], 0.0, beam))
        if self.attitude and "vel_x" in shots and convention.axis is None:
            angles = attitude_angles(orbital_frame(*state_of(shots)), body)
            own = _given(shots, tuple(ATTITUDE))
            for name, angle in zip(ATTITUDE, angles, strict=True):
                found[name] = np.where(own, shots.get(name, np.nan), angle)
        return found

    def _sample(
        self, shots: Columns, names: tuple[str, ...], targets: Targets, usable: Flags | bool = True
    ) -> Integers:
        """Return a few rows, spread over those that have these columns and a place."""
        if self.advised:
            return np.arange(0)
        fine = finite(xyz(shots, "apc_")) & (targets.status == Status.OK) & usable
        rows = np.flatnonzero(fine & _given(shots, names))
        return rows[:: len(rows) // _SAMPLE + 1]

    def _advise_on_angles(self, shots: Columns, targets: Targets) -> None:
        def beam(factors: tuple[float, float, float]) -> Vectors:
            scaled = {name: shots[name] * k for name, k in zip(ATTITUDE, factors, strict=True)}
            return flown_body(shots | scaled).beam(shots.get("mount_deg", 0.0))

        radian = np.degrees(1)
        rivals = (
            Rival([words], beam(factors))
            for words, factors in (
                ("the opposite sign of roll (a look to the right is negative here)", (-1, 1, 1)),
                ("the opposite signs of all three", (-1, -1, -1)),
                ("radians (head the columns like roll_rad)", (radian, radian, radian)),
            )
        )
        self._advise("attitudes' beams", _sights(shots, targets), beam((1, 1, 1)), rivals)

    def _advise(self, what: str, sights: Sights, beam: Vectors, rivals: Iterator[Rival]) -> None:
        """Name a convention that would hit the targets, if the one in use is far from it."""
        if sights.is_far(beam) and (found := sights.best(beam, rivals)):
            self.advised = True
            warn(
                f"{self.label}: the {what} {sights.outcome(beam)}; with "
                f"{' '.join(found.changes)} they would {sights.outcome(found.beam)}. "
                "That has not been applied"
            )


def _sights(shots: Columns, targets: Targets) -> Sights:
    antenna = xyz(shots, "apc_")
    target = targets.datum.ellipsoid.to_ecef(shots["lat"], shots["lon"], shots["h"])
    return Sights(antenna, target - antenna)


def _quaternion_columns(table: Table) -> tuple[str, ...]:
    there = table.columns.keys() & {*NUMBERED_QUATERNION, "qw", "qx", "qy", "qz"}
    for names in _HEADINGS:
        if there == set(names):
            return names
    if not there & NUMBERED_QUATERNION.keys():
        table.has("qw", "qx", "qy", "qz")
        return ()
    raise SarGeoError(
        f"{table.label}: {listing(sorted(there))} are not one quaternion; head it qw to qz, "
        "q0 to q3, q1 to q4, or q1 to q3 with qc, and rename any others"
    )


def _given(shots: Columns, names: tuple[str, ...]) -> Flags:
    """Tell which rows have a value in any of some columns."""
    given = np.zeros(len(shots["lat"]), bool)
    for name in shots.keys() & set(names):
        given |= ~np.isnan(shots[name])
    return given


def _edited(chunk: Chunk) -> Flags:
    """Tell in which rows of a result β and γ no longer lead to its aim point."""

    def old(name: str) -> Floats:
        if name not in chunk.cells.frame:
            return np.full(len(chunk), np.nan)
        return chunk.cells.numbers(Column(name, Kind.NUMBER, name, "", 0))

    beam = beam_from_angles(chunk.known["beta_deg"], chunk.known["gamma_deg"])
    apart = beam[:, :2] - join(old("scs_x"), old("scs_y")) / old("range_m")[:, None]
    return np.hypot(*apart.T) > _UNCHANGED
