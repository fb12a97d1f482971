"""STK's ephemeris files (.e), with Cartesian vectors."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from sar_geo.base.errors import SarGeoError, excerpt, listing
from sar_geo.base.units import LENGTH
from sar_geo.formats.documents import blaming, number
from sar_geo.formats.orbits.ccsds import require_earth
from sar_geo.formats.tables.times import parse_time
from sar_geo.geodesy.datums import WGS84
from sar_geo.orbit.ephemeris import Ephemeris, Segment
from sar_geo.orbit.reference_frames import (
    advise_on_orientation,
    rotate_to_earth,
)
from sar_geo.orbit.timescales import NO_TIME, SECOND

_FRAMES = {
    "fixed": "ITRF",
    "j2000": "EME2000",
    "icrf": "GCRF",
    "inertial": "GCRF",
    "temeofdate": "TEME",
    "trueofdate": "TOD",
    "meanofdate": "MOD",
}
# The numbers that follow the time, in each kind of table.
_TABLES = {"ephemeristimepos": 3, "ephemeristimeposvel": 6, "ephemeristimeposvelacc": 9}
_SCALES = {"utcg": "UTC", "iso-ymd": "UTC", "gpsg": "GPS", "taig": "TAI", "tdtg": "TT"}


@dataclass
class _Content:
    settings: dict[str, str] = field(default_factory=dict)
    boundaries: list[int] = field(default_factory=list)
    times: list[int] = field(default_factory=list)
    states: list[list[float]] = field(default_factory=list)

    def instant(self, text: str) -> int:
        form = self.settings.get("timeformat", "epsec").lower()
        if form in _SCALES:
            return _time(text, _SCALES[form])
        if form != "epsec":
            raise SarGeoError(f"the TimeFormat is {excerpt(form)}; use epsec, {listing(_SCALES)}")
        if "scenarioepoch" not in self.settings:
            raise SarGeoError("has no ScenarioEpoch, so its times count from nothing")
        if abs(seconds := number(text, "the time")) > 1e9:
            raise SarGeoError(f"the time {excerpt(text)} is decades from the epoch")
        return _time(self.settings["scenarioepoch"], "UTC") + round(seconds * SECOND)


def _time(text: str, scale: str) -> int:
    if (tai := parse_time(text, scale)) == NO_TIME:
        raise SarGeoError("a time is missing")
    return tai


def read_stk(text: str, label: str) -> Ephemeris:
    """Return the orbit. It is never interpolated across a segment's boundary."""
    content = _parse(text, label)
    settings = content.settings
    with blaming(label):
        require_earth(settings.get("centralbody", "Earth"))
        system, unit = settings.get("coordinatesystem", "Fixed"), settings.get("distanceunit", "m")
        frame = "ITRF" if system.upper().startswith("ITRF") else _FRAMES.get(system.lower())
        if frame is None:
            raise SarGeoError(f"unknown reference frame {excerpt(system)}; use {listing(_FRAMES)}")
        if unit.lower() not in LENGTH:
            raise SarGeoError(f"the DistanceUnit is {excerpt(unit)}; use Meters or Kilometers")
        # STK reads no more points than the file announces.
        most = int(number(settings.get("numberofephemerispoints", 1e9), "the number of points"))
        if most < 1 or not content.times:
            raise SarGeoError("holds no state vectors")
    tai, states = np.array(content.times[:most]), np.array(content.states[:most])
    states *= LENGTH[unit.lower()]
    moving = states.shape[1] > 3
    position, velocity = states[:, :3], states[:, 3:6] if moving else 0 * states
    if frame != "ITRF":
        position, velocity = rotate_to_earth(tai, position, velocity, frame)
        advise_on_orientation(tai)
    # A boundary's vector is written twice: as the end of one segment and the start of the next.
    repeated = np.append(False, np.diff(tai) == 0)
    bounds = np.isin(tai, content.boundaries) & ~np.append(repeated[1:], False)
    starts = np.flatnonzero(repeated | bounds)
    edges = [0, *starts.tolist(), len(tai)]
    segments = []
    for first, last in pairwise(edges):
        rows = slice(first, last + (last < len(tai) and not repeated[last]))
        if len(tai[rows]):
            given = velocity[rows] if moving else None
            segments.append(Segment(label, tai[rows], position[rows], given, True, file=label))
    orbit = Ephemeris(PurePath(label).stem, segments, WGS84)
    # The file names no satellite, so several are taken for parts of one orbit.
    orbit.aliases = ("table",)
    return orbit


def _parse(text: str, label: str) -> _Content:
    content, section, width, row = _Content(), "header", 0, 0
    for row, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].split()
        if not words:
            continue
        key, phrase = words[0].lower(), " ".join(words).lower()
        with blaming(f"{label}, line {row}"):
            if phrase == "end ephemeris":
                return content
            if key in ("begin", "end") and phrase.endswith(" segmentboundarytimes"):
                section = "boundaries" if key == "begin" else "header"
            elif key in _TABLES:
                section, width = "vectors", _TABLES[key]
            elif re.match("ephemeris(ll[ar]|msl|terrain|ec[if])", key):
                raise SarGeoError(f"holds {words[0]}; export it as EphemerisTimePosVel")
            elif key[0].isalpha():
                section = "header"
                content.settings[key] = " ".join(words[1:])
            elif section == "boundaries":
                content.boundaries.append(content.instant(" ".join(words)))
            elif section == "vectors":
                if len(words) <= width:
                    raise SarGeoError(f"expected a time and {width} numbers; truncated?")
                content.times.append(content.instant(" ".join(words[:-width])))
                content.states.append([number(w, "a coordinate") for w in words[-width:]])
                if len(content.states[-1]) != len(content.states[0]):
                    raise SarGeoError("mixes two kinds of table")
    raise SarGeoError(f"{label}, line {row}: ends without END Ephemeris; it is truncated")
