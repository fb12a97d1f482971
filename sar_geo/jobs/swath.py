"""The strips of given takes, or of a stretch of time."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from sar_geo.base import limits
from sar_geo.base.errors import SarGeoError, note
from sar_geo.base.spans import overlaps
from sar_geo.base.status import Status
from sar_geo.base.vectors import Integers, quiet
from sar_geo.formats.output.staging import protect_inputs
from sar_geo.formats.tables.raw import TEXT
from sar_geo.geodesy.datums import PZ_90_11
from sar_geo.options.commands import SwathOptions
from sar_geo.options.shared import (
    Coordinates,
    Design,
    Ground,
    Instrument,
    Limits,
    Orbits,
    Reading,
    Window,
)
from sar_geo.options.types import CrsName, Names, OrbitSource, Sensors, Source, Time
from sar_geo.orbit.timescales import SECOND, to_utc
from sar_geo.orbit.viewing import is_ascending
from sar_geo.radar.flight import Flight
from sar_geo.radar.modes import ENVELOPE
from sar_geo.radar.strips import Strips
from sar_geo.steps.columns import ids, joined, merge, unique_keys
from sar_geo.steps.frames.planned import added_columns, planned_frames
from sar_geo.steps.orbits import advise_over, is_live
from sar_geo.steps.output import guard_output
from sar_geo.steps.search import Passes, Search
from sar_geo.steps.sensors import (
    Overrides,
    Radar,
    read_fleet,
    read_radar,
    read_sensors,
    sensor_files,
)
from sar_geo.steps.settings import filled, read_imaging
from sar_geo.steps.strips.crossings import halves
from sar_geo.steps.strips.drawing import strip_shapes
from sar_geo.steps.strips.rows import Placed, measure, strip_frames
from sar_geo.steps.takes import Slots, Takes
from sar_geo.steps.targets.reading import Targets
from sar_geo.steps.window import window

_SHORTEST_REVOLUTION = 5_000 * SECOND


def swath(
    takes: Source | None = None,
    orbit: OrbitSource | None = None,
    *,
    sensor: Sensors | None = None,
    satellite: Names = None,
    start: Time | None = None,
    end: Time | None = None,
    side: str | None = None,
    incidence: str | tuple[float, float] | None = None,
    off_nadir: str | tuple[float, float] | None = None,
    orbit_dir: str | None = None,
    squint: float | str | None = None,
    datum: str | None = None,
    crs: CrsName | None = None,
    input_layer: str | None = None,
    encoding: str | None = None,
    id_column: str | None = None,
    height_column: str | None = None,
    altitude: float | str | None = None,
    inclination: float | str | None = None,
    ltan: str | None = None,
    epoch: Time | None = None,
) -> gpd.GeoDataFrame:
    """Return the strip of each take, in the takes' order; with none, the strips of the window.

    `takes` is a DataFrame or path with start and stop, and optionally satellite, mode, beam, side
    and h; or ESA's acquisition plan. Where the beam or look angle is left open, the strip is all
    that the mode can reach. The options are those of `sar-geo swath`.
    """
    return run_swath(
        SwathOptions(
            takes=takes,
            orbits=Orbits(orbit=orbit, satellite=satellite),
            sensor=sensor,
            window=Window(start=start, end=end),
            limits=Limits(
                side=side,
                incidence=incidence,
                off_nadir=off_nadir,
                orbit_dir=orbit_dir,
                squint=squint,
            ),
            design=Design(altitude=altitude, inclination=inclination, ltan=ltan, epoch=epoch),
            coordinates=Coordinates(datum=datum, crs=crs),
            reading=Reading(
                input_layer=input_layer,
                encoding=encoding,
                id_column=id_column,
                height_column=height_column,
            ),
        )
    )


def run_swath(options: SwathOptions, output: str | Path | None = None) -> gpd.GeoDataFrame:
    """Return the strips. `output` is only checked, so that it replaces no input."""
    guard_output(output, options.takes, options.orbits.orbit, sensor_files(options.sensor))
    if not options.sensor and not (options.limits.incidence or options.limits.off_nadir):
        raise SarGeoError("give --sensor, such as sentinel-1:iw, or the swath's --incidence")
    given = Overrides(read_imaging(Instrument(), Ground(), options.coordinates), options.limits)
    takes = None if options.takes is None else Takes(options.takes, options.reading)
    radars = [
        read_radar(sensor, mode, given)
        for sensor in read_sensors(options.sensor)
        for mode in (takes.modes(sensor) if takes else [sensor.mode])
    ]
    if any(radar.viewing.squint_deg for radar in radars):
        raise SarGeoError(
            "a swath lies in the zero-Doppler plane, which --squint does not apply to"
        )
    orbits, radars = read_fleet(radars, options.orbits, options.design)
    radars = [replace(radar, strip=radar.access) for radar in radars]
    protect_inputs(output, [orbit.source_files for orbit in orbits])
    span = window(
        orbits, options.window, takes.span if takes else None, is_live(options.orbits.orbit)
    )
    advise_over(orbits, *span)
    if takes:
        every, status = takes.match(radars, orbits)
    else:
        every, status = (
            [Slots.throughout(radar.flown, *span) for radar in radars],
            np.zeros(1, np.int8),
        )
        expected = (
            6
            * sum(len(radar.flown) for radar in radars)
            * (span[1] - span[0])
            / _SHORTEST_REVOLUTION
        )
        limits.enforce(
            expected, limits.STRIPS_IN_MEMORY, "strips expected", "draw a shorter window"
        )
    targets, key = _as_targets(takes, status, given)
    settings, added = filled({}, len(status), given.imaging), added_columns(radars, False)
    searches = [
        Search(targets, key, settings, orbits, radar, slots, added)
        for radar, slots in zip(radars, every, strict=True)
    ]
    return _rows(searches, takes, span)


def _as_targets(
    takes: Takes | None, status: np.ndarray, given: Overrides
) -> tuple[Targets, pd.api.extensions.ExtensionArray]:
    """Return the takes as targets with no place yet, and a key for each. A window is one take."""
    datum, count = given.imaging.datum or PZ_90_11, len(status)
    names = ids(takes.chunk) if takes else pd.array(["swath"], TEXT)
    own = takes.chunk.own if takes else pd.DataFrame(index=range(1))
    nowhere = np.full(count, np.nan)
    h = np.nan_to_num(takes.chunk.known.get("h", nowhere)) if takes else np.zeros(1)
    return Targets(datum, datum, names, nowhere, nowhere, h, status, own, None), unique_keys(names)


def _rows(searches: list[Search], takes: Takes | None, span: tuple[int, int]) -> gpd.GeoDataFrame:
    tables, order, orbits = [], [], range(len(searches[0].orbits))
    wanted = (
        takes.timed & (takes.start < span[1]) & (takes.stop > span[0])
        if takes
        else np.zeros(1, bool)
    )
    flown = np.zeros(len(wanted), bool)
    for search in searches:
        parts = []
        for index, flight in search.flights(orbits, span[0] - SECOND, span[1] + SECOND):
            slots = search.slots.within(index, *span)
            slots = _whole_takes(slots, flight) if takes else _halves(slots, flight, search.radar)
            flown[slots.row] = True
            parts.append(_draw(search, index, flight, slots, takes))
        placed = Placed.join(parts)
        tables.append(strip_frames(search, placed, on_target=False))
        order.append(placed.passes.target if takes else placed.strips.start)
    if takes:
        first = searches[0]
        status = np.where(first.targets.status, first.targets.status, np.int8(Status.OUTSIDE_ORBIT))
        lost = np.flatnonzero((wanted & ~flown) | ~takes.timed)
        failed = replace(first, targets=replace(first.targets, status=status))
        times = {"start": to_utc(takes.start[lost]), "stop": to_utc(takes.stop[lost])}
        sizes = dict.fromkeys(("size_u_m", "size_v_m"), np.full(len(lost), np.nan))
        table = planned_frames(failed, Passes.without_orbit(lost), times | sizes)
        named = {
            n: takes.chunk.known[n][lost] for n in ("satellite", "mode") if n in takes.chunk.known
        }
        tables.append(table.assign(**named))
        order.append(lost)
    frames = (
        merge(tables).take(np.argsort(np.concatenate(order), kind="stable")).reset_index(drop=True)
    )
    for name in ("side", "mode"):
        if frames["frame_id"].duplicated().any():
            frames["frame_id"] = joined(frames["frame_id"].array, frames[name].array)
    return frames


def _whole_takes(slots: Slots, flight: Flight) -> Slots:
    """Return the takes that a flight covers from start to stop."""
    return slots[
        (slots.first >= flight.span[0])
        & (slots.last <= flight.span[1])
        & (slots.first < slots.last)
    ]


def _halves(slots: Slots, flight: Flight, radar: Radar) -> Slots:
    """Cut the window where the flight turns, and where its relative orbit changes."""
    first, last, _ = halves(flight, flight.nodes() if radar.sensor.track else np.arange(0))
    row, half = overlaps(slots.first, slots.last, first, last)
    ends = np.maximum(slots.first[row], first[half]), np.minimum(slots.last[row], last[half])
    return replace(slots[row], row=0 * row, first=ends[0], last=ends[1])[ends[0] < ends[1]]


@quiet
def _draw(search: Search, index: int, flight: Flight, slots: Slots, takes: Takes | None) -> Placed:
    radar, mode = search.radar, search.radar.access
    # A take's own side beats the sensor's.
    sides = np.array([1, -1])
    row, side = np.nonzero(
        np.where(slots.side[:, None], slots.side[:, None] == sides, np.isin(sides, radar.sides))
    )
    slots = slots[row]
    beam = np.where(len(mode.beams) == 1, 0, slots.beam)
    strips = Strips.of_bands(
        slots.first, slots.last, sides[side], beam, search.targets.h[slots.row]
    )
    tai = strips.middle
    if takes and not mode.beams and {"inc_near", "inc_far"} <= takes.chunk.known.keys():
        tai, strips = _as_steered(flight, strips, takes, slots.row)
    if (np.isnan(strips.near_deg) & (strips.beam == ENVELOPE)).any() and radar.sensor.name:
        note(f"with no beam or angles given, a strip of {radar.title} is all that it can reach")
    shapes = strip_shapes(flight, mode, strips)
    north = is_ascending(*flight.state(tai))
    kept = (north == (radar.viewing.orbit_dir == "ascending")) | (radar.viewing.orbit_dir == "both")
    if shapely.is_empty(shapes[kept]).any():
        raise SarGeoError(f"the limits leave nothing of the swath of {radar.title}; widen them")
    strips, tai = strips[kept], tai[kept]
    fan, near, far = strips.edges(flight, mode, tai)
    aim = fan.ground(
        fan.sphere.look_for_offset((fan.sphere.offset_m(near) + fan.sphere.offset_m(far)) / 2)
    )
    passes = search.accepted(index, flight, slots.row[kept], tai)
    return measure(search, flight, passes, strips, shapes[kept], aim)


def _as_steered(
    flight: Flight, strips: Strips, takes: Takes, rows: Integers
) -> tuple[Integers, Strips]:
    """Give strips the look angles of the incidence that their takes have at `time`, or midway."""
    known = takes.chunk.known
    wrong = ~(
        (known["inc_near"] >= 0) & (known["inc_near"] < known["inc_far"]) & (known["inc_far"] < 85)
    )
    if (wrong := wrong & ~(np.isnan(known["inc_near"]) & np.isnan(known["inc_far"]))).any():
        raise takes.chunk.error(wrong, "inc_far", "must be above inc_near, and both from 0° to 85°")
    tai = np.asarray(known["time"])[rows] if "time" in known else strips.middle
    tai = np.where((tai >= strips.start) & (tai <= strips.stop), tai, strips.middle)
    fan = flight.fan(tai, strips.side, strips.h_m)
    near, far = (fan.look_for_incidence(known[name][rows]) for name in ("inc_near", "inc_far"))
    return tai, replace(strips, near_deg=near, far_deg=far)
