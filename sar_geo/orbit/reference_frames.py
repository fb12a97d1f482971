"""Inertial frames to the Earth-fixed one, with the IERS's Earth orientation, offline."""

from functools import cache
from pathlib import Path

import astropy_iers_data
import erfa
import numpy as np
from numpy.typing import ArrayLike

from sar_geo.base.errors import SarGeoError, excerpt, listing, warn
from sar_geo.base.vectors import Floats, Integers, Vectors, join, split, vectors
from sar_geo.orbit.timescales import (
    DAY,
    MJD_OF_1970,
    NO_TIME,
    SECOND,
    TAI_MINUS,
    UtcTimes,
    instants,
    julian_date,
    show,
    to_tai,
)

INERTIAL_FRAMES = ("TEME", "EME2000", "J2000", "GCRF", "ICRF", "MOD", "TOD")
EARTH_RATE = 7.292115146706979e-5
GRAVITY_PARAMETER = 3.986004418e14
EQUATORIAL_RADIUS_M = 6_378_137.0
J2 = 1.08262668e-3
# TEME turns with sidereal time, which adds the equinox's precession to the Earth's rate.
_SIDEREAL_RATE = 7.2921158553e-5
_PRECESSION_STEP = 600 * SECOND


def to_earth_fixed(
    time: UtcTimes, position: ArrayLike, velocity: ArrayLike, frame: str
) -> tuple[Vectors, Vectors]:
    """Return ITRF position and velocity from TEME, EME2000, GCRF, MOD or TOD ones, at UTC times.

    Vectors have shape (..., 3), in m and m/s. Precession, nutation, UT1, polar motion and the
    rotation term of the velocity are all applied.
    """
    tai = instants(time)
    position, velocity = vectors(position, "position"), vectors(velocity, "velocity")
    advise_on_orientation(tai)
    return rotate_to_earth(tai, position, velocity, frame.upper())


def rotate_to_earth(
    tai: Integers, position: Vectors, velocity: Vectors, frame: str
) -> tuple[Vectors, Vectors]:
    """Do the work of `to_earth_fixed`, at TAI instants and without its warning."""
    if frame not in INERTIAL_FRAMES:
        raise SarGeoError(
            f"unknown reference frame {excerpt(frame)}; use ITRF, {listing(INERTIAL_FRAMES)}"
        )
    ut1_minus_tai, pole_x, pole_y = _orientation(tai, slice(0, 3))
    day, fraction = julian_date(tai)
    ut1 = day, fraction + ut1_minus_tai / 86_400
    if frame == "TEME":
        angle, rate = erfa.gmst82(*ut1), _SIDEREAL_RATE
    else:
        position, velocity = _to_intermediate(tai, position, velocity, frame)
        angle, rate = erfa.era00(*ut1) + erfa.sp00(day, fraction), EARTH_RATE
    cos, sin = np.cos(angle), np.sin(angle)

    def spin(vector: Vectors) -> Vectors:
        x, y, z = split(vector)
        return join(cos * x + sin * y, cos * y - sin * x, z)

    def tilt(vector: Vectors) -> Vectors:
        # The pole wanders by under 3 µrad, so first order is good to 30 µm.
        x, y, z = split(vector)
        return join(x + pole_x * z, y - pole_y * z, z - pole_x * x + pole_y * y)

    position = spin(position)
    carried = join(-rate * position[..., 1], rate * position[..., 0], 0.0)
    return tilt(position), tilt(spin(velocity) - carried)


def advise_on_orientation(tai: Integers) -> None:
    """Warn if the Earth's orientation is not known at some of these instants."""
    if len(known := tai[tai != NO_TIME]):
        for caution in orientation_cautions(int(known.min()), int(known.max())):
            warn(caution)


def orientation_cautions(start: int, end: int) -> list[str]:
    """Say how wrong Earth orientation may be, if the span reaches outside the table."""
    times = _table()[0]
    beyond_days = max(times[0] - start, end - times[-1]) / DAY
    if beyond_days <= 0:
        return []
    # UT1 drifts by up to 2 ms a day, but stays within 0.9 s of UTC; the pole adds 20 m.
    error_m = 20 + 465 * min(0.002 * beyond_days, 1.8)
    return [
        f"the Earth-orientation table covers {show(times[0])[:10]} to {show(times[-1])[:10]}; "
        f"outside it the nearest values are held, and positions may be off by up to "
        f"{np.ceil(error_m / 50) * 50:.0f} m; `pip install -U astropy-iers-data` extends it"
    ]


def _to_intermediate(
    tai: Integers, position: Vectors, velocity: Vectors, frame: str
) -> tuple[Vectors, Vectors]:
    """Apply IAU 2006/2000A precession-nutation, linear over ten minutes (good to 10 µm)."""
    cell, into = np.divmod(tai, _PRECESSION_STEP)
    nodes, index = np.unique([cell, cell + 1], return_inverse=True)
    at = nodes * _PRECESSION_STEP
    x, y, s = erfa.xys06a(*julian_date(at - TAI_MINUS["TT"]))
    offset_x, offset_y = _orientation(at, slice(3, 5))
    matrices = erfa.c2ixys(x + offset_x, y + offset_y, s)
    if frame in ("EME2000", "J2000"):
        matrices = matrices @ erfa.bp06(erfa.DJ00, 0.0)[0].T
    elif frame in ("MOD", "TOD"):
        of_date = erfa.pmat06 if frame == "MOD" else erfa.pnm06a
        matrices = matrices @ of_date(*julian_date(at - TAI_MINUS["TT"])).swapaxes(-1, -2)
    before, after = matrices[index.reshape(2, *cell.shape)]
    change = (after - before) / _PRECESSION_STEP
    matrix = before + change * np.asarray(into)[..., None, None]
    return erfa.rxp(matrix, position), erfa.rxp(matrix, velocity) + erfa.rxp(
        change * SECOND, position
    )


def _orientation(tai: Integers, which: slice) -> list[Floats]:
    times, columns = _table()
    return [np.interp(tai, times, column) for column in columns[which]]


@cache
def _table() -> tuple[Integers, list[Floats]]:
    """Return IERS Bulletin A by day: UT1 − TAI (s), the pole's x and y, and dX and dY (rad)."""
    lines = np.array(Path(astropy_iers_data.IERS_A_FILE).read_bytes().splitlines(), "S125")
    characters = lines.view(np.uint8).reshape(len(lines), -1)
    characters = characters[characters[:, 67] > ord(" ")]

    def column(first: int, last: int) -> Floats:
        cells = characters[:, first:last].copy()
        cells[cells[:, -1] <= ord(" "), :] = ord("0")
        return cells.view(f"S{last - first}")[:, 0].astype(np.float64)

    labels = (column(7, 15).astype(np.int64) - MJD_OF_1970) * DAY
    times = to_tai(labels.view("M8[ns]"))
    return times, [
        column(58, 68) - (times - labels) / SECOND,
        column(18, 27) * erfa.DAS2R,
        column(37, 46) * erfa.DAS2R,
        column(97, 106) * erfa.DAS2R / 1000,
        column(116, 125) * erfa.DAS2R / 1000,
    ]
