"""The method's mathematics, on float64 arrays of shape (..., 3) that broadcast together."""

from sar_geo.geometry.frame import GroundAxes, frame_corners, ground_axes, incidence_deg
from sar_geo.geometry.intersection import Intersection, intersect, slant_range
from sar_geo.geometry.synthesis import (
    SynthesisFrame,
    beam_angles,
    beam_from_angles,
    boresight,
    synthesis_frame,
)
from sar_geo.geometry.uncertainty import (
    ErrorEllipse,
    GroundCovariance,
    Sensitivity,
    Uncertainty,
    ground_covariance,
    sensitivity,
)

__all__ = [
    "ErrorEllipse",
    "GroundAxes",
    "GroundCovariance",
    "Intersection",
    "Sensitivity",
    "SynthesisFrame",
    "Uncertainty",
    "beam_angles",
    "beam_from_angles",
    "boresight",
    "frame_corners",
    "ground_axes",
    "ground_covariance",
    "incidence_deg",
    "intersect",
    "sensitivity",
    "slant_range",
    "synthesis_frame",
]
