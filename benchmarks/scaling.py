"""How time and memory grow at ten times the targets, days and shots."""

import gc
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

import sar_geo
from benchmarks import inputs
from benchmarks.measure import agree, race, target

orbit = sar_geo.design_orbit(600e3, ltan="06:00", epoch=inputs.EPOCH)


def plan(targets: int, days: int) -> Callable[[], Any]:
    """Return a plan to run."""
    window = {"start": inputs.EPOCH, "end": inputs.EPOCH + pd.Timedelta(days=days)}
    return partial(sar_geo.plan, inputs.targets(targets), orbit, datum="WGS84", **window)


def aim(shots: int) -> Callable[[], Any]:
    """Return shots to aim."""
    return partial(sar_geo.aim, inputs.shots(shots), datum="WGS84", sd_beta=0.001, sd_gamma=0.002)


def repeat(job: Callable[[], Any], times: int) -> None:
    """Run a job, and free its result, so many times."""
    for _ in range(times):
        job()


def rows_and_peak(job: Callable[[], Any]) -> tuple[int, int]:
    """Return a job's rows, and the most that Python and NumPy allocate for it."""
    gc.collect()
    tracemalloc.start()
    rows, peak = len(job()), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return rows, peak


for what, small, large in (
    ("targets", plan(5_000, 7), plan(50_000, 7)),
    ("days", plan(5_000, 7), plan(5_000, 70)),
    ("shots", aim(100_000), aim(1_000_000)),
):
    # Ten small runs count as one, or the best of them would only catch the machine's quiet moments.
    (ten_s, _), (large_s, _) = race(5, partial(repeat, small, 10), partial(repeat, large, 1))
    small_s = ten_s / 10
    (small_rows, small_peak), (large_rows, large_peak) = rows_and_peak(small), rows_and_peak(large)
    print(f"{small_rows:,} rows in {small_s:.2f} s; {large_rows:,} in {large_s:.2f} s")
    agree("rows, off ten times as many", abs(large_rows / small_rows / 10 - 1) * 100, 2, "%")
    target(f"time at ten times the {what}", large_s / small_s, "×", most=11)
    target(f"memory at ten times the {what}", large_peak / small_peak, "×", most=11)
