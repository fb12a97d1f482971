"""Where a ray meets a surface of constant geodetic height."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sar_geo.base.blocks import in_blocks
from sar_geo.base.errors import SarGeoError
from sar_geo.base.vectors import Floats, Vectors, dot, floats, norm, quiet, scale, split, vectors
from sar_geo.geodesy.datums import Datum, get_datum
from sar_geo.geodesy.ellipsoid import Ellipsoid

_CONVERGED_M = 1e-7


@dataclass(frozen=True)
class Intersection:
    """Where rays land. All three are NaN for a ray that misses."""

    lon_deg: Floats
    lat_deg: Floats
    range_m: Floats


def intersect(
    position: ArrayLike,
    direction: ArrayLike,
    height_m: ArrayLike = 0.0,
    datum: Datum | str = "PZ-90.11",
    *,
    closed_form: bool = False,
) -> Intersection:
    """Return where rays first reach a geodetic height, to within 1 µm of that height.

    `position` (ECEF metres) and `direction` (ECEF, any length) have shape (..., 3), and
    broadcast with `height_m`. A ray that misses, points away, or starts at or below the height
    gives NaN. `closed_form` stops at the inflated ellipsoid, 1.4 mm off per km of height.
    """
    ellipsoid = get_datum(datum).ellipsoid
    origin, ray = vectors(position, "position"), vectors(direction, "direction")
    height = floats(height_m)
    try:
        shape = np.broadcast_shapes(origin.shape[:-1], ray.shape[:-1], height.shape)
    except ValueError:
        raise SarGeoError(
            f"position {origin.shape}, direction {ray.shape} and height_m {height.shape} "
            "do not broadcast together"
        ) from None

    def kernel(origin: Vectors, ray: Vectors, height: Floats) -> tuple[Floats, Floats, Floats]:
        steps = slant_range(origin, ray, height, ellipsoid, closed_form=closed_form)
        point = scale(ray, steps)
        point += origin
        if height.any():
            lat, lon, _ = ellipsoid.to_geodetic(point)
        else:
            lat, lon = ellipsoid.surface_lat_lon(*split(point))
        steps *= norm(ray)
        return lon, lat, steps

    rays = (np.broadcast_to(array, (*shape, 3)).reshape(-1, 3) for array in (origin, ray))
    heights = np.broadcast_to(height, shape).ravel() if height.ndim else height
    return Intersection(*(part.reshape(shape)[()] for part in in_blocks(kernel, *rays, heights)))


@quiet
def slant_range(
    antenna_ecef: ArrayLike,
    beam_ecef: ArrayLike,
    height_m: ArrayLike,
    ellipsoid: Ellipsoid,
    *,
    closed_form: bool = False,
) -> Floats:
    """Return s such that the aim point is Q = A + s k; metres for a unit beam, NaN for a miss.

    The closed form's root is corrected along the ray to the true geodetic height, by Newton's
    method, unless `closed_form` is set.
    """
    antenna, beam = vectors(antenna_ecef, "antenna_ecef"), vectors(beam_ecef, "beam_ecef")
    height = floats(height_m)
    distance = _inflated_root(antenna, beam, height, ellipsoid)
    if closed_form or not height.any():
        return distance
    for _ in range(12):
        normal, reached = ellipsoid.normal_and_height(antenna + scale(beam, distance))
        excess = reached - height
        unsettled = np.abs(excess) > _CONVERGED_M
        if not unsettled.any():
            break
        distance = distance - np.where(unsettled, excess / dot(normal, beam), 0.0)
    return np.where(unsettled | (distance <= 0), np.nan, distance)[()]


def _inflated_root(antenna: Vectors, beam: Vectors, height: Floats, ellipsoid: Ellipsoid) -> Floats:
    """Return the smaller root of a0 s² + 2 half_a1 s + a2 = 0, where it is real and positive."""
    (ax, ay, az), (kx, ky, kz) = split(antenna), split(beam)
    equatorial = ellipsoid.semi_major_m + height
    stretch = equatorial / (ellipsoid.semi_minor_m + height)
    az, kz = az * stretch, kz * stretch

    def product(z1: Floats, z2: Floats, *others: tuple[Floats, Floats]) -> Floats:
        total = z1 * z2
        for first, second in others:
            total += first * second
        return total

    a0 = product(kz, kz, (kx, kx), (ky, ky))
    half_a1 = product(az, kz, (ax, kx), (ay, ky))
    a2 = product(az, az, (ax, ax), (ay, ay)) - equatorial * equatorial
    # This form of the root has no cancellation, however near the antenna is to the surface.
    denominator = np.sqrt(half_a1 * half_a1 - a0 * a2)
    denominator -= half_a1
    root = np.asarray(a2 / denominator)
    root[root <= 0] = np.nan
    root[root == np.inf] = np.nan
    return root[()]
