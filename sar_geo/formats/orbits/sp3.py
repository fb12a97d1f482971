"""SP3 precise orbits, versions a to d."""

import re

import numpy as np

from sar_geo.base.errors import SarGeoError, excerpt
from sar_geo.formats.documents import blaming, number
from sar_geo.geodesy.datums import WGS84, Datum, get_datum
from sar_geo.orbit.ephemeris import Ephemeris, Segment
from sar_geo.orbit.timescales import parse_instant

_ITRF_NAMES = r"ECE?F|ITR.*|IT\d+|IG[SBC].*|SLR.*|WGS.*|DPOD.*|GTRF.*"


def read_sp3(text: str, label: str) -> list[Ephemeris]:
    """Return one orbit for each satellite. A flagged manoeuvre starts a new segment."""
    lines = text.strip().split("\n")
    with blaming(f"{label}, line 1"):
        datum = _datum(lines[0][46:51].strip().upper())
    # Versions a and b leave the time system's field unfilled, and are in GPS time.
    scale = next((line[9:12] for line in lines if line.startswith("%c")), "ccc").replace(
        "ccc", "GPS"
    )
    runs: dict[str, list[dict[int, list[float]]]] = {}
    epoch = None
    for row, line in enumerate(lines, 1):
        with blaming(f"{label}, line {row}"):
            if line.startswith("*"):
                if len(parts := line[1:].split()) != 6:
                    raise SarGeoError(f"cannot read the epoch {excerpt(line)}; truncated?")
                epoch = parse_instant("{}-{}-{}T{}:{}:{}".format(*parts), scale)
            elif line[:1] in ("P", "V") and epoch is not None:
                if len(line) < 46:
                    raise SarGeoError("the record is truncated")
                values = [number(line[i : i + 14], "a coordinate") for i in (4, 18, 32)]
                segments = runs.setdefault(line[1:4].strip(), [{}])
                if line[0] == "P" and line[78:79] == "M":
                    segments.append({})
                if line[0] == "P" and any(values):
                    segments[-1][epoch] = [km * 1000 for km in values]
                elif any(values) and len(segments[-1].get(epoch, ())) == 3:
                    segments[-1][epoch] += [decimetres / 10 for decimetres in values]
            elif epoch is not None and line.strip() and not line.startswith(("E", "/*")):
                raise SarGeoError(f"cannot read {excerpt(line)}")
    if lines[-1].strip() != "EOF":
        raise SarGeoError(f"{label}, line {len(lines)}: the file ends without EOF; it is truncated")
    return [
        Ephemeris(name, [_segment(label, states) for states in segments if states], datum)
        for name, segments in runs.items()
        if any(segments)
    ]


def _datum(frame: str) -> Datum:
    if re.fullmatch(_ITRF_NAMES, frame):
        return WGS84
    if re.fullmatch(r"PZ-?90", frame):
        raise SarGeoError("the frame PZ-90 does not say which realisation; write PZ-11 or PZ-02")
    if frame in ("PZ-11", "PZ-02"):
        return get_datum(f"PZ-90.{frame[3:]}")
    raise SarGeoError(f"unknown reference frame {excerpt(frame)}; SP3 must be in ITRF or WGS84")


def _segment(label: str, states: dict[int, list[float]]) -> Segment:
    position = np.array([state[:3] for state in states.values()])
    complete = all(len(state) == 6 for state in states.values())
    velocity = np.array([state[3:] for state in states.values()]) if complete else None
    return Segment(label, np.array(list(states)), position, velocity, sealed=True)
