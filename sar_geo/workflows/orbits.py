"""The orbits and the window that a job is given."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sar_geo.base import limits
from sar_geo.base.errors import SarGeoError, warn
from sar_geo.formats.documents import blaming
from sar_geo.formats.orbits.reader import Names, read_orbits, select
from sar_geo.formats.tables.times import parse_time
from sar_geo.orbit.interface import WEEK, Orbit
from sar_geo.orbit.timescales import DAY, NO_TIME, instants, show

OrbitSource = Orbit | str | Path | Sequence[Orbit | str | Path]


def gather_orbits(source: OrbitSource, satellite: Names) -> list[Orbit]:
    """Return the orbits among objects and files, or those that `satellite` names."""
    items = list(source) if isinstance(source, list | tuple) else [source]
    paths = [item for item in items if isinstance(item, str | Path)]
    orbits = [item for item in items if isinstance(item, Orbit)]
    if not items or len(paths) + len(orbits) < len(items):
        raise SarGeoError("orbit must be an Orbit, a path, or a list of them")
    if not orbits:
        return read_orbits(paths, satellite)
    orbits = select(orbits + (read_orbits(paths) if paths else []), satellite)
    if len({orbit.name for orbit in orbits}) < len(orbits):
        raise SarGeoError("two of the orbits have one name; give each its own")
    return orbits


def advise(cautions: Iterable[str]) -> None:
    """Give each caution once."""
    for caution in dict.fromkeys(cautions):
        warn(caution)


def window(orbits: list[Orbit], start: Any, end: Any) -> tuple[int, int]:
    """Return the span to plan: by default all of the ephemerides, or a week of the elements."""
    given_start, given_end = _instant(start, "start"), _instant(end, "end")
    bounded = [orbit._span for orbit in orbits if not orbit._open_ended]
    starts, ends = [span[0] for span in bounded], [span[1] for span in bounded]
    if spans := [orbit._span for orbit in orbits if orbit._open_ended]:
        epoch = max(span[0] for span in spans)
        starts.append(epoch if given_end is None or given_end > epoch else given_end - WEEK)
        ends.append(max(span[1] for span in spans) if given_start is None else given_start + WEEK)
    first = min(starts) if given_start is None else given_start
    last = max(ends) if given_end is None else given_end
    if given_start is not None and given_end is not None and last < first:
        raise SarGeoError(f"the window ends at {show(last)}, before it starts at {show(first)}")
    limits.enforce(
        (last - first) / DAY, limits.WINDOW_DAYS, "days in the window", "plan it in parts"
    )
    if not spans and not any(first <= b and a <= last and first <= last for a, b in bounded):
        asked = " to ".join(show(t) for t in (given_start, given_end) if t is not None)
        raise SarGeoError(f"{orbits[0]._coverage()}; {asked} is outside")
    advise(
        f"{orbit._coverage()}; the rest of the window has no passes of it"
        for orbit in orbits
        if not orbit._covers(first, last)
    )
    return first, last


def _instant(time: Any, name: str) -> int | None:
    if time is None:
        return None
    with blaming(name):
        tai = parse_time(time, "UTC") if isinstance(time, str) else int(instants(time).item())
        if tai == NO_TIME:
            raise SarGeoError("is empty; write a time like 2026-03-01T12:00:00")
    return tai
