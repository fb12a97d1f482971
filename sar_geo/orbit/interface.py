"""The one interface behind which every kind of orbit stands."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sar_geo.base import limits
from sar_geo.base.errors import SarGeoError, listing, warn
from sar_geo.base.vectors import Floats, Integers, Vectors, finite, vectors
from sar_geo.geodesy.datums import WGS84, Datum
from sar_geo.orbit.arcs import POINTS, Arc, Samples
from sar_geo.orbit.passes import nearest_pass
from sar_geo.orbit.timescales import DAY, NO_TIME, SECOND, Times, instants, show, to_utc

# Sampled this often, an analytic orbit is interpolated to 0.02 mm.
SAMPLE_STEP = 60 * SECOND
WEEK = 7 * DAY


@dataclass(frozen=True)
class State:
    """Earth-fixed position (m) and velocity (m/s), shape (..., 3)."""

    position_ecef: Vectors
    velocity_ecef: Vectors


@dataclass(frozen=True)
class Approach:
    """The UTC time of zero Doppler and the distance then; NaT and NaN where there is no pass."""

    time: Times
    range_m: Floats


class Orbit(ABC):
    """One spacecraft's motion. Get one from `read_orbit` or `design_orbit`.

    `datum` is that of its vectors: WGS84 stands for ITRF, and None marks a plain table, whose
    numbers are in whatever datum it is used with. Members with an underscore work in TAI
    nanoseconds, and belong to this package.
    """

    name: str
    datum: Datum | None = WGS84
    # Other names that select it from a catalogue, such as its number.
    _aliases: tuple[str, ...] = ()
    # Whether it can be followed outside its span.
    _open_ended: bool = False
    _source_files: tuple[str, ...] = ()

    @property
    def span(self) -> tuple[np.datetime64, np.datetime64]:
        """Return the UTC start and end: all of an ephemeris, or a week from an epoch."""
        start, end = to_utc(np.array(self._span))
        return start, end

    def state(self, time: Any) -> State:
        """Return the state at UTC times: ISO text, datetimes or datetime64, one or many.

        A time that the orbit does not cover is an error; NaT gives NaN.
        """
        tai = instants(time)
        known = tai[tai != NO_TIME]
        position, velocity = np.full((2, *tai.shape, 3), np.nan)
        if known.size:
            position[tai != NO_TIME], velocity[tai != NO_TIME] = self._state(known)
            outside = tai[~finite(position) & (tai != NO_TIME)]
            if outside.size:
                raise SarGeoError(f"{self._coverage()}; {show(outside[0])} is outside")
            self._advise(int(known.min()), int(known.max()))
        return State(position, velocity)

    def closest_approach(self, points_ecef: ArrayLike) -> Approach:
        """Return, for each point of shape (..., 3), the nearest pass in the orbit's span.

        The time solves ⟨P − R, V⟩ = 0 on the interpolated orbit to 10 ns.
        """
        points = vectors(points_ecef, "points_ecef")
        start, end = self._span
        limits.enforce((end - start) / DAY, limits.WINDOW_DAYS, "days of orbit", "cut the file")
        self._advise(start, end)
        time, range_m = nearest_pass(self._arcs(start, end), points.reshape(-1, 3), start, end)
        return Approach(time.reshape(points.shape[:-1])[()], range_m.reshape(points.shape[:-1])[()])

    def __repr__(self) -> str:
        return f"<Orbit {self.name}: {show(self._span[0])} to {show(self._span[1])}>"

    @property
    @abstractmethod
    def _span(self) -> tuple[int, int]: ...

    @abstractmethod
    def _state(self, tai: Integers) -> tuple[Vectors, Vectors]:
        """Return position and velocity at a flat array of instants; NaN where not covered."""

    @abstractmethod
    def _arcs(self, start: int, end: int) -> list[Arc]:
        """Return the unbroken stretches, in order, that cover what they can of a span."""

    def _cautions(self, start: int, end: int) -> list[str]:
        """Return what a user should know before trusting the orbit over a span."""
        return []

    def _age_days(self, tai: Integers) -> Floats | None:
        """Return the time since the epoch of the elements used, if there are elements."""
        return None

    def _covers(self, start: int, end: int) -> bool:
        """Tell whether the orbit has no end or gap within a span."""
        return True

    def _coverage(self) -> str:
        return describe_coverage(self.name, [self._span])

    def _advise(self, start: int, end: int) -> None:
        for caution in self._cautions(start, end):
            warn(caution)


def describe_coverage(name: str, spans: list[tuple[int, int]]) -> str:
    """Say what an orbit covers, for a message."""
    return f"the orbit of {name} covers " + listing(
        (f"{show(a)} to {show(b)}" for a, b in spans), 4
    )


def sample_arc(state: Any, start: int, end: int) -> Arc:
    """Fit an analytic orbit, on a grid fixed in time so that any window gets the same pieces."""
    first, last = start // SAMPLE_STEP, -(-end // SAMPLE_STEP)
    margin = POINTS // 2
    tai = np.arange(first - margin, max(last, first + 1) + margin + 1) * SAMPLE_STEP
    with np.errstate(all="ignore"):
        return Samples(tai, *state(tai)).fit(np.arange(margin, len(tai) - margin - 1))
