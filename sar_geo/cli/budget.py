"""`sar-geo budget`."""

from collections import Counter
from typing import Annotated

from sar_geo.cli import console
from sar_geo.cli import options as o


def budget(
    altitude: Annotated[str, o.option("LENGTH", "Altitude over the equator.")] = "600km",
    gamma: Annotated[str, o.option("ANGLES", "Off-nadir angles γ, in degrees.")] = "20,40,60",
    beta: Annotated[str, o.option("ANGLES", "Beam azimuths β, in degrees.")] = "90",
    tolerance: Annotated[str, o.option("LENGTH", "Ground tolerance, in metres.")] = "20",
    sigmas: Annotated[float, o.option("N", "Sigmas at which the tolerance holds.")] = 3,
    datum: Annotated[str, o.option("DATUM", f"Datum. One of {o.DATUMS}.")] = "PZ-90.11",
    plot: Annotated[
        o.Text, o.option("PICTURE", "Plot of the limits against γ. A .png, .svg or .pdf.")
    ] = None,
    output: Annotated[
        o.Text, o.option("REPORT", "Output table: .csv, .parquet or .gpkg.", "-o", "--output")
    ] = None,
    strict: o.Strict = False,
) -> None:
    """Find the pointing accuracy that a ground tolerance needs.

    For each β and γ, gives the metres on the ground per radian of error (sqrt_rho), and the
    largest one-sigma errors of β and γ in degrees (max_sd_b, max_sd_g).
    """
    from sar_geo.formats.output.layer import Layer
    from sar_geo.workflows.budget import budget as work_out

    console.guard_output(output, [])
    table = work_out(
        altitude, gamma, tolerance, beta_deg=beta, sigmas=sigmas, datum=datum, plot=plot
    )
    console.deliver(Layer("budget", None, [table]), output)
    if plot:
        console.say(f"plot written to {plot}")
    console.conclude(Counter(table["status"]), ("case",), output, strict)
