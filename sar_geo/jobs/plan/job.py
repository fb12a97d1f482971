"""A plan in one process, worked through in stretches of time so that memory stays flat."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import reduce
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd

from sar_geo.base import limits
from sar_geo.base.errors import note
from sar_geo.base.vectors import Integers, norm, quiet
from sar_geo.formats.output.layer import Layer
from sar_geo.formats.output.staging import protect_inputs
from sar_geo.formats.output.writer import write_layers
from sar_geo.jobs.plan.summary import Tally
from sar_geo.options.commands import PlanOptions
from sar_geo.options.shared import Destination
from sar_geo.orbit.reference_frames import EQUATORIAL_RADIUS_M
from sar_geo.orbit.timescales import DAY, SECOND
from sar_geo.orbit.trajectory import Trajectory
from sar_geo.steps.columns import stack
from sar_geo.steps.opportunities import open_planner
from sar_geo.steps.output import Progress, area_outlines, counting, write_frames
from sar_geo.steps.sensors import Overrides, Radar
from sar_geo.steps.settings import read_imaging
from sar_geo.steps.targets.gathering import gather_targets

ROWS_AT_ONCE = 150_000
_FRAMES_A_STRIP = 10
_LONGEST_STRETCH = 30 * DAY
_SHORTEST_STRETCH = 600 * SECOND


class PlanJob:
    """Targets, orbits and limits that have been read and checked."""

    def __init__(self, options: PlanOptions) -> None:
        self.options = options
        imaging = read_imaging(
            options.instrument, options.ground, options.coordinates, options.motion
        )
        given = Overrides(
            imaging, options.limits, options.instrument, drop_hidden=options.drop_hidden
        )
        self.planner = planner = open_planner(
            lambda: gather_targets(options.targets, options.typed, options.reading, imaging),
            options.sensor,
            given,
            options.orbits,
            options.design,
            options.window,
            options.takes,
        )
        self.start, self.end, targets = planner.start, planner.end, planner.targets
        orbits, radars = planner.orbits, [search.radar for search in planner.searches]
        for path in (options.destination.output, options.summary):
            protect_inputs(path, [orbit.source_files for orbit in orbits])
        if not planner.planned and any(radar.mode.satellites for radar in radars):
            note("these are opportunities, not promises; --takes keeps the planned ones")
        self.tally = Tally(targets, self.start, self.end)
        self.statuses: Counter[str] = Counter()
        self.progress: Progress = lambda share: None
        # The opportunities that each orbit gives one target in a nanosecond, roughly.
        self.rates = [
            sum(self._rate(orbit, radar) for radar in radars if index in radar.flown)
            for index, orbit in enumerate(orbits)
        ]
        # A strip takes the memory of many frames.
        self.weight = _FRAMES_A_STRIP if any(radar.strip for radar in radars) else 1

    @quiet
    def _rate(self, orbit: Trajectory, radar: Radar) -> float:
        """Estimate from the share of the globe that the beam can sweep in a revolution."""
        position, velocity = orbit.state_at(np.array(orbit.span_tai[:1]))
        reach = radar.viewing.reach.central_rad(EQUATORIAL_RADIUS_M / norm(position))
        revolutions = norm(velocity) / norm(position) / (2 * math.pi * SECOND)
        return float(np.nan_to_num(np.sin(reach) * revolutions)[0])

    def limit_rows(self, most: int, remedy: str) -> None:
        """Refuse, before any work, a plan that is expected to be too large."""
        expected = sum(self.rates) * len(self.planner.targets.lat) * (self.end - self.start)
        limits.enforce(expected, most, "opportunities expected", remedy)

    def stretches(self, rate: float) -> list[tuple[int, int]]:
        """Cut the window into half-open stretches of about ROWS_AT_ONCE opportunities."""
        length = np.clip(
            ROWS_AT_ONCE / max(rate * self.weight, 1e-30),
            _SHORTEST_STRETCH * self.weight,
            _LONGEST_STRETCH,
        )
        return list(pairwise([*range(self.start, self.end + 1, int(length)), self.end + 1]))

    def frames(self) -> Iterator[gpd.GeoDataFrame]:
        """Yield the result in chunks."""
        return counting(self._frames(), self.statuses)

    def _frames(self) -> Iterator[gpd.GeoDataFrame]:
        planner = self.planner
        stretches = self.stretches(sum(self.rates) * len(planner.targets.lat))
        for count, span in enumerate(stretches, 1):
            found = planner.find(range(len(planner.orbits)), *span)
            self.tally.add(found.target, found.tai)
            yield found.frames
            self.progress(count / len(stretches))
        if planner.targets.status.any():
            yield planner.unplannable()

    def gather(self) -> gpd.GeoDataFrame:
        """Return the whole result."""
        return stack(list(self.frames()))

    def write(self, destination: Destination) -> None:
        """Stream the result to a file."""
        path = str(destination.output)
        self.limit_rows(limits.ROWS_IN_A_FILE, "use --scheduler, or plan in parts")
        areas = area_outlines(self.planner.targets, path)
        write_frames(self.frames(), path, destination.layer, self.progress, areas, destination.only)

    def summarise(self) -> pd.DataFrame:
        """Return a row for each target once the frames have been taken, and write it if asked."""
        table = self.tally.table(self._furthest)
        if self.options.summary:
            write_layers(self.options.summary, [Layer("summary", None, [table])])
        return table

    def _furthest(self, rows: Integers) -> Integers:
        planner, spans = (
            self.planner.for_targets(rows),
            self.stretches(4 * sum(self.rates) * len(rows)),
        )
        return reduce(np.maximum, (planner.furthest(*span) for span in spans))
