"""A plan on a Dask cluster, split by satellite, targets and time.

Tasks are pure, so Dask simply runs again those of a worker that dies. Workers send finished
Parquet back, and only the client writes: no file system need be shared, except for a DEM.
"""

import ctypes
import logging
import os
import platform
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from io import BytesIO
from typing import TYPE_CHECKING, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from sar_geo.base import limits
from sar_geo.base.blocks import in_order
from sar_geo.base.errors import SarGeoError, SarGeoWarning
from sar_geo.base.vectors import Integers
from sar_geo.formats.output.writer import output_format, write_parts
from sar_geo.jobs.plan.job import PlanJob
from sar_geo.options.commands import PlanOptions
from sar_geo.options.shared import Destination
from sar_geo.steps.columns import stack
from sar_geo.steps.opportunities import Planner
from sar_geo.steps.orbits import advise
from sar_geo.steps.output import chosen_layer

if TYPE_CHECKING:
    from distributed import Client

_Content: TypeAlias = gpd.GeoDataFrame | bytes
TARGETS_A_TASK = 20_000
_CONNECT_S = 5
_WORKERS_S = 60


@dataclass(frozen=True)
class _Part:
    """What a task returns: a GeoDataFrame or Parquet bytes, and what the summary needs."""

    content: _Content
    target: Integers
    tai: Integers
    statuses: dict[str, int]
    cautions: list[str]


def _encode(frames: gpd.GeoDataFrame, layer: str | None) -> _Content:
    from sar_geo.formats.output.geoparquet import write_geoparquet

    if layer is None:
        return frames
    sink = BytesIO()
    write_geoparquet(sink, chosen_layer([frames], layer))
    return sink.getvalue()


@cache
def _keep_freed_memory() -> None:
    """Give glibc its usual thresholds. Dask lowers them, and NumPy's work then takes far longer."""
    if "MALLOC_TRIM_THRESHOLD_" in os.environ and platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(trim_threshold, 64 * 2**20)
        ctypes.CDLL(None).mallopt(mmap_threshold, 32 * 2**20)


def _work(planner: Planner, orbit: int, span: tuple[int, int], layer: str | None) -> _Part:
    _keep_freed_memory()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SarGeoWarning)
        found = planner.find(range(orbit, orbit + 1), *span)
    cautions = [str(w.message) for w in caught if issubclass(w.category, SarGeoWarning)]
    counts = found.frames["status"].value_counts().to_dict()
    return _Part(_encode(found.frames, layer), found.target, found.tai, counts, cautions)


def _same(planner: Planner) -> Planner:
    return planner


class ClusterJob(PlanJob):
    """A plan whose tasks run on the workers of a Dask client."""

    def __init__(self, options: PlanOptions, client: "Client") -> None:
        super().__init__(options)
        self.client = client

    def _parts(self, layer: str | None) -> Iterator[tuple[_Content, Integers]]:
        """Yield the content of each task that found something, with its targets' indices."""
        client, count = self.client, len(self.planner.targets.lat)
        groups = np.array_split(np.arange(count), -(-max(count, 1) // TARGETS_A_TASK))
        stretches, orbits = self.stretches(max(self.rates) * len(groups[0])), range(len(self.rates))
        tasks = [(g, span, o) for g in range(len(groups)) for span in stretches for o in orbits]
        with _cluster_failures(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            client.wait_for_workers(1, timeout=_WORKERS_S)
            # Unlike scattered data, a task's result is made again if its worker dies.
            planners = [
                client.submit(_same, self.planner.for_targets(g), pure=False) for g in groups
            ]
            started = (
                client.submit(_work, planners[g], o, span, layer, pure=False)
                for g, span, o in tasks
            )
            stretch: list[tuple[Integers, Integers]] = []
            for done, future in enumerate(in_order(started, 3 * sum(client.nthreads().values()))):
                (group, _, orbit), part = tasks[done], future.result()
                advise(part.cautions)
                self.statuses += Counter(part.statuses)
                stretch.append((groups[group][part.target], part.tai))
                if len(part.tai):
                    yield part.content, stretch[-1][0]
                if orbit == orbits[-1]:
                    self.tally.add(*map(np.concatenate, zip(*stretch, strict=True)))
                    stretch = []
                self.progress((done + 1) / len(tasks))

    def _rest(self) -> gpd.GeoDataFrame:
        rest = self.planner.unplannable()
        self.statuses.update(rest["status"])
        return rest

    def gather(self) -> gpd.GeoDataFrame:
        """Return the whole result, in the order that one process gives."""
        parts = list(self._parts(None))
        frames = stack([*(content for content, _ in parts), self._rest()])
        target = np.concatenate(
            [*(rows for _, rows in parts), np.flatnonzero(self.planner.targets.status)]
        )
        orbit = pd.Index([orbit.name for orbit in self.planner.orbits]).get_indexer(
            frames["satellite"]
        )
        return frames.take(np.lexsort((target, orbit, frames["time"]))).reset_index(drop=True)

    def _frames(self) -> Iterator[gpd.GeoDataFrame]:
        raise SarGeoError("a plan on a cluster is written as a folder; give -o NAME.parquet")

    def write(self, destination: Destination) -> None:
        """Write the result as a folder of GeoParquet parts."""
        path, layer = str(destination.output), destination.layer
        if output_format(path) != ".parquet":
            raise SarGeoError(
                f"{path}: a plan on a cluster is written as GeoParquet; give NAME.parquet"
            )
        self.limit_rows(limits.ROWS_ON_A_CLUSTER, "plan it in parts")

        def files() -> Iterator[bytes]:
            yield from (content for content, _ in self._parts(layer or "frames"))
            found = bool(self.statuses)
            if len(rest := self._rest()) or not found:
                yield _encode(rest, layer or "frames")

        write_parts(path, files())


@contextmanager
def _cluster_failures() -> Iterator[None]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except (KilledWorker, CommClosedError, CancelledError, TimeoutError, ImportError) as error:
        raise SarGeoError(
            f"the Dask cluster failed: {' '.join(str(error).split())[:300]}; "
            "it needs running workers, each with this version of sar_geo"
        ) from None


@contextmanager
def connect(address: str) -> Iterator["Client"]:
    """Yield a client of the scheduler at an address, or of a new cluster if that is `local`."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise SarGeoError(
            '--scheduler needs Dask; in the project folder run pip install ".[dask]"'
        ) from None
    with ExitStack() as resources:
        if address == "local":
            cluster = LocalCluster(
                host="127.0.0.1",
                threads_per_worker=1,
                dashboard_address=None,
                silence_logs=logging.CRITICAL,
                env={"SAR_GEO_THREADS": "1"},
            )
            address = resources.enter_context(cluster).scheduler_address
        try:
            client = resources.enter_context(
                Client(address, timeout=_CONNECT_S, set_as_default=False)
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise SarGeoError(
                f"cannot reach a Dask scheduler at {address} ({str(error).splitlines()[0]}); "
                "start one with `dask scheduler`, or give --scheduler local"
            ) from None
        yield client
