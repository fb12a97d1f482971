"""`sar-geo check`."""

import sys

import typer

from sar_geo.cli import console, delivery
from sar_geo.options.commands import CheckDestination, CheckOptions


def check(options: CheckOptions, destination: CheckDestination) -> None:
    """Check the numbers against pyproj, the publication or real products.

    With no product, holds the formulas against pyproj, the published table and Monte Carlo, and
    lists the datum routes. With products, recomputes their geometry from their own inputs.
    Exits 1 if a residual is outside its tolerance.
    """
    from sar_geo.formats.output.layer import Layer
    from sar_geo.jobs.check.report import check as run
    from sar_geo.steps.output import guard_output

    products, output = options.products, destination.output
    guard_output(output, products)
    report = run(products or [])
    if output:
        report.write(output, destination.layer, destination.only)
    if output or sys.stdout.isatty():
        stream = sys.stderr if output else sys.stdout
        for subject, rows in (
            report.results.groupby("subject", sort=False) if products else [("", report.results)]
        ):
            print(console.printable(subject), file=stream)
            console.show_table(rows.drop(columns="subject") if products else rows, stream)
            print(file=stream)
    else:
        delivery.emit(Layer("results", None, [report.results]))
    for route in report.routes.itertuples() if report.routes is not None else ():
        console.say(
            f"route {route.source} → {route.target}: {route.route}; "
            f"accuracy {route.accuracy:.3f} m; "
            f"PROJ's default departs by up to {route.proj_off_m:.3f} m"
        )
    verdicts = report.results["verdict"]
    failed, held = (verdicts == "FAIL").sum(), (verdicts != "measured").sum()
    console.say(
        f"error: {failed} of {held} checks are outside tolerance"
        if failed
        else f"all {held} checks are within tolerance"
    )
    if failed:
        raise typer.Exit(1)
