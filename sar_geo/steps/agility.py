"""How closely takes can follow, and how long the search for them may take."""

import numpy as np

from sar_geo.base import units
from sar_geo.base.errors import SarGeoError, excerpt, note
from sar_geo.options.shared import Agility

AGILITY_COLUMNS = ("dwell_s", "slew_rate", "settle_s", "duty_s")
DEFAULT_AGILITY = dict(zip(AGILITY_COLUMNS, (10.0, 1.0, 5.0, np.inf), strict=True))


def read_agility(given: Agility) -> dict[str, float]:
    """Return those of `AGILITY_COLUMNS` that are given."""
    found = {}
    for column, name, value, read in (
        ("dwell_s", "dwell", given.dwell, units.duration_s),
        ("slew_rate", "slew rate", given.slew_rate, units.turn_rate_deg_s),
        ("settle_s", "settle", given.settle, units.duration_s),
        ("duty_s", "duty", given.duty, units.duration_s),
    ):
        if value is not None:
            found[column] = read(value, name)
            may_be_zero = name in ("dwell", "settle")
            if not (0 if may_be_zero else 1e-6) <= found[column] <= 1e6:
                least = "zero or more" if may_be_zero else "above zero"
                raise SarGeoError(f"{name} is {excerpt(value)}; it must be {least}, and under 1e6")
    return found


def read_time_limit(given: object) -> float:
    """Return the seconds that a search may take."""
    if (seconds := units.duration_s(given, "time limit")) < 0:
        raise SarGeoError(f"time limit is {excerpt(given)}; it must be zero or more")
    return seconds


def state_agility(used: dict[str, np.ndarray], source: dict[str, str]) -> None:
    """Say which figures a run has used, and where each is from."""
    words = []
    for name, title, unit in zip(
        AGILITY_COLUMNS,
        ("dwell", "slew rate", "settling", "duty"),
        (" s", "°/s", " s", " s a revolution"),
        strict=True,
    ):
        if len(values := np.unique(used[name])):
            figure = " to ".join(dict.fromkeys(f"{value:g}" for value in values[[0, -1]])) + unit
            words.append(
                f"{title} {'unlimited' if np.isinf(values[0]) else figure} ({source[name]})"
            )
    if words:
        note(", ".join(words))
