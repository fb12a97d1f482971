"""`sar-geo check`."""

import sys
from typing import Annotated, Literal

import typer

from sar_geo.cli import console
from sar_geo.cli import options as o


def check(
    products: Annotated[
        list[str] | None,
        o.table(
            "[PRODUCT]...",
            "Products. Sentinel-1 annotation, SAFE folder or zip; SICD XML; Capella or Umbra JSON.",
        ),
    ] = None,
    output: o.Output = None,
    layer: Annotated[
        Literal["footprints", "residuals", "results", "routes"] | None,
        o.choice("Layer to write. A GeoPackage gets them all; other formats get the first."),
    ] = None,
) -> None:
    """Check the numbers against pyproj, the publication or real products.

    With no product, holds the formulas against pyproj, the published table and Monte Carlo, and
    lists the datum routes. With products, recomputes their geometry from their own inputs.
    Exits 1 if a residual is outside its tolerance.
    """
    from sar_geo.formats.output.layer import Layer
    from sar_geo.workflows.check.report import check as run

    console.guard_output(output, [products])
    report = run(products or [])
    if output:
        report.write(output, layer)
    if output or sys.stdout.isatty():
        stream = sys.stderr if output else sys.stdout
        for subject, rows in (
            report.results.groupby("subject", sort=False) if products else [("", report.results)]
        ):
            print(console.printable(subject), file=stream)
            console.show_table(rows.drop(columns="subject") if products else rows, stream)
            print(file=stream)
    else:
        console.emit(Layer("results", None, [report.results]))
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
