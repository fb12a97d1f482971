"""The pointing accuracy that a ground tolerance needs."""

from pathlib import Path

import numpy as np
import pandas as pd

from sar_geo.base.errors import SarGeoError
from sar_geo.base.units import angles_deg, length_m
from sar_geo.formats.documents import number
from sar_geo.geodesy.datums import get_datum
from sar_geo.options.commands import BudgetOptions
from sar_geo.options.types import Quantities
from sar_geo.steps.pointing import pointing_limits


def budget(
    altitude_m: float | str = 600_000,
    gamma_deg: Quantities = (20, 40, 60),
    tolerance_m: float | str = 20,
    *,
    beta_deg: Quantities = 90,
    sigmas: float = 3,
    datum: str = "PZ-90.11",
    attitude: bool = False,
    plot: str | Path | None = None,
) -> pd.DataFrame:
    """Return the ρ coefficients, and the largest σβ and σγ that keep within a ground tolerance.

    There is a row for each β and γ, with the antenna over the equator, looking east at h = 0.
    `max_sd_b` holds the azimuth error, and `max_sd_g` the range error, to the tolerance at
    `sigmas`, each on its own. `attitude` adds `max_sd_r`, `max_sd_p` and `max_sd_y`, which each
    hold the distance that roll, pitch or yaw moves the aim point. `plot` also draws them against
    γ, as .png, .svg or .pdf.
    """
    return run_budget(
        BudgetOptions(
            altitude_m=altitude_m,
            gamma_deg=gamma_deg,
            beta_deg=beta_deg,
            tolerance_m=tolerance_m,
            sigmas=sigmas,
            datum=datum,
            attitude=attitude,
            plot=plot,
        )
    )


def run_budget(options: BudgetOptions) -> pd.DataFrame:
    """Do the work of `budget`."""
    altitude = length_m(options.altitude_m, "altitude")
    tolerance, sigmas = length_m(options.tolerance_m, "tolerance"), number(options.sigmas, "sigmas")
    for name, value in (("altitude", altitude), ("tolerance", tolerance), ("sigmas", sigmas)):
        if value <= 0:
            raise SarGeoError(f"{name} is {value:g}; it must be above zero")
    if not 3000 <= altitude <= 1e9:
        raise SarGeoError(
            f"altitude is {altitude:g} m, not 3 km to a million km; write it like 600km"
        )
    betas, gammas = angles_deg(options.beta_deg, "beta"), angles_deg(options.gamma_deg, "gamma")
    datum = get_datum(options.datum)
    table = pointing_limits(altitude, betas, gammas, tolerance / sigmas, datum, options.attitude)
    if options.plot is not None:
        from sar_geo.formats.output.budget_plot import plot_limits

        reached = table.gamma_deg[table.status == "ok"]
        if reached.empty:
            raise SarGeoError(
                "no beam of these angles meets the Earth, so there is nothing to plot"
            )
        sweep = np.linspace(max(reached.min() - 10, 0.5), reached.max() + 3, 200)
        curve = pointing_limits(altitude, betas, sweep, tolerance / sigmas, datum, options.attitude)
        title = f"Pointing for {tolerance:g} m on the ground at {sigmas:g}σ"
        title += f", from {altitude / 1000:g} km"
        plot_limits(
            Path(options.plot),
            curve,
            table,
            title + (f", β = {betas[0]:g}°" if len(betas) == 1 else ""),
        )
    return table
