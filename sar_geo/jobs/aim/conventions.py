"""The convention of a table's quaternions, and the search for one that fits them better."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sar_geo.base.errors import SarGeoError, excerpt
from sar_geo.base.vectors import Floats, Integers, Vectors, angle_deg, cross, dot, norm, unit
from sar_geo.formats.documents import number
from sar_geo.geodesy.datums import WGS84
from sar_geo.geometry.intersection import slant_range
from sar_geo.options.shared import Instrument, Quaternions
from sar_geo.radar.attitude import Axes
from sar_geo.radar.quaternions import turned_axes

_AXES = {
    f"{sign}{name}": tuple(float(f"{sign}1") * axis + 0.0)
    for name, axis in zip("zyx", np.eye(3)[::-1], strict=True)
    for sign in "+-"
}
# Less than this is an ordinary miss, and it is also a third of what parts TEME from EME2000.
_FAR_DEG = 0.1
# A wide swath's targets lie up to this far across the track from the boresight, and so far along.
_ACROSS_DEG, _ALONG_DEG = 12.0, 1.0


@dataclass(frozen=True)
class Convention:
    """How to read quaternions. With no `axis`, the boresight is +Z turned by the mount.

    `scalar` is the scalar's place among the four columns, once these are known.
    """

    frame: str = "ecef"
    sense: str = "to-body"
    axis: tuple[float, ...] | None = None
    scalar: int | None = None
    stated: bool = False

    def body(self, parts: Floats, tai: Integers) -> Axes:
        """Return the axes in ECEF; for an inertial frame, in ITRF."""
        return turned_axes(np.roll(parts, -(self.scalar or 0), -1), tai, self.frame, self.sense)

    def beam(self, body: Axes, mount_deg: Floats | float) -> Vectors:
        """Return the boresight."""
        return body.beam(mount_deg) if self.axis is None else body.to_ecef(self.axis)


def read_convention(given: Quaternions, instrument: Instrument) -> Convention:
    """Check the options."""
    axis = None if given.boresight is None else _read_axis(given.boresight)
    if axis == _AXES["+z"]:
        axis = None
    if axis and instrument.mount is not None:
        raise SarGeoError(
            "--mount turns +Z, and --boresight names another axis; give one, or the whole "
            "direction as --boresight X,Y,Z"
        )
    return Convention(
        given.quaternion_frame or "ecef",
        given.quaternion_sense or "to-body",
        axis,
        {"first": 0, "last": 3}.get(given.quaternion_scalar or ""),
        any(value is not None for value in vars(given).values()),
    )


def _read_axis(given: object) -> tuple[float, ...]:
    if isinstance(given, str):
        text = given.strip().lower().replace("−", "-")
        if axis := _AXES.get(text) or _AXES.get(f"+{text}"):
            return axis
        given = re.split("[,;]", text) if re.search("[,;]", text) else text
    parts = list(given) if hasattr(given, "__iter__") and not isinstance(given, str) else []
    vector = np.array([number(part, "boresight") for part in parts])
    if len(parts) != 3 or not 1e-9 < np.abs(vector).max() < 1e9:
        raise SarGeoError(f"boresight is {excerpt(given)}; write it like -z or 0,0.5,0.866")
    return tuple(unit(vector).tolist())


@dataclass(frozen=True)
class Rival:
    """Another way to read some rows: the changes that ask for it, and the beams it gives."""

    changes: list[str]
    beam: Vectors


@dataclass(frozen=True)
class Sights:
    """Some shots' antennas, and the ways from there to their targets."""

    antenna: Vectors
    sight: Vectors

    def off_deg(self, beam: Vectors) -> float:
        """Return the usual angle between beam and target."""
        return float(np.median(np.nan_to_num(angle_deg(beam, self.sight), nan=180)))

    def is_far(self, beam: Vectors) -> bool:
        """Tell whether the beams miss by more than a spacecraft would."""
        return self.off_deg(beam) > _FAR_DEG

    def _in_swath(self, beam: Vectors) -> bool:
        along = np.abs(dot(beam, unit(cross(self.sight, self.antenna))))
        return self.off_deg(beam) < _ACROSS_DEG and np.median(along) < np.radians(_ALONG_DEG)

    def best(self, beam: Vectors, rivals: Iterator[Rival]) -> Rival | None:
        """Return the rival that hits where `beam` does not; of equals, the least changed."""
        off, astray = self.off_deg(beam), not self._in_swath(beam)
        hits = [
            (angle, rival)
            for rival in rivals
            if (angle := self.off_deg(rival.beam)) < min(off / 5, 2)
            or (astray and angle < off / 2 and self._in_swath(rival.beam))
        ]
        near = 2 * min((angle for angle, _ in hits), default=0) + 0.001
        equals = (rival for angle, rival in hits if angle <= near)
        return min(equals, key=lambda rival: len(rival.changes), default=None)

    def outcome(self, beam: Vectors) -> str:
        """Say how the beams usually fare."""
        height = WGS84.ellipsoid.normal_and_height(self.antenna + self.sight)[1]
        range_m = slant_range(self.antenna, beam, height, WGS84.ellipsoid)
        miss_m = np.median(np.nan_to_num(norm(beam * range_m[:, None] - self.sight), nan=np.inf))
        if np.isinf(miss_m):
            return "miss the Earth"
        apart = f"{miss_m:.0f} m" if miss_m < 1e3 else f"{miss_m / 1e3:,.1f} km"
        return f"land {apart} from their targets"


def other_conventions(
    used: Convention, names: tuple[str, ...], parts: Floats, tai: Integers, mount: Floats | float
) -> Iterator[Rival]:
    """Yield every other common convention."""
    # Named columns may have been headed wrongly either way round.
    places = (0, 1, 3) if names[0] == "qw" else (0, 3)
    for frame, sense, scalar in product(
        ("ecef", "eme2000", "teme"), ("to-body", "from-body"), places
    ):
        frame = used.frame if (frame, used.frame) == ("eme2000", "gcrf") else frame
        other = replace(used, frame=frame, sense=sense, scalar=scalar)
        body = other.body(parts, tai)
        for name, axis in {"": used.axis, **_AXES}.items():
            words = [f"--quaternion-frame {frame}"] * (frame != used.frame)
            words += [f"--quaternion-sense {sense}"] * (sense != used.sense)
            words += [f"--boresight={name}"] * bool(name)
            if scalar != used.scalar and names[0] == "qw":
                order = "last" if scalar == 3 else "first"
                words.append(
                    f"the scalar {order}, in the column that is now headed {names[scalar]},"
                )
            elif scalar != used.scalar:
                words.append(f"--quaternion-scalar {'last' if scalar else 'first'}")
            # Naming +z leaves the mount in force.
            chosen = replace(other, axis=None if name == "+z" else axis)
            yield Rival(words, chosen.beam(body, mount))
