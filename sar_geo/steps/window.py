"""The span of time that a job works in."""

import re
from collections.abc import Callable
from datetime import timedelta

import numpy as np

from sar_geo.base import limits
from sar_geo.base.errors import SarGeoError, excerpt, note
from sar_geo.base.units import duration_s
from sar_geo.formats.documents import blaming
from sar_geo.formats.tables.times import parse_time
from sar_geo.options.shared import Window
from sar_geo.options.types import Time
from sar_geo.orbit.elements import Elements
from sar_geo.orbit.timescales import DAY, NO_TIME, SECOND, instants, show
from sar_geo.orbit.trajectory import WEEK, Trajectory
from sar_geo.steps.orbits import advise

_RELATIVE = re.compile(r"(?i)\s*(now)?\s*(?:([+-])\s*(\d.*))?\s*")


def window(
    orbits: list[Trajectory],
    given: Window,
    usual: tuple[int, int] | None = None,
    live: bool = False,
) -> tuple[int, int]:
    """Return the span to plan. Its ends are by default the `usual` ones, if there are such.

    Otherwise it is all of the ephemerides, or a week of the elements: from now if they are `live`.
    """
    given_start = _instant(given.start, "start", _now)
    if given_start is None and (usual or live):
        given_start = usual[0] if usual else _now()
    bounded = [orbit.span_tai for orbit in orbits if not orbit.open_ended]
    starts, ends = [span[0] for span in bounded], [span[1] for span in bounded]
    spans = [orbit.span_tai for orbit in orbits if orbit.open_ended]
    epochs = [max(span[0] for span in spans)] if spans else []
    origin = min(starts + epochs) if given_start is None else given_start
    given_end = _instant(given.end, "end", lambda: origin)
    if usual and given_end is None:
        given_end = max(usual[1], origin)
    for epoch in epochs:
        starts.append(epoch if given_end is None or given_end > epoch else given_end - WEEK)
        ends.append(max(span[1] for span in spans) if given_start is None else given_start + WEEK)
    first = min(starts) if given_start is None else given_start
    last = max(ends) if given_end is None else given_end
    of_elements = any(isinstance(orbit, Elements) for orbit in orbits)
    if of_elements and given_start is None and last < _now() and not _is_date(given.end):
        note(
            f"the window starts at the orbit's epoch, {show(first)[:10]}, and lies in the past; "
            "for passes to come give --start now, with current elements"
        )
    if given_start is not None and given_end is not None and last < first:
        raise SarGeoError(f"the window ends at {show(last)}, before it starts at {show(first)}")
    limits.enforce(
        (last - first) / DAY, limits.WINDOW_DAYS, "days in the window", "plan it in parts"
    )
    if not spans and not any(first <= b and a <= last and first <= last for a, b in bounded):
        asked = " to ".join(show(t) for t in (given_start, given_end) if t is not None)
        raise SarGeoError(f"{orbits[0].coverage()}; {asked} is outside")
    advise(
        f"{orbit.coverage()}; the rest of the window has no passes of it"
        for orbit in orbits
        if not orbit.covers(first, last)
    )
    return first, last


def _now() -> int:
    return int(instants(np.datetime64("now", "s")).item())


def _is_date(time: "Time | None") -> bool:
    return (
        time is not None and not isinstance(time, timedelta) and not _RELATIVE.fullmatch(str(time))
    )


def _instant(time: "Time | None", name: str, origin: Callable[[], int]) -> int | None:
    """Read a time, `now`, `now-2d`, or `+7d`, which counts from the origin."""
    if time is None:
        return None
    match = _RELATIVE.fullmatch(time) if isinstance(time, str) and time.strip() else None
    if match or isinstance(time, timedelta):
        if match and match[3] and not match[3][-1].isalpha():
            raise SarGeoError(f"{name} is {excerpt(time)}; give it a unit, like +7d or +12h")
        seconds = duration_s(f"{match[2] or ''}{match[3] or 0}" if match else time, name)
        limits.enforce(
            abs(seconds) / 86_400, limits.WINDOW_DAYS, f"days to the {name}", "give a date"
        )
        return (_now() if match and match[1] else origin()) + round(seconds * SECOND)
    with blaming(name):
        tai = parse_time(time, "UTC") if isinstance(time, str) else int(instants(time).item())
        if tai == NO_TIME:
            raise SarGeoError("is empty; write a time like 2026-03-01T12:00:00")
    return tai
