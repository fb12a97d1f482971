"""`sar-geo locate`."""

from collections import Counter

from sar_geo.cli import console, delivery
from sar_geo.options.commands import LocateOptions
from sar_geo.options.shared import Exit, Output


def locate(options: LocateOptions, destination: Output, ending: Exit) -> None:
    """Find where radar products lie, or convert points between image and ground.

    Without --points, each image gets its footprint. With them, line and pixel go to the ground, or
    lat and lon to the image. Lines and pixels count from 0, at the centres of the stored samples.
    """
    from sar_geo.formats.output.layer import Layer
    from sar_geo.jobs.locate import run_locate
    from sar_geo.steps.output import guard_output

    guard_output(destination.output, options.products, options.points, options.terrain.dem)
    table = run_locate(options)
    name, shape = ("footprints", "MultiPolygon") if options.points is None else ("points", "Point")
    delivery.deliver(Layer(name, shape, [table]), destination.output)
    console.conclude(Counter(table["status"]), (name[:-1],), destination.output, ending.strict)
