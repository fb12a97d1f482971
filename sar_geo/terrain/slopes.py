"""How a slope looks to a radar."""

from numpy.typing import ArrayLike

from sar_geo.base.vectors import Flags, cross, dot, vectors


def in_layover(beam: ArrayLike, normal: ArrayLike, surface_normal: ArrayLike) -> Flags:
    """Tell where the ground rises along range more steeply than the incidence angle.

    There, further ground is nearer the antenna. All three are vectors of shape (..., 3): the
    beam, the ellipsoid's upward normal and the terrain's.
    """
    ray = vectors(beam, "beam")
    azimuth = cross(ray, vectors(normal, "normal"))
    return dot(ray, cross(vectors(surface_normal, "surface_normal"), azimuth)) < 0
