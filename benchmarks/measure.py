"""Timing, peak memory, and the lines of the report."""

import gc
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

SAR_GEO = [sys.executable, "-m", "sar_geo"]
# A child inherits its parent's peak memory, so a small go-between starts it.
_GO_BETWEEN = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak * (1 if sys.platform == "darwin" else 1024))
"""


def race(rounds: int, *jobs: Callable[[], Any], keep: bool = True) -> list[tuple[float, Any]]:
    """Run the jobs in turn, round after round. Return each one's best time and its answer.

    Without `keep`, answers are dropped, so that one job's objects cannot slow the next.
    """
    best, answers = [float("inf")] * len(jobs), [None] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            answers = [None if i == index or not keep else a for i, a in enumerate(answers)]
            gc.collect()
            started = time.perf_counter()
            answers[index] = job()
            best[index] = min(best[index], time.perf_counter() - started)
    return list(zip(best, answers, strict=True))


def child(*command: Any) -> tuple[float, float]:
    """Run a program, and return its seconds and its peak resident memory in GB."""
    arguments = [sys.executable, "-c", _GO_BETWEEN, *map(str, command)]
    result = subprocess.run(arguments, capture_output=True, text=True, check=False)
    if result.returncode:
        sys.exit(result.stderr)
    seconds, peak = map(float, result.stdout.split())
    return seconds, peak / 1e9


def rate(who: str, count: int, what: str, seconds: float) -> None:
    """Report a time and the rate that it means."""
    print(f"{who:<44}{seconds:9.3f} s {count / seconds:14,.0f} {what}/s")


def target(what: str, value: float, unit: str, least: float = 0, most: float = 0) -> None:
    """Report a figure against its target."""
    met = value >= least if least else value <= most
    bound = f"at least {least:,}" if least else f"at most {most:,}"
    print(f"{what:<44}{value:9,.2f}{unit}  {bound}{unit}: {'met' if met else 'MISSED'}")


def agree(what: str, difference: float, tolerance: float, unit: str) -> None:
    """Report how far two answers differ, and stop if that is too far."""
    print(f"{what:<44}{difference:9.2g} {unit}  within {tolerance:g}")
    if not difference <= tolerance:
        sys.exit(f"the answers disagree: {what}")
