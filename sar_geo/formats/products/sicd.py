"""SICD headers: the scene centre point and the aperture's geometry there."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
from numpy.polynomial import Polynomial

from sar_geo.base.errors import SarGeoError
from sar_geo.base.vectors import Floats, Vectors
from sar_geo.formats.documents import blaming, child_numbers, child_text, line_of, number

_HIGHEST_POWER = 40


@dataclass(frozen=True)
class Sicd:
    """One header. `path` holds the aperture's x, y and z as polynomials in seconds."""

    name: str
    path: list[Polynomial]
    centre_ecef: Vectors
    centre_geodetic: list[float]
    corners_lat_lon: Floats
    aperture_ecef: Vectors
    side: str
    time_s: float
    range_m: float
    incidence_deg: float
    cone_deg: float


def read_sicd(root: Element, label: str, name: str) -> Sicd:
    """Return a monostatic header's geometry."""
    with blaming(label):
        if root.findtext("CollectionInfo/CollectType", "").strip() == "BISTATIC":
            raise SarGeoError("is bistatic; only monostatic collects can be checked")
        corners = [
            child_numbers(c, "Lat", "Lon") for c in root.iterfind("GeoData/ImageCorners/ICP")
        ]
        if len(corners) != 4:
            raise SarGeoError("GeoData/ImageCorners must hold four corners")
        published = "SCPTime", "SlantRange", "IncidenceAng", "DopplerConeAng"
        return Sicd(
            name,
            [_polynomial(root, axis) for axis in "XYZ"],
            np.array(child_numbers(root, *(f"GeoData/SCP/ECF/{axis}" for axis in "XYZ"))),
            child_numbers(root, *(f"GeoData/SCP/LLH/{part}" for part in ("Lat", "Lon", "HAE"))),
            np.array(corners),
            np.array(child_numbers(root, *(f"SCPCOA/ARPPos/{axis}" for axis in "XYZ"))),
            child_text(root, "SCPCOA/SideOfTrack"),
            *child_numbers(root, *(f"SCPCOA/{tag}" for tag in published)),
        )


def _polynomial(root: Element, axis: str) -> Polynomial:
    coefficients = np.zeros(_HIGHEST_POWER + 1)
    child_text(root, f"Position/ARPPoly/{axis}/Coef")
    for term in root.iterfind(f"Position/ARPPoly/{axis}/Coef"):
        power = number(term.get("exponent1"), f"the exponent at {line_of(term)}")
        if power not in range(_HIGHEST_POWER + 1):
            raise SarGeoError(f"the exponent at {line_of(term)} is not 0 to {_HIGHEST_POWER}")
        coefficients[int(power)] = number(term.text, f"the coefficient at {line_of(term)}")
    return Polynomial(coefficients).trim()
