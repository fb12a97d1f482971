"""Two- and three-line element sets."""

import re

from sar_geo.base.errors import SarGeoError, excerpt
from sar_geo.formats.documents import blaming, number
from sar_geo.orbit.elements import Elements, ElementSet
from sar_geo.orbit.timescales import DAY, parse_instant

# Alpha-5 numbers start with a letter for 10 to 33, leaving out I and O.
_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"
FIRST_LINE = r"(?m)^\s*[12] [ \dA-Z]{4}\d[UCS ] "


def read_tle(text: str, label: str) -> list[Elements]:
    """Return one orbit for each element set."""
    lines = [(row, line.strip()) for row, line in enumerate(text.split("\n"), 1)]
    rows = iter((row, line) for row, line in lines if line and not line.startswith("#"))
    orbits, name, name_row = [], "", 0
    for row, line in rows:
        if re.match(r"1 [ \dA-Z]{4}\d", line):
            second_row, second = next(rows, (row + 1, ""))
            with blaming(f"{label}, line {row}"):
                _verify(line, "1")
                epoch, bstar = _epoch(line[18:32]), _assumed_point(line[53:61])
            with blaming(f"{label}, line {second_row}"):
                _verify(second, "2")
                if second[2:7] != line[2:7]:
                    raise SarGeoError("its catalogue number is not that of the line before")
                orbits.append(_orbit(name, line, second, epoch, bstar))
            name = ""
        elif name or re.match(r"2 [ \dA-Z]{4}\d ", line) or len(line) > 68:
            raise SarGeoError(f"{label}, line {row}: expected a TLE's line 1, not {excerpt(line)}")
        else:
            name, name_row = line.removeprefix("0 ").strip(), row
    if name:
        raise SarGeoError(f"{label}, line {name_row}: {excerpt(name)} has no elements; truncated?")
    return orbits


def _verify(line: str, which: str) -> None:
    from sgp4.io import compute_checksum

    if not line.startswith(f"{which} "):
        raise SarGeoError(f"expected a TLE's line {which}, not {excerpt(line)}; truncated?")
    if len(line) != 69 or not line.isascii():
        raise SarGeoError(
            f"a TLE line has 69 plain characters, and this has {len(line)}; "
            "it is truncated, or its spacing was changed"
        )
    if line[68] != str(compute_checksum(line)):
        raise SarGeoError(
            f"the checksum is {line[68]}, but the line sums to {compute_checksum(line)}"
        )


def _epoch(field: str) -> int:
    match = re.fullmatch(r"(\d\d)( *\d+)\.(\d{8})", field)
    if not match:
        raise SarGeoError(f"cannot read the epoch {excerpt(field)}")
    year = int(match[1]) + (1900 if int(match[1]) >= 57 else 2000)
    return parse_instant(f"{year}-{int(match[2]):03}") + int(match[3]) * (DAY // 10**8)


def _assumed_point(field: str) -> float:
    """Read ` 12345-3` as 0.12345e-3."""
    digits, exponent = field[1:6].replace(" ", "0"), field[6:].replace(" ", "+")
    return number(f"{field[0].strip()}.{digits}e{exponent}", "BSTAR")


def _orbit(name: str, first: str, second: str, epoch: int, bstar: float) -> Elements:
    if first[62] not in " 02":
        raise SarGeoError(f"the ephemeris type {first[62]} is not SGP4's")
    elements = ElementSet(
        epoch=epoch,
        revolutions_a_day=number(second[52:63], "the mean motion"),
        eccentricity=number("." + second[26:33].replace(" ", "0"), "the eccentricity"),
        inclination_deg=number(second[8:16], "the inclination"),
        node_deg=number(second[17:25], "the node"),
        perigee_deg=number(second[34:42], "the perigee"),
        mean_anomaly_deg=number(second[43:51], "the mean anomaly"),
        bstar=bstar,
    )
    elements.require_valid()
    typed = first[2:7].replace(" ", "0")
    if typed[0] not in _ALPHA_5 or not typed[1:].isdigit():
        raise SarGeoError(f"cannot read the catalogue number {excerpt(typed)}")
    catalogue = str(_ALPHA_5.index(typed[0]) * 10_000 + int(typed[1:]))
    return Elements(name or catalogue, [elements], [catalogue, typed, first[9:17].strip()])
