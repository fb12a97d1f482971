"""What a spacecraft's state says about a pass: side, direction, lever arm and ground track."""

import numpy as np

from sar_geo.base.vectors import Flags, Vectors, cross, dot, join, norm, quiet, scale, split, unit
from sar_geo.orbit.reference_frames import EARTH_RATE, GRAVITY_PARAMETER


def looks_right(position: Vectors, velocity: Vectors, point: Vectors) -> Flags:
    """Tell which points lie to the right of the Earth-fixed velocity."""
    return dot(point - position, cross(velocity, position)) > 0


def is_ascending(position: Vectors, velocity: Vectors) -> Flags:
    """Tell where the geocentric latitude is not falling."""
    return velocity[..., 2] * dot(position, position) >= position[..., 2] * dot(position, velocity)


def phase_centre(position: Vectors, velocity: Vectors, lever_arm_m: Vectors) -> Vectors:
    """Add a lever arm given as forward, right and down.

    Down is towards the Earth's centre, and forward is the level part of the Earth-fixed velocity.
    """
    down = -unit(position)
    right = unit(cross(down, velocity))
    x, y, z = split(lever_arm_m)
    return position + scale(cross(right, down), x) + scale(right, y) + scale(down, z)


def gravity(position: Vectors) -> Vectors:
    """Return the acceleration towards a point-mass Earth."""
    return scale(position, -GRAVITY_PARAMETER / norm(position) ** 3)


@quiet
def coast(position: Vectors, velocity: Vectors, step_s: float, steps: int) -> Vectors:
    """Return positions at `steps` steps before and after each state, shape (n, 2 steps + 1, 3).

    This is two-body motion in the rotating frame, for drawing: within 50 m over a minute.
    """

    def acceleration(r: Vectors, v: Vectors) -> Vectors:
        turning = join(2 * v[:, 1] + EARTH_RATE * r[:, 0], EARTH_RATE * r[:, 1] - 2 * v[:, 0], 0.0)
        return EARTH_RATE * turning + gravity(r)

    def follow(h: float) -> list[Vectors]:
        r, v, path = position, velocity, []
        for _ in range(steps):
            midway = acceleration(r + v * (h / 2), v + acceleration(r, v) * (h / 2))
            r, v = r + v * h + (acceleration(r, v) + 2 * midway) * (h * h / 6), v + midway * h
            path.append(r)
        return path

    return np.stack([*follow(-step_s)[::-1], position, *follow(step_s)], axis=1)
