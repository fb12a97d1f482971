"""All the targets of a job: those of its table, and the places and boxes that are typed."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from sar_geo.base.errors import SarGeoError, excerpt, note
from sar_geo.formats.documents import blaming
from sar_geo.formats.tables.headers import TARGETS, Kind
from sar_geo.formats.tables.numbers import Marks, parse_number
from sar_geo.formats.tables.reader import Columns, Table, Values
from sar_geo.options.shared import Reading, Typed
from sar_geo.options.types import Places, Source
from sar_geo.steps.columns import unique_keys
from sar_geo.steps.settings import Imaging
from sar_geo.steps.targets.reading import Targets, open_targets, read_targets

_AT = (Kind.LATITUDE, Kind.LONGITUDE, Kind.LENGTH)
_BOX = (Kind.LONGITUDE, Kind.LATITUDE) * 2


@dataclass(frozen=True)
class Gathered:
    """Targets, a unique `key` for each, and the sizes and errors that their rows give."""

    targets: Targets
    key: Values
    known: Columns


def gather_targets(
    source: Source | None, typed: Typed, reading: Reading, imaging: Imaging
) -> Gathered:
    """Read the table, and add what is typed after it."""
    tables = [] if source is None else [open_targets(source, TARGETS, reading, imaging)]
    if places := [_place(given) for given in _each(typed.at)]:
        tables.append(Table(pd.DataFrame(places), TARGETS, label="--at"))
    if boxes := [_box(given) for given in _each(typed.bbox)]:
        if not imaging.dem:
            note("a box is put at h = 0; --dem gives it the ground's height")
        frame = pd.DataFrame(boxes).assign(h=np.nan if imaging.dem else 0.0)
        tables.append(Table(frame, TARGETS, label="--bbox"))
    if not tables:
        raise SarGeoError("there are no targets; give a file, --at LAT,LON or --bbox W,S,E,N")
    chunk = tables[0].whole()
    targets = read_targets(tables[0], chunk, imaging)
    for table in tables[1:]:
        more = read_targets(table, table.whole(), replace(imaging, datum=targets.datum))
        targets = targets.followed_by(more)
    count, key = len(targets.lat), unique_keys(targets.id)
    numeric = {name: values for name, values in chunk.known.items() if name not in ("id", "datum")}
    empty = np.full(count - len(chunk), np.nan)
    return Gathered(
        targets, key, {name: np.append(values, empty) for name, values in numeric.items()}
    )


def _each(given: Places | None) -> list[object]:
    """Return the places of an option that holds one, or several."""
    if given is None or isinstance(given, str) or not hasattr(given, "__iter__"):
        return [] if given is None else [given]
    items: list[object] = list(given)
    several = all(
        re.search("[,;]", i) if isinstance(i, str) else hasattr(i, "__iter__") for i in items
    )
    return items if several or len(items) == 1 else [items]


def _numbers(
    given: object, flag: str, kinds: tuple[Kind, ...], least: int, example: str
) -> list[float]:
    """Return the numbers of a place. With semicolons, commas are decimal."""
    if isinstance(given, str):
        parts = given.strip("()[] ").split(";" if ";" in given else ",")
    else:
        parts = [str(part) for part in given] if hasattr(given, "__iter__") else []
    parts = [part.strip() for part in parts]
    if not least <= len(parts) <= len(kinds) or not all(parts):
        raise SarGeoError(f"{flag} is {excerpt(given)}; write it like {example}")
    with blaming(f"{flag} {excerpt(given)}"):
        values = [
            parse_number(p, k, 1.0, Marks("," in p, False))
            for p, k in zip(parts, kinds, strict=False)
        ]
        for value, kind in zip(values, kinds, strict=False):
            most = {Kind.LATITUDE: 90, Kind.LONGITUDE: 360}.get(kind, 1e6)
            if not abs(value) <= most:
                raise SarGeoError(f"{value:g} is no {kind.name.lower()}; write it like {example}")
    return values


def _place(given: object) -> dict[str, object]:
    values = _numbers(given, "--at", _AT, 2, "LAT,LON or LAT,LON,H: 47.27,11.39,620")
    lat, lon = values[:2]
    name = f"{abs(lat):.8g}{'NS'[lat < 0]} {abs(lon):.9g}{'EW'[lon < 0]}"
    return {"id": name, **dict(zip(("lat", "lon", "h"), [*values, np.nan], strict=False))}


def _box(given: object) -> dict[str, object]:
    west, south, east, north = _numbers(given, "--bbox", _BOX, 4, "W,S,E,N: 10.1,46.7,12.9,47.7")
    name = f"box {west:.9g},{south:.9g},{east:.9g},{north:.9g}"
    east += 360 * (east < west)
    if not (south < north and 0 < east - west <= 360):
        raise SarGeoError(
            f"--bbox {excerpt(given)} holds nothing; its order is west, south, east, north"
        )
    if east - west > 300 and east > 180 > west > -180:
        note(f"the {name} goes eastwards from {west:g}°, across 180° and nearly round the Earth")
    # Short edges leave no doubt as to which way round the Earth they go.
    box = shapely.box(west - 360 * (east > 360), south, east - 360 * (east > 360), north)
    return {"id": name, "WKT": shapely.to_wkt(box.segmentize(60), -1)}
