"""`sar-geo aim`."""

from collections import Counter
from typing import Annotated

from sar_geo.cli import console
from sar_geo.cli import options as o


def aim(
    shots: Annotated[
        str, o.table("SHOTS", "Shots. A table or vector file, or - for standard input.")
    ],
    output: o.Output = None,
    layer: o.Layer = None,
    datum: o.Datum = None,
    frame: o.Frame = None,
    sd_beta: o.SdBeta = None,
    sd_gamma: o.SdGamma = None,
    corr: o.Corr = None,
    sd_pos: o.SdPos = None,
    sd_h: o.SdH = None,
    orbit: o.Orbit = None,
    satellite: o.Satellite = None,
    lever_arm: o.LeverArm = None,
    sensor: o.Sensor = None,
    dem: o.Dem = None,
    dem_heights: o.DemHeights = None,
    heights: o.Heights = None,
    drape: o.Drape = False,
    closed_form: o.ClosedForm = False,
    crs: o.Crs = None,
    input_layer: o.InputLayer = None,
    encoding: o.Encoding = None,
    strict: o.Strict = False,
) -> None:
    """Find where each beam lands, its frame and its errors.

    A shot is a target (id, lat, lon, h) and an antenna: apc_x, apc_y, apc_z, or a time with an
    orbit. The beam is beta_deg and gamma_deg, a direction or a quaternion; with none it is on
    target. The result of a plan is a table of shots too.
    """
    options = dict(locals())
    from sar_geo.workflows.aim import AimJob
    from sar_geo.workflows.output import chosen_layer, counting, write_frames

    console.guard_output(output, [shots, orbit, sensor, dem])
    job, statuses = AimJob(shots, options), Counter[str]()
    with console.progress_bar("Aiming", output) as progress:
        frames = counting(job.frames(progress), statuses)
        if output is None:
            console.emit(chosen_layer(frames, layer or "frames"))
        else:
            write_frames(frames, output, layer, progress)
    console.conclude(statuses, ("frame",), output, strict)
