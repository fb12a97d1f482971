"""A spacecraft's state at a time, and its passes over points."""

from sar_geo.orbit.design import design_orbit
from sar_geo.orbit.interface import Approach, Orbit, State
from sar_geo.orbit.reference_frames import to_earth_fixed

__all__ = ["Approach", "Orbit", "State", "design_orbit", "to_earth_fixed"]
