"""Frames as footprints: flat as the method has them, or draped over the terrain."""

from dataclasses import dataclass

import numpy as np

from sar_geo.base.blocks import BLOCK_ROWS, in_blocks, pieces
from sar_geo.base.vectors import Floats, Integers, Vectors, quiet, take, unit
from sar_geo.geodesy.datums import Datum
from sar_geo.geometry.frame import GroundAxes, frame_outline, ground_axes
from sar_geo.steps import shapes
from sar_geo.terrain.dem import Dem

# How far a straight edge on the map may stray from the true one, as a share of the frame's size.
_EDGE_TOLERANCE = 1e-3
_MOST_PER_EDGE = 2048
_DRAPE_PER_EDGE = 32


@dataclass(frozen=True)
class Frames:
    """What fixes frames in space: arrays of one length, NaN for a row that has no frame."""

    datum: Datum
    antenna: Vectors
    centre: Vectors
    size_u_m: Floats
    size_v_m: Floats

    def __getitem__(self, rows: Integers) -> "Frames":
        points = take(self.antenna, rows), take(self.centre, rows)
        return Frames(self.datum, *points, self.size_u_m[rows], self.size_v_m[rows])

    @property
    def normal(self) -> Vectors:
        """Return the ellipsoid's normal at each centre."""
        return self.datum.ellipsoid.normal_and_height(self.centre)[0]

    @property
    def axes(self) -> GroundAxes:
        """Return the range and azimuth directions, in ECEF."""
        return ground_axes(unit(self.centre - self.antenna), self.normal)

    def outline(self, per_edge: int) -> Vectors:
        """Return the rings in ECEF; with one point to an edge, the corners."""
        return frame_outline(self.centre, self.axes, self.size_u_m, self.size_v_m, per_edge)


@quiet
def flat_footprints(frames: Frames) -> np.ndarray:
    """Return WGS 84 polygons, with more vertices where a lon-lat edge would bend."""
    footprints = np.full(len(frames.centre), None)
    per_edge = _points_per_edge(frames)
    for count in (np.flatnonzero(np.bincount(per_edge, minlength=1)[1:]) + 1).tolist():
        rows = np.flatnonzero(per_edge == count)

        def kernel(rows: Integers, count: int = count) -> list[Floats]:
            return [shapes.map_coordinates(frames[rows].outline(count), frames.datum)]

        footprints[rows] = shapes.polygons(
            in_blocks(kernel, rows, rows=max(BLOCK_ROWS // count, 1))[0]
        )
    return footprints


def _points_per_edge(frames: Frames) -> Integers:
    """Return a power of two for each frame, or 0 where there is none.

    A straight piece of length L strays by at most 1.1 L² / 8ρ, where ρ = R cot φ.
    """
    x, y, z = frames.centre.T
    longest = np.maximum(frames.size_u_m, frames.size_v_m)
    shortest = np.minimum(frames.size_u_m, frames.size_v_m)
    from_axis = np.maximum(np.sqrt(x * x + y * y) - 0.75 * longest, 1e-9)
    sin_lat = np.minimum((np.abs(z) + longest) / frames.datum.ellipsoid.semi_minor_m, 1)
    needed = longest * np.sqrt(1.25 * sin_lat / (8 * from_axis * _EDGE_TOLERANCE * shortest))
    powers = np.exp2(np.ceil(np.log2(needed.clip(1, _MOST_PER_EDGE))))
    return np.nan_to_num(powers).astype(np.int64)


@quiet
def draped_footprints(frames: Frames, dem: Dem) -> np.ndarray:
    """Return where the rays through each outline meet the terrain; None if any does not."""
    footprints = np.full(len(frames.centre), None)
    valid = np.flatnonzero(np.isfinite(frames.centre[:, 0]))
    for rows in pieces(valid, 4096):
        antenna = frames.antenna[rows, None, :]
        beams = unit(frames[rows].outline(_DRAPE_PER_EDGE) - antenna)
        ground = antenna + beams * dem.first_hit(antenna, beams, frames.datum).range_m[..., None]
        footprints[rows] = shapes.repaired(
            shapes.polygons(shapes.map_coordinates(ground, frames.datum))
        )
    return footprints
