"""Takes that an operator plans, matched to orbits, modes and beams."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sar_geo.base.errors import SarGeoError, excerpt, listing, warn
from sar_geo.base.status import Codes, Status
from sar_geo.base.vectors import Integers
from sar_geo.formats.orbits.catalogue import fitting
from sar_geo.formats.sensor import Mode, Sensor, key_of
from sar_geo.formats.tables.headers import SHOTS, TAKES
from sar_geo.formats.tables.raw import TEXT
from sar_geo.formats.tables.reader import Chunk, Table
from sar_geo.options.shared import Reading
from sar_geo.options.types import Source
from sar_geo.orbit.timescales import DAY, NO_TIME
from sar_geo.orbit.trajectory import Trajectory
from sar_geo.radar.modes import ENVELOPE
from sar_geo.steps.sensors import Radar
from sar_geo.steps.targets.results import RESULT_COLUMNS, STRIP_COLUMNS, is_result

_SIDES = {"": 0, "both": 0, "right": 1, "r": 1, "left": -1, "l": -1}


@dataclass(frozen=True)
class Slots:
    """Spans in which a radar images. A `side` of 0, and the beam `ENVELOPE`, leave the choice."""

    row: Integers
    orbit: Integers
    first: Integers
    last: Integers
    side: Integers
    beam: Integers

    def __getitem__(self, rows: np.ndarray) -> "Slots":
        return Slots(*(column[rows] for column in vars(self).values()))

    def within(self, orbit: int, first: int, last: int) -> "Slots":
        """Return the parts of one orbit's slots that lie in a span."""
        own = self[(self.orbit == orbit) & (self.first <= last) & (self.last >= first)]
        ends = np.maximum(own.first, first), np.minimum(own.last, last)
        return Slots(own.row, own.orbit, *ends, own.side, own.beam)

    @classmethod
    def throughout(cls, orbits: tuple[int, ...], first: int, last: int) -> "Slots":
        """Return a slot for each orbit, that leaves every choice."""
        row, *rest = (np.full(len(orbits), value) for value in (-1, first, last, 0, ENVELOPE))
        return cls(row, np.array(orbits, np.int64), *rest)


class Takes:
    """A table of takes."""

    def __init__(self, source: Source, reading: Reading) -> None:
        table = Table(source, TAKES, reading)
        if is_result(table):
            table.shed(
                {
                    *RESULT_COLUMNS,
                    *STRIP_COLUMNS,
                    *SHOTS,
                    "orbit_dir",
                    "age_days",
                    "vel_x",
                    "vel_y",
                    "vel_z",
                }
            )
        if not table.has("start", "stop"):
            raise table.lacks("start and stop")
        self.label, self.chunk = table.label, table.whole()
        self.start, self.stop = (np.asarray(self.chunk.known[name]) for name in ("start", "stop"))
        self.timed = (self.start != NO_TIME) & (self.stop != NO_TIME)
        for wrong, problem in (
            (self.stop <= self.start, "is not after the start"),
            (self.stop - self.start > DAY, "is over a day after the start"),
        ):
            if (wrong & self.timed).any():
                raise self.chunk.error(wrong & self.timed, "stop", problem)
        sides = _text(self.chunk, "side").str.lower().map(_SIDES)
        if sides.isna().any():
            raise self.chunk.error(sides.isna().to_numpy(), "side", "must be left, right or both")
        self.side = sides.to_numpy(np.int64)
        names = pd.DataFrame(
            {name: _text(self.chunk, name) for name in ("satellite", "mode", "beam")}
        )
        # The rows of each combination of satellite, mode and beam.
        self.kinds = names.groupby(list(names)).indices

    @property
    def span(self) -> tuple[int, int] | None:
        """Return the first start and the last stop, if there is a take."""
        timed = self.timed
        return (int(self.start[timed].min()), int(self.stop[timed].max())) if timed.any() else None

    def modes(self, sensor: Sensor) -> list[Mode]:
        """Return the modes of a sensor that the takes use; else its usual one."""
        used = [
            mode
            for mode in sensor.modes
            if any(_beam(sensor, mode, name, beam) is not None for _, name, beam in self.kinds)
        ]
        return used or [sensor.mode]

    def match(self, radars: list[Radar], orbits: list[Trajectory]) -> tuple[list[Slots], Codes]:
        """Return each radar's slots, and why a take is in none of them."""
        status = np.full(len(self.start), Status.OUTSIDE_ORBIT, np.int8)
        which, beams = np.full(len(status), -1), np.full((len(radars), len(status)), ENVELOPE - 1)
        for (satellite, mode, beam), rows in self.kinds.items():
            which[rows] = orbit = self._orbit(satellite, orbits)
            status[rows] = Status.UNKNOWN_MODE if orbit >= 0 else Status.OUTSIDE_ORBIT
            for index, radar in enumerate(radars):
                found = _beam(radar.sensor, radar.mode, mode, beam)
                if orbit in radar.flown and found is not None:
                    beams[index, rows], status[rows] = found, Status.OK
        status[~self.timed] = Status.MISSING_INPUT
        every = (np.flatnonzero((own >= ENVELOPE) & self.timed) for own in beams)
        slots = [
            Slots(rows, which[rows], self.start[rows], self.stop[rows], self.side[rows], own[rows])
            for own, rows in zip(beams, every, strict=True)
        ]
        return slots, status

    def _orbit(self, satellite: str, orbits: list[Trajectory]) -> int:
        if not satellite:
            if len(orbits) > 1:
                raise SarGeoError(
                    f"{self.label}: a take names no satellite, and there are {len(orbits)} orbits; "
                    "give --satellite, or a column satellite"
                )
            return 0
        in_full = re.sub(r"(?i)^S(?=1[A-D]$)", "SENTINEL-", satellite)
        found = fitting(orbits, satellite) or fitting(orbits, in_full)
        if len(found) > 1:
            raise SarGeoError(
                f"{self.label}: {excerpt(satellite)} fits {listing(o.name for o in found)}"
            )
        if not found and len(orbits) == 1 and len({kind[0] for kind in self.kinds}) == 1:
            warn(f"the takes are of {satellite}, and the orbit is of {orbits[0].name}")
            return 0
        return orbits.index(found[0]) if found else -1


def _text(chunk: Chunk, name: str) -> pd.Series:
    return pd.Series(chunk.known.get(name, [""] * len(chunk)), dtype=TEXT).fillna("").str.strip()


def _beam(sensor: Sensor, mode: Mode, name: str, beam: str) -> int | None:
    """Return the beam of a mode that a take names, or `ENVELOPE`; None if it is of another mode.

    ESA writes Sentinel-1's mode S1 as the mode SM with the swath S1, and no swath as NA.
    """
    name, beam = key_of(name), key_of(beam) if key_of(beam) != "na" else ""
    modes = {key_of(m.name): m for m in sensor.modes if m.name}
    owners = [m for m in (sensor.mode, *sensor.modes) if name in (key_of(b.name) for b in m.beams)]
    if name not in modes and owners:
        meant, beam = owners[0], name
    else:
        meant = modes.get(name) or modes.get(beam) or sensor.mode
        if name and modes and not modes.keys() & {name, beam}:
            return None
    beams = [key_of(b.name) for b in mode.beams]
    if meant != mode or (len(beams) > 1 and beam and beam not in beams):
        return None
    return beams.index(beam) if beam in beams else 0 if len(beams) == 1 else ENVELOPE
