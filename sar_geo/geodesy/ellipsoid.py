"""The hand-written geodetic formulas, for hot loops. `check` holds them against pyproj."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sar_geo.base.vectors import Floats, Vectors, cross, floats, join, quiet, split, vectors

_DEGREES = 180 / np.pi


class Geodetic(NamedTuple):
    """Latitude, longitude (−180° to 180°) and height above the ellipsoid."""

    lat_deg: Floats
    lon_deg: Floats
    h_m: Floats


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid of revolution, by its semi-axes."""

    semi_major_m: float
    semi_minor_m: float

    @property
    def eccentricity_squared(self) -> float:
        """Return e²."""
        a, b = self.semi_major_m, self.semi_minor_m
        return (a - b) * (a + b) / (a * a)

    @quiet
    def to_ecef(self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike = 0.0) -> Vectors:
        """Return ECEF metres, shape (..., 3). Exact to rounding."""
        x, y, z = split(normal_at(lat_deg, lon_deg))
        prime_vertical = self.semi_major_m / np.sqrt(1 - self.eccentricity_squared * z * z)
        across = prime_vertical + floats(h_m)
        along = across - self.eccentricity_squared * prime_vertical
        return join(across * x, across * y, along * z)

    @quiet
    def to_geodetic(self, point_ecef: ArrayLike) -> Geodetic:
        """Return geodetic coordinates, within 0.1 µm from 1000 km down to the Moon's distance."""
        x, y, z = split(vectors(point_ecef, "point_ecef"))
        cos_lat, sin_lat, height = self._meridian(np.sqrt(x * x + y * y), z)
        return Geodetic(_slope_deg(sin_lat, np.abs(cos_lat)), _longitude_deg(x, y), height)

    @quiet
    def normal_and_height(self, point_ecef: ArrayLike) -> tuple[Vectors, Floats]:
        """Return the upward unit normal through each point, and its geodetic height."""
        x, y, z = split(vectors(point_ecef, "point_ecef"))
        axis_distance = np.sqrt(x * x + y * y)
        cos_lat, sin_lat, height = self._meridian(axis_distance, z)
        outward = cos_lat / np.maximum(axis_distance, 1e-300)
        return join(x * outward, y * outward, sin_lat), height

    @quiet
    def surface_lat_lon(self, x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats]:
        """Return latitude and longitude of points on the ellipsoid itself, in closed form."""
        run = np.sqrt(x * x + y * y)
        run *= 1 - self.eccentricity_squared
        return _slope_deg(z, run), _longitude_deg(x, y)

    def _meridian(self, axis_distance: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return cos φ, sin φ and h by two rounds of Bowring's method, free of trigonometry."""
        a, b, e2 = self.semi_major_m, self.semi_minor_m, self.eccentricity_squared
        run, rise = axis_distance * (1 - e2), z
        for _ in range(2):
            reduced_rise = rise * (b / a)
            inverse = 1 / np.sqrt(run * run + reduced_rise * reduced_rise)
            cos_reduced, sin_reduced = run * inverse, reduced_rise * inverse
            run = axis_distance - (e2 * a) * cos_reduced * cos_reduced * cos_reduced
            rise = z + (e2 * a * a / b) * sin_reduced * sin_reduced * sin_reduced
        inverse = 1 / np.sqrt(run * run + rise * rise)
        cos_lat, sin_lat = run * inverse, rise * inverse
        height = axis_distance * cos_lat + z * sin_lat - a * np.sqrt(1 - e2 * sin_lat * sin_lat)
        return cos_lat, sin_lat, height


def _slope_deg(rise: Floats, run: Floats) -> Floats:
    angle = np.arctan(rise / run)
    angle *= _DEGREES
    return angle


def _longitude_deg(x: Floats, y: Floats) -> Floats:
    """Return atan2(y, x). Without AVX-512, NumPy's arctan2 takes twice as long as this."""
    lon = _slope_deg(y, x + 1e-300)
    lon += np.copysign(180.0, y) * (x < 0)
    return lon


def normal_at(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Vectors:
    """Return the upward unit normal at a geodetic latitude and longitude."""
    lat, lon = np.radians(floats(lat_deg)), np.radians(floats(lon_deg))
    cos_lat = np.cos(lat)
    return join(cos_lat * np.cos(lon), cos_lat * np.sin(lon), np.sin(lat))


def east_north(normal: Vectors) -> tuple[Vectors, Vectors]:
    """Return the east and north unit vectors that go with upward normals."""
    lon = np.arctan2(normal[..., 1], normal[..., 0])
    east = join(-np.sin(lon), np.cos(lon), 0.0)
    return east, cross(normal, east)


def wrap_longitude(lon_deg: Floats, centre_deg: ArrayLike = 0.0) -> Floats:
    """Bring longitudes within 180° of a centre. Those already there are not changed."""
    return lon_deg - 360 * np.rint((lon_deg - floats(centre_deg)) / 360)
