"""CCSDS orbit ephemeris messages, as KVN or XML."""

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

import numpy as np

from sar_geo.base.errors import SarGeoError, excerpt
from sar_geo.formats.documents import blaming, child_numbers, child_text, line_of, number
from sar_geo.formats.orbits.ccsds import Fields, kvn_lines, leaves, require_earth, required
from sar_geo.geodesy.datums import WGS84, find_datum
from sar_geo.orbit.ephemeris import Ephemeris, Segment
from sar_geo.orbit.reference_frames import (
    advise_on_orientation,
    rotate_to_earth,
)
from sar_geo.orbit.timescales import SECOND, parse_instant, show


@dataclass
class _Block:
    place: str
    meta: Fields = field(default_factory=dict)
    times: list[int] = field(default_factory=list)
    states_km: list[list[float]] = field(default_factory=list)

    def instant(self, text: str) -> int:
        return parse_instant(text, required(self.meta, "TIME_SYSTEM").upper())


def read_kvn(text: str, label: str) -> list[Ephemeris]:
    """Return one orbit for each segment."""
    blocks: list[_Block] = []
    section, row, key = "header", 0, ""
    for row, key, value in kvn_lines(text):
        with blaming(f"{label}, line {row}"):
            if key == "META_START":
                blocks.append(_Block(f"{label}, line {row}"))
                section = "meta"
            elif key in ("META_STOP", "COVARIANCE_STOP") and blocks:
                section = "data"
            elif key in ("COVARIANCE_START", "CCSDS_OEM_VERS"):
                section = "header"
            elif section == "meta":
                blocks[-1].meta[key] = value or ""
            elif section == "data":
                time, *numbers = key.split()
                if len(numbers) not in (6, 9):
                    raise SarGeoError(
                        f"expected a time and six numbers, not {excerpt(key)}; truncated?"
                    )
                blocks[-1].times.append(blocks[-1].instant(time))
                blocks[-1].states_km.append([number(n, "a coordinate") for n in numbers[:6]])
    with blaming(f"{label}, line {row}"):
        if not blocks or not blocks[-1].times:
            raise SarGeoError("the file ends before its state vectors; it is truncated")
        last = blocks[-1]
        stop = last.instant(last.meta["STOP_TIME"]) if last.meta.get("STOP_TIME") else 0
        # A covariance may follow the last vector, and then shows that none of them was lost.
        ended = section == "header" or key == "COVARIANCE_STOP"
        if not ended and stop - max(last.times) > max(SECOND, np.ptp(last.times) / len(last.times)):
            raise SarGeoError(
                f"the vectors end at {show(max(last.times))}, before the STOP_TIME {show(stop)}; "
                "the file is truncated"
            )
    return _orbits(blocks, label)


def read_xml(root: Element, label: str) -> list[Ephemeris]:
    """Return one orbit for each <segment>."""
    blocks = []
    for segment in root.iter("segment"):
        block = _Block(f"{label}, {line_of(segment)}")
        for metadata in segment.iter("metadata"):
            block.meta |= leaves(metadata)
        for vector in segment.iter("stateVector"):
            with blaming(f"{label}, {line_of(vector)}"):
                if {node.get("units", "km") for node in vector} - {"km", "km/s", "km/s**2"}:
                    raise SarGeoError("an OEM's units must be km and km/s")
                block.times.append(block.instant(child_text(vector, "EPOCH")))
                block.states_km.append(child_numbers(vector, *"XYZ", "X_DOT", "Y_DOT", "Z_DOT"))
        blocks.append(block)
    return _orbits(blocks, label)


def _orbits(blocks: list[_Block], label: str) -> list[Ephemeris]:
    orbits, inertial_times = [], []
    for block in blocks:
        with blaming(block.place):
            require_earth(required(block.meta, "CENTER_NAME"))
            if not block.times:
                raise SarGeoError("the segment has no state vectors")
            tai, states = np.array(block.times), np.array(block.states_km) * 1000
            position, velocity = states[:, :3], states[:, 3:]
            frame = required(block.meta, "REF_FRAME").upper()
            datum = WGS84 if re.fullmatch(r"ITRF[-_ ]?\d*", frame) else find_datum(frame)
            if datum is None:
                if block.meta.get("REF_FRAME_EPOCH") and frame in ("TEME", "MOD", "TOD"):
                    raise SarGeoError(f"{frame} of a fixed epoch is not supported, only of date")
                position, velocity = rotate_to_earth(tai, position, velocity, frame)
                inertial_times += [min(block.times), max(block.times)]
            start, end = (
                block.instant(text) if (text := block.meta.get(f"USEABLE_{edge}_TIME")) else default
                for edge, default in (("START", min(block.times)), ("STOP", max(block.times)))
            )
        segment = Segment(block.place, tai, position, velocity, True, (start, end), label)
        orbit = Ephemeris(block.meta.get("OBJECT_NAME") or "unnamed", [segment], datum or WGS84)
        orbit.aliases = (block.meta.get("OBJECT_ID") or orbit.name,)
        orbits.append(orbit)
    advise_on_orientation(np.array(inertial_times, np.int64))
    return orbits
