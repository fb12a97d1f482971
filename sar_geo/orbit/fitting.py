"""Smooth arcs through a product's few state vectors, by least squares."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from sar_geo.base.errors import SarGeoError
from sar_geo.base.vectors import Floats, Vectors, floats, quiet
from sar_geo.orbit.ephemeris import Segment
from sar_geo.orbit.timescales import SECOND
from sar_geo.orbit.viewing import oblate_acceleration

_MARGIN_S, _LONGEST_S, _WORST_M = 3, 900, 10_000
# A velocity's error counts as the distance that it makes in so many seconds.
_VELOCITY_WEIGHT_S = 100.0
_NOISY_M_S = 0.02


def _rates(state: Floats) -> Floats:
    r, v = state[..., :3], state[..., 3:]
    return np.concatenate([v, oblate_acceleration(r, v)], -1)


def _flown(state: Floats, seconds: Floats) -> Floats:
    """Return states, shape (m, k, 6), at k times from m starts. Steps are of 5 s at most."""
    steps = int(np.abs(seconds).max() // 5) + 1
    state, h = state[:, None].repeat(len(seconds), 1), seconds[:, None] / steps
    for _ in range(steps):
        a = _rates(state)
        b = _rates(state + h / 2 * a)
        c = _rates(state + h / 2 * b)
        state = state + h / 6 * (a + 2 * b + 2 * c + _rates(state + h * c))
    return state


@quiet
def fit_orbit(given: Segment) -> Segment:
    """Return Earth-fixed motion with J2. Velocities that stray from it are left out as noise."""
    seconds, seen = _observed(given)
    state = seen[np.abs(seconds).argmin()]
    for weight in (np.repeat([1, _VELOCITY_WEIGHT_S], 3), np.repeat([1.0, 0.0], 3)):
        for _ in range(3):
            flown = _flown(np.vstack([state, state + np.eye(6)]), seconds)
            miss: Vectors = seen - flown[0]
            if not np.abs(miss).max() < _WORST_M:
                raise SarGeoError(f"{given.source}: its state vectors lie on no orbit")
            slopes = ((flown[1:] - flown[0]) * weight).reshape(6, -1).T
            state = state + np.linalg.lstsq(slopes, (miss * weight).ravel())[0]
        if np.abs(miss[:, 3:]).max() < _NOISY_M_S:
            break
    return _sampled(given, lambda grid: _flown(state[None], grid)[0])


def fit_polynomials(given: Segment) -> Segment:
    """Return polynomials through the positions, and others through the velocities."""
    seconds, seen = _observed(given)
    if len(set(seconds)) < 4:
        return fit_orbit(given)
    series = polyfit(seconds, seen, min(len(set(seconds)) - 1, 4 if np.ptp(seconds) < 100 else 7))
    return _sampled(given, lambda grid: floats(polyval(grid, series)).T)


def _middle(given: Segment) -> int:
    return int(np.sort(given.tai)[len(given.tai) // 2])


def _observed(given: Segment) -> tuple[Floats, Floats]:
    """Return the seconds from the middle vector, and the states."""
    assert given.velocity is not None
    seconds = (given.tai - _middle(given)) / SECOND
    if np.ptp(seconds) > _LONGEST_S:
        raise SarGeoError(f"{given.source}: its state vectors span over {_LONGEST_S} s")
    return seconds, np.hstack([given.position, given.velocity])


def _sampled(given: Segment, states: Callable[[Floats], Floats]) -> Segment:
    """Return vectors a second apart, from a little before the given ones to a little after."""
    seconds = _observed(given)[0]
    grid = np.arange(np.floor(seconds.min()) - _MARGIN_S, seconds.max() + _MARGIN_S + 1)
    tai, arc = _middle(given) + grid.astype(np.int64) * SECOND, states(grid)
    return Segment(given.source, tai, arc[:, :3], arc[:, 3:], sealed=True)
