"""What a spacecraft's state says about a pass: side, direction, lever arm and ground track."""

import numpy as np

from sar_geo.base.vectors import (
    Flags,
    Floats,
    Vectors,
    cross,
    dot,
    join,
    norm,
    quiet,
    scale,
    split,
    unit,
)
from sar_geo.orbit.reference_frames import EARTH_RATE, EQUATORIAL_RADIUS_M, GRAVITY_PARAMETER, J2


def looks_right(position: Vectors, velocity: Vectors, point: Vectors) -> Flags:
    """Tell which points lie to the right of the Earth-fixed velocity."""
    return dot(point - position, cross(velocity, position)) > 0


def is_ascending(position: Vectors, velocity: Vectors) -> Flags:
    """Tell where the geocentric latitude is not falling."""
    return northing(position, velocity) >= 0


def northing(position: Vectors, velocity: Vectors) -> Floats:
    """Return a smooth quantity that has the sign of the rate of the geocentric latitude."""
    return velocity[..., 2] * dot(position, position) - position[..., 2] * dot(position, velocity)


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


def acceleration(position: Vectors, velocity: Vectors) -> Vectors:
    """Return the Earth-fixed acceleration of two-body motion."""
    (x, y, _), (vx, vy, _) = split(position), split(velocity)
    turning = join(2 * vy + EARTH_RATE * x, EARTH_RATE * y - 2 * vx, 0.0)
    return EARTH_RATE * turning + gravity(position)


def oblate_acceleration(position: Vectors, velocity: Vectors) -> Vectors:
    """Return the Earth-fixed acceleration with J2: a real low orbit's, within 3e-4 m/s²."""
    square = dot(position, position)
    z = position[..., 2]
    oblate = scale(position, 5 * z**2 / square - 1) - join(0.0, 0.0, 2 * z)
    strength = 1.5 * J2 * GRAVITY_PARAMETER * EQUATORIAL_RADIUS_M**2 / square**2.5
    return acceleration(position, velocity) + scale(oblate, strength)


def inertial_velocity(position: Vectors, velocity: Vectors) -> Vectors:
    """Return V + ω × R, along the Earth-fixed axes."""
    x, y, _ = split(position)
    return velocity + EARTH_RATE * join(-y, x, 0.0)


@quiet
def last_node(position: Vectors, velocity: Vectors) -> tuple[Floats, Floats, Floats]:
    """Return the seconds since the last ascending node, that node's longitude, and the period.

    This is two-body motion: exact at the node, and within 10 s and 0.1° a low revolution on.
    """
    moving, radius = inertial_velocity(position, velocity), norm(position)
    momentum = cross(position, moving)
    pole = unit(momentum)
    node = np.arctan2(pole[..., 0], -pole[..., 1])
    towards = join(np.cos(node), np.sin(node), 0.0)
    swept = np.arctan2(dot(position, cross(pole, towards)), dot(position, towards)) % (2 * np.pi)
    e_cos = dot(momentum, momentum) / (GRAVITY_PARAMETER * radius) - 1
    e_sin = norm(momentum) * dot(position, moving) / (GRAVITY_PARAMETER * radius)
    e, anomaly = np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos)

    def mean_anomaly(true: Floats) -> Floats:
        eccentric = true - 2 * np.arctan(
            e * np.sin(true) / (1 + np.sqrt(1 - e * e) + e * np.cos(true))
        )
        return eccentric - e * np.sin(eccentric)

    axis = 1 / (2 / radius - dot(moving, moving) / GRAVITY_PARAMETER)
    per_radian = np.sqrt(axis**3 / GRAVITY_PARAMETER)
    seconds = (mean_anomaly(anomaly) - mean_anomaly(anomaly - swept)) * per_radian
    return seconds, np.degrees(node + EARTH_RATE * seconds), 2 * np.pi * per_radian


@quiet
def coast(position: Vectors, velocity: Vectors, step_s: float, steps: int) -> Vectors:
    """Return positions at `steps` steps before and after each state, shape (n, 2 steps + 1, 3).

    This is two-body motion in the rotating frame, for drawing: within 50 m over a minute.
    """

    def follow(h: float) -> list[Vectors]:
        r, v, path = position, velocity, []
        for _ in range(steps):
            midway = acceleration(r + v * (h / 2), v + acceleration(r, v) * (h / 2))
            r, v = r + v * h + (acceleration(r, v) + 2 * midway) * (h * h / 6), v + midway * h
            path.append(r)
        return path

    return np.stack([*follow(-step_s)[::-1], position, *follow(step_s)], axis=1)
