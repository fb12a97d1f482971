"""Sentinel-1 product annotations: state vectors and the geolocation grid."""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from sar_geo.base.errors import SarGeoError, excerpt
from sar_geo.base.vectors import Floats, Integers
from sar_geo.formats.documents import blaming, child_numbers, child_text, line_of
from sar_geo.geodesy.datums import WGS84
from sar_geo.geodesy.ellipsoid import Ellipsoid
from sar_geo.orbit.ephemeris import Ephemeris, Segment
from sar_geo.orbit.timescales import parse_instant

_GRID = "line pixel latitude longitude height slantRangeTime elevationAngle incidenceAngle"


@dataclass(frozen=True)
class Annotation:
    """One annotation. The arrays have one entry for each grid point."""

    name: str
    orbit: Ephemeris
    ellipsoid: Ellipsoid
    azimuth_tai: Integers
    line: Floats
    pixel: Floats
    lat_deg: Floats
    lon_deg: Floats
    h_m: Floats
    two_way_time_s: Floats
    elevation_deg: Floats
    incidence_deg: Floats


def read_orbit(root: Element, label: str) -> Ephemeris:
    """Return the orbit that an annotation carries."""
    times, states = [], []
    for vector in root.iterfind(".//orbitList/orbit"):
        with blaming(f"{label}, {line_of(vector)}"):
            if (frame := child_text(vector, "frame")) != "Earth Fixed":
                raise SarGeoError(f"unknown reference frame {excerpt(frame)}")
            times.append(parse_instant(child_text(vector, "time")))
            paths = (f"{part}/{axis}" for part in ("position", "velocity") for axis in "xyz")
            states.append(child_numbers(vector, *paths))
    with blaming(label):
        mission = re.sub("^S1", "Sentinel-1", child_text(root, "adsHeader/missionId"))
    return Ephemeris(mission, [Segment.of(label, times, states)], WGS84)


def read_annotation(root: Element, label: str, name: str) -> Annotation:
    """Return an annotation's orbit, ellipsoid and grid."""
    orbit, points = read_orbit(root, label), list(root.iter("geolocationGridPoint"))
    with blaming(label):
        if not points:
            raise SarGeoError("holds no geolocation grid")
        axes = child_numbers(root, ".//ellipsoidSemiMajorAxis", ".//ellipsoidSemiMinorAxis")
        if not 6e6 < axes[1] <= axes[0] < 7e6:
            raise SarGeoError(f"the ellipsoid's axes, {axes[0]} and {axes[1]}, are not the Earth's")
        times = np.array([parse_instant(child_text(point, "azimuthTime")) for point in points])
        grid = np.array([child_numbers(point, *_GRID.split()) for point in points])
    return Annotation(name, orbit, Ellipsoid(*axes), times, *grid.T)
