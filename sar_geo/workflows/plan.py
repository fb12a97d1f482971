"""From targets and orbits to every imaging opportunity."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sar_geo.base import limits
from sar_geo.formats.orbits.reader import Names
from sar_geo.formats.tables.reader import Source
from sar_geo.terrain.dem import Dem
from sar_geo.workflows.cluster import ClusterJob
from sar_geo.workflows.orbits import OrbitSource
from sar_geo.workflows.plan_job import PlanJob


def plan(
    targets: Source,
    orbit: OrbitSource,
    *,
    satellite: Names = None,
    start: Any = None,
    end: Any = None,
    side: str | None = None,
    incidence: str | tuple[float, float] | None = None,
    off_nadir: str | tuple[float, float] | None = None,
    orbit_dir: str | None = None,
    squint: float | str | None = None,
    drop_hidden: bool = False,
    datum: str | None = None,
    frame: str | tuple[float, float] | None = None,
    sd_beta: float | str | None = None,
    sd_gamma: float | str | None = None,
    corr: float | None = None,
    sd_pos: float | str | None = None,
    sd_h: float | str | None = None,
    lever_arm: str | tuple[float, float, float] | None = None,
    sensor: str | Path | None = None,
    dem: str | Path | Dem | None = None,
    dem_heights: str | None = None,
    heights: str | None = None,
    drape: bool = False,
    closed_form: bool = False,
    crs: Any = None,
    input_layer: str | None = None,
    encoding: str | None = None,
    client: Any = None,
    output: str | Path | None = None,
    return_summary: bool = False,
) -> Any:
    """Return every opportunity to image the targets, in order of time: the `frames` layer.

    `targets` is a DataFrame, GeoDataFrame or path, and `orbit` an Orbit, a path or a list. The
    options are those of `sar-geo plan`, whose `--pass` is `orbit_dir`. Unless a sensor file says
    otherwise, both sides and both directions count, at an incidence of 15° to 60°.

    `return_summary` returns (frames, summary), the second with a row for each target. `output`
    streams the frames to a file instead, and returns the summary alone. With a Dask `client` the
    work is spread over its workers, and an `output` is a folder of GeoParquet parts.
    """
    options = dict(locals())
    job = start_plan(options.pop("targets"), options)
    if output is not None:
        job.write(output)
        return job.summary()
    job.limit_rows(limits.ROWS_IN_MEMORY, "give output=, or plan in parts")
    frames = job.gather()
    return (frames, job.summary()) if return_summary else frames


def start_plan(targets: Source, options: Mapping[str, Any]) -> PlanJob:
    """Open and check a plan, to run in this process or on the cluster of `client`."""
    return (PlanJob if options.get("client") is None else ClusterJob)(targets, options)
