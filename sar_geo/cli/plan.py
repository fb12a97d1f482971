"""`sar-geo plan`."""

import sys
from contextlib import nullcontext
from typing import Annotated, Any, Literal

from sar_geo.base.errors import SarGeoError
from sar_geo.cli import console
from sar_geo.cli import options as o

_REASONS = {
    "no_pass": "no pass above the horizon",
    "incidence": "the incidence limit",
    "off_nadir": "the off-nadir limit",
    "side": "the look side",
    "pass": "the pass direction",
    "shadow": "terrain shadow",
}


def plan(
    targets: Annotated[
        str, o.table("TARGETS", "Targets. A table or vector file, or - for standard input.")
    ],
    orbit: o.Orbit = None,
    output: o.Output = None,
    layer: o.Layer = None,
    satellite: o.Satellite = None,
    start: Annotated[
        o.Text,
        o.option(
            "TIME", "Start, UTC. Like 2026-03-01T12:00; by default the orbit's start or epoch."
        ),
    ] = None,
    end: Annotated[
        o.Text,
        o.option("TIME", "End, UTC. By default the orbit's end, or a week on."),
    ] = None,
    side: Annotated[
        Literal["left", "right", "both"] | None, o.choice("Look side. By default both.")
    ] = None,
    incidence: Annotated[
        o.Text, o.option("MIN:MAX", "Incidence limits, in degrees. By default 15:60.")
    ] = None,
    off_nadir: Annotated[o.Text, o.option("MIN:MAX", "Off-nadir limits, in degrees.")] = None,
    orbit_dir: Annotated[
        Literal["ascending", "descending", "both"] | None,
        o.choice("Pass direction. By default both.", "--pass"),
    ] = None,
    squint: Annotated[
        o.Text, o.option("ANGLE", "Squint, in degrees. Positive looks ahead, before zero Doppler.")
    ] = None,
    datum: o.Datum = None,
    frame: o.Frame = None,
    sd_beta: o.SdBeta = None,
    sd_gamma: o.SdGamma = None,
    corr: o.Corr = None,
    sd_pos: o.SdPos = None,
    sd_h: o.SdH = None,
    lever_arm: o.LeverArm = None,
    sensor: o.Sensor = None,
    dem: o.Dem = None,
    dem_heights: o.DemHeights = None,
    heights: o.Heights = None,
    drop_hidden: Annotated[
        bool, o.choice("Drop opportunities in which terrain hides the target.", "--drop-hidden")
    ] = False,
    drape: o.Drape = False,
    closed_form: o.ClosedForm = False,
    altitude: Annotated[
        o.Text, o.option("LENGTH", "Design orbit: altitude. Like 600km, in place of an orbit file.")
    ] = None,
    inclination: Annotated[
        o.Text, o.option("ANGLE", "Design orbit: inclination, in degrees.")
    ] = None,
    ltan: Annotated[
        o.Text,
        o.option(
            "HH:MM", "Design orbit: local time of the ascending node. It is then sun-synchronous."
        ),
    ] = None,
    epoch: Annotated[
        o.Text, o.option("TIME", "Design orbit: time of an ascending node, UTC.")
    ] = None,
    summary: Annotated[
        o.Text, o.option("REPORT", "Summary table. A row for each target: .csv, .parquet or .gpkg.")
    ] = None,
    scheduler: Annotated[
        o.Text,
        o.option("ADDRESS", "Dask scheduler, or local. The output is then a folder NAME.parquet."),
    ] = None,
    crs: o.Crs = None,
    input_layer: o.InputLayer = None,
    encoding: o.Encoding = None,
    strict: o.Strict = False,
) -> None:
    """Find every opportunity to image the targets from an orbit.

    Targets are id, lat, lon and h, or the points or polygons of any vector file. Each opportunity
    has its time, look side, antenna position, the angles to command, its frame and its errors.
    """
    options = dict(locals())
    from sar_geo.base import limits
    from sar_geo.formats.orbits.design_file import design_from
    from sar_geo.formats.output.layer import Layer
    from sar_geo.workflows.cluster import connect
    from sar_geo.workflows.output import chosen_layer
    from sar_geo.workflows.plan import start_plan

    console.guard_output(output, [targets, orbit, sensor, dem])
    console.guard_output(summary, [targets, orbit, sensor, dem])
    if summary and (
        summary == output or not summary.lower().endswith((".csv", ".parquet", ".gpkg"))
    ):
        raise SarGeoError("--summary takes a .csv, .parquet or .gpkg file other than the output")
    if bool(orbit) == any((altitude, inclination, ltan, epoch)):
        raise SarGeoError(
            "give either --orbit FILE, or --altitude, --epoch and --inclination or --ltan"
        )
    if scheduler and not (output or "").lower().endswith(".parquet"):
        raise SarGeoError("--scheduler writes a folder of GeoParquet; give -o NAME.parquet")
    options["orbit"] = orbit or design_from(options)
    with connect(scheduler) if scheduler else nullcontext() as client:
        job = start_plan(targets, options | {"client": client})
        with console.progress_bar("Planning", output) as job.progress:
            if output is None:
                job.limit_rows(limits.ROWS_IN_A_FILE, "plan it in parts")
                console.emit(chosen_layer(job.frames(), layer or "frames"))
            else:
                job.write(output, layer)
    table = job.summary()
    if summary:
        console.deliver(Layer("summary", None, [table]), summary)
    _report(job, table)
    console.conclude(job.statuses, ("opportunity", "opportunities"), output, strict)


def _report(job: Any, table: Any) -> None:
    from sar_geo.orbit.timescales import show

    orbits = job.search.orbits
    who = orbits[0].name if len(orbits) == 1 else f"{len(orbits)} satellites"
    console.say(
        f"{who}, {show(job.start)[:19].rstrip('Z')} to {show(job.end)[:19].rstrip('Z')} UTC"
    )
    table = table.assign(excluded=table["excluded"].replace(_REASONS)).drop(columns=["lat", "lon"])
    if len(table) > console.MOST_ROWS:
        table = table.sort_values("count", kind="stable")
    if len(table):
        titles = {"id": "target", "max_gap_h": "longest gap (h)", "excluded": "excluded by"}
        shown = table.head(console.MOST_ROWS).dropna(axis=1, how="all").rename(columns=titles)
        console.show_table(shown, sys.stderr)
    if len(table) > console.MOST_ROWS:
        console.say(
            f"… and {len(table) - console.MOST_ROWS:,} more targets, with at least as many "
            "opportunities; --summary FILE lists them all"
        )
    for reason, count in table["excluded"].value_counts().items():
        console.say(
            f"warning: {console.counted(count, 'target')} with no opportunity, excluded by {reason}"
        )
