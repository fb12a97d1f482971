"""What products record of the attitude that was flown, and of the azimuth FM rate."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from sar_geo.base.errors import SarGeoError, excerpt
from sar_geo.base.vectors import Floats, Integers
from sar_geo.formats.documents import child_numbers, child_text, number_list
from sar_geo.orbit.timescales import parse_instant


@dataclass(frozen=True)
class FlownAttitude:
    """Scalar-first quaternions that take body vectors to `frame`.

    The body's `forward` axis should lie along the Earth-fixed velocity, within `tolerance_deg`.
    """

    tai: Integers
    quaternions: Floats
    frame: str
    forward: tuple[float, float, float]
    tolerance_deg: float | None


@dataclass(frozen=True)
class FmRates:
    """The operator's FM rate at times and two-way delays, and the height that it holds for."""

    frequency_hz: float
    tai: Integers
    two_way_time_s: Floats
    h_m: Floats
    rate_hz_s: Floats


def _instants(records: list[Element], tag: str) -> Integers:
    return np.array([parse_instant(child_text(record, tag)) for record in records], np.int64)


def _parts(records: list[Element], *tags: str) -> Floats:
    return np.array([child_numbers(record, *tags) for record in records])


def sentinel1_attitude(root: Element) -> FlownAttitude | None:
    """Return an annotation's attitude, whose scalar is q3."""
    if not (records := root.findall(".//attitudeList/attitude")):
        return None
    if frames := {child_text(record, "frame") for record in records} - {"GM2000"}:
        raise SarGeoError(f"unknown frame of attitude {excerpt(min(frames))}")
    parts = _parts(records, "q3", "q0", "q1", "q2")
    return FlownAttitude(_instants(records, "time"), parts, "eme2000", (0, -1, 0), 0.002)


def terrasar_attitude(root: Element) -> FlownAttitude | None:
    """Return a product's attitude. Only under total zero-Doppler steering is it held to a limit."""
    records = root.findall("platform/attitude/attitudeData")
    if not records or not (root.findtext(".//attitudeDataRefFrames/ToFrame") or "").startswith(
        "WGS84"
    ):
        return None
    steered = root.findtext(".//steeringLawIndicator") == "TZDS"
    parts = _parts(records, "q0", "q1", "q2", "q3")
    tai = _instants(records, "timeUTC")
    return FlownAttitude(tai, parts, "ecef", (1, 0, 0), 0.02 if steered else None)


def sentinel1_fm_rates(root: Element, grid_pixels: Floats, grid_delays_s: Floats) -> FmRates | None:
    """Return each of an annotation's polynomials, at five delays across its swath.

    A GRD of several sub-swaths has the first one's polynomials, which hold over that alone.
    """
    records = root.findall(".//azimuthFmRateList/azimuthFmRate")
    ground = root.findall(".//terrainHeightList/terrainHeight")
    if not records or not ground:
        return None
    near_s, far_s = grid_delays_s.min(), grid_delays_s.max()
    if merged := root.findall(".//swathMergeList/swathMerge"):
        (last,) = child_numbers(merged[0], ".//lastRangeSample")
        columns, first = np.unique(grid_pixels, return_index=True)
        far_s = np.interp(last, columns, grid_delays_s[first])
    delays, tai, rates = np.linspace(near_s, far_s, 5), _instants(records, "azimuthTime"), []
    for record in records:
        text = record.findtext("azimuthFmRatePolynomial")
        # The first processors wrote each coefficient under a tag of its own.
        series = (
            number_list(text, "an FM rate") if text else child_numbers(record, "c0", "c1", "c2")
        )
        rates.append(np.polyval(series[::-1], delays - child_numbers(record, "t0")[0]))
    h_m = np.interp(tai, _instants(ground, "azimuthTime"), _parts(ground, "value")[:, 0])
    (frequency,) = child_numbers(root, ".//radarFrequency")
    return FmRates(
        frequency, tai.repeat(5), np.tile(delays, len(tai)), h_m.repeat(5), np.concatenate(rates)
    )
