"""`sar-geo convert`."""

import math
from collections import Counter
from typing import Annotated

from sar_geo.cli import console
from sar_geo.cli import options as o


def convert(
    points: Annotated[
        str, o.table("POINTS", "Points. A table or vector file, or - for standard input.")
    ],
    source: Annotated[
        o.Text,
        o.option(
            "DATUM|CRS",
            "From. A datum or a code like EPSG:28407; not needed if the file carries its own.",
            "--from",
        ),
    ] = None,
    target: Annotated[
        str, o.option("DATUM|CRS", f"To. One of {o.DATUMS}, or an EPSG code.", "--to")
    ] = "WGS84",
    output: o.Output = None,
    ballpark: Annotated[
        bool, o.choice("Accept a ballpark route. It ignores the datum shift.", "--ballpark")
    ] = False,
    input_layer: o.InputLayer = None,
    encoding: o.Encoding = None,
    strict: o.Strict = False,
) -> None:
    """Convert points between datums, CRSs, geodetic and ECEF.

    Points are lat, lon, h; or x, y, z; or easting, northing, h. A datum as the target gives both
    geodetic and ECEF columns. The route and its accuracy are stated.
    """
    from sar_geo.formats.output.layer import Layer
    from sar_geo.workflows.convert import ConvertJob
    from sar_geo.workflows.output import counting

    console.guard_output(output, [points])
    job, statuses = (
        ConvertJob(points, source, target, ballpark, input_layer, encoding),
        Counter[str](),
    )
    with console.progress_bar("Converting", None) as progress:
        console.deliver(Layer("points", "Point", counting(job.frames(progress), statuses)), output)
    for route, accuracy in job.routes.items():
        console.say(
            f"route: {route}; accuracy {'unknown' if math.isnan(accuracy) else f'{accuracy:.3g} m'}"
        )
    console.conclude(statuses, ("point",), output, strict)
