"""A plan's rows as takes on offer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sar_geo.base.errors import SarGeoError, listing, note, warn
from sar_geo.base.vectors import Floats, Integers
from sar_geo.choice.rules import Fleet, Take, number_revolutions
from sar_geo.choice.scheduling import Offer
from sar_geo.formats.output.layer import unused_name
from sar_geo.formats.tables.cells import as_text
from sar_geo.formats.tables.headers import Column, Kind
from sar_geo.formats.tables.raw import TEXT
from sar_geo.formats.tables.results import Result
from sar_geo.orbit.timescales import NO_TIME, SECOND
from sar_geo.orbit.viewing import last_node
from sar_geo.radar.flight import later
from sar_geo.steps.agility import DEFAULT_AGILITY, state_agility
from sar_geo.steps.columns import xyz

_STATE = {f"{prefix}_{axis}" for prefix in ("apc", "vel") for axis in "xyz"}


@dataclass(frozen=True)
class Plan:
    """A plan's rows, each with its target's number; and for those that are `usable`, the offer."""

    frames: pd.DataFrame
    target: Integers
    usable: Integers
    start: Integers
    stop: Integers
    offer: Offer


def read_plan(result: Result, given: dict[str, float], repeat: int | None) -> Plan:
    """Check a plan. `given` holds the options among `AGILITY_COLUMNS`."""
    frames, chunk, known = result.frames, result.chunk, result.chunk.known
    needed = ("id", "time", "side", "gamma_deg")
    if not len(chunk):
        frames = frames.reindex(columns=[*dict.fromkeys([*needed, *frames])])
        known = {name: np.arange(0) for name in needed}
    if missing := [name for name in needed if name not in known]:
        raise result.table.lacks(f"{listing(missing)}; give the frames of plan or cover")
    fine = (
        as_text(frames["status"]).eq("ok").to_numpy(bool)
        if "status" in frames
        else np.ones(len(chunk), bool)
    )
    tai, side = (
        np.asarray(known["time"]),
        as_text(frames["side"]).str.lower().map({"right": 1.0, "left": -1.0}),
    )
    roll, priority = (
        side.to_numpy(float) * known["gamma_deg"],
        np.asarray(known.get("priority", np.ones(len(chunk)))),
    )
    for name, wrong, problem in (
        ("time", tai == NO_TIME, "is empty"),
        ("side", side.isna().to_numpy(), "must be left or right"),
        ("gamma_deg", ~(np.abs(roll) <= 90), "must be an angle up to 90°"),
        ("priority", np.isnan(priority), "is empty; give a number, zero or more"),
        ("priority", (priority < 0) | (priority > 1e15), "must be from 0 to 1e15"),
    ):
        if (wrong & fine).any():
            raise chunk.error(wrong & fine, name, problem)
    rows = np.flatnonzero(fine)
    used, source = _agility(result, given, rows)
    start, stop, frames = _spans(result, frames, tai, rows, "dwell_s" in given)
    lasts = start != NO_TIME
    state_agility(used | {"dwell_s": used["dwell_s"][~lasts]}, source)
    start = np.where(lasts, start, later(tai[rows], -used["dwell_s"] / 2))
    stop = np.where(lasts, stop, later(start, used["dwell_s"]))
    for name in given.keys() & set(frames):
        frames = frames.assign(**{name: given[name]})
    names = (
        as_text(frames["satellite"]).fillna("")
        if "satellite" in frames
        else pd.Series("", frames.index)
    )
    satellite, origin = (
        pd.factorize(names.take(rows), sort=True)[0],
        start.min() if len(rows) else 0,
    )
    node_s, period_s = np.zeros(len(rows)), np.full(len(rows), 1e12)
    if np.isfinite(used["duty_s"]).any():
        if not frames.columns.isin(_STATE).sum() == len(_STATE):
            raise result.table.lacks("apc_x to vel_z, which --duty needs to tell the revolutions")
        since_s, _, period_s = last_node(xyz(frames, "apc_")[rows], xyz(frames, "vel_")[rows])
        if np.isnan(since_s).any():
            raise chunk.error(
                np.isin(np.arange(len(chunk)), rows[np.isnan(since_s)]), "vel_x", "gives no orbit"
            )
        node_s = (tai[rows] - origin) / SECOND - since_s
    takes = Take(
        satellite,
        (start - origin) / SECOND,
        (stop - origin) / SECOND,
        roll[rows],
        np.zeros(len(rows)),
        number_revolutions(satellite, node_s, period_s),
        node_s,
        period_s,
    )
    target = _targets(frames, names, repeat)
    fleet = Fleet.slowest(satellite, used["settle_s"], used["slew_rate"], used["duty_s"])
    return Plan(
        frames,
        target,
        rows,
        start,
        stop,
        Offer(takes, target[rows], priority[rows], fleet, repeat or 1),
    )


def _agility(
    result: Result, given: dict[str, float], rows: Integers
) -> tuple[dict[str, Floats], dict[str, str]]:
    """Return each row's figures: the option, else its sensor's, else the default."""
    used, source = {}, {}
    for name, default in DEFAULT_AGILITY.items():
        own = np.asarray(result.chunk.known.get(name, np.full(len(result.chunk), np.nan)))
        if name not in given and (wrong := (own < 0) | ((own == 0) & (name == "slew_rate"))).any():
            raise result.chunk.error(wrong, name, "is out of range")
        own = own[rows]
        used[name] = (
            np.full(len(rows), given[name])
            if name in given
            else np.where(np.isnan(own), default, own)
        )
        stated = (
            "default"
            if np.isnan(own).all()
            else "sensor, or default"
            if np.isnan(own).any()
            else "sensor"
        )
        source[name] = "given" if name in given else stated
    return used, source


def _spans(
    result: Result, frames: pd.DataFrame, tai: Integers, rows: Integers, new_dwell: bool
) -> tuple[Integers, Integers, pd.DataFrame]:
    """Return the start and stop that rows have. The user's columns of those names move aside."""
    none = np.full(len(rows), NO_TIME)
    present = [name for name in ("start", "stop") if name in frames]
    ours = "inc_near" in frames or "slew_deg" in frames or "cum_cover" in frames
    try:
        times = [result.chunk.cells.times(Column(n, Kind.TIME, n, "", 0)) for n in present]
        start, stop = times if len(times) == 2 else (tai + 1, tai)
        wrong = ((start != NO_TIME) | (stop != NO_TIME)) & ~(
            (start != NO_TIME) & (start <= tai) & (tai <= stop)
        )
        if present and wrong[rows].any():
            raise result.chunk.error(
                wrong, present[0], "a take must start before its time, and stop after it"
            )
    except SarGeoError:
        if ours:
            raise
        renamed = {name: unused_name(f"{name}_in", frames.columns) for name in present}
        warn(f"{listing(present)} are not the takes', and are renamed {listing(renamed.values())}")
        return none, none, frames.rename(columns=renamed)
    if not present:
        return none, none, frames
    framed = frames["inc_near"].isna().to_numpy()[rows] if "inc_near" in frames else ours
    return np.where(framed & new_dwell, none, start[rows]), stop[rows], frames


def _targets(frames: pd.DataFrame, satellite: pd.Series, repeat: int | None) -> Integers:
    """Number the targets. Two with one id differ in the start of their frame ids."""
    if "cum_cover" in frames and repeat is None:
        note("each take of a cover counts as a target of its own")
        return np.arange(len(frames))
    names = as_text(frames["id"]).fillna("")
    if "frame_id" in frames:
        ids = zip(
            as_text(frames["frame_id"]).fillna("").tolist(),
            satellite.tolist(),
            names.tolist(),
            strict=True,
        )
        stems = (
            (frame.rpartition(f"_{flown}_")[0][len(name) :], name) for frame, flown, name in ids
        )
        names = pd.Series(
            [name + stem * stem.lstrip("_").isdecimal() for stem, name in stems], dtype=TEXT
        )
    return pd.factorize(names)[0]
