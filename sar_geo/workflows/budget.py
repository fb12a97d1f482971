"""The pointing accuracy that a ground tolerance needs."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sar_geo.base.errors import SarGeoError
from sar_geo.base.status import NAMES, Status, flag
from sar_geo.base.units import angles_deg, length_m
from sar_geo.base.vectors import Floats, quiet, scale
from sar_geo.formats.documents import number
from sar_geo.geodesy.datums import Datum, get_datum
from sar_geo.geometry.frame import incidence_deg
from sar_geo.geometry.intersection import slant_range
from sar_geo.geometry.synthesis import beam_from_angles, synthesis_frame
from sar_geo.geometry.uncertainty import sensitivity


def budget(
    altitude_m: float | str = 600_000,
    gamma_deg: Any = (20, 40, 60),
    tolerance_m: float | str = 20,
    *,
    beta_deg: Any = 90,
    sigmas: float = 3,
    datum: str = "PZ-90.11",
    plot: str | Path | None = None,
) -> pd.DataFrame:
    """Return the ρ coefficients, and the largest σβ and σγ that keep within a ground tolerance.

    There is a row for each β and γ, with the antenna over the equator, looking east at h = 0.
    `max_sd_b` holds the azimuth error, and `max_sd_g` the range error, to the tolerance at
    `sigmas`, each on its own. `plot` also draws them against γ, as .png, .svg or .pdf.
    """
    altitude, tolerance = length_m(altitude_m, "altitude"), length_m(tolerance_m, "tolerance")
    sigmas = number(sigmas, "sigmas")
    for name, value in (("altitude", altitude), ("tolerance", tolerance), ("sigmas", sigmas)):
        if value <= 0:
            raise SarGeoError(f"{name} is {value:g}; it must be above zero")
    if not 3000 <= altitude <= 1e9:
        raise SarGeoError(
            f"altitude is {altitude:g} m, not 3 km to a million km; write it like 600km"
        )
    betas, gammas = angles_deg(beta_deg, "beta"), angles_deg(gamma_deg, "gamma")
    table = _limits(altitude, betas, gammas, tolerance / sigmas, get_datum(datum))
    if plot is not None:
        from sar_geo.formats.output.budget_plot import plot_limits

        reached = table.gamma_deg[table.status == "ok"]
        if reached.empty:
            raise SarGeoError(
                "no beam of these angles meets the Earth, so there is nothing to plot"
            )
        sweep = np.linspace(max(reached.min() - 10, 0.5), reached.max() + 3, 200)
        curve = _limits(altitude, betas, sweep, tolerance / sigmas, get_datum(datum))
        title = f"Pointing for {tolerance:g} m on the ground at {sigmas:g}σ"
        title += f", from {altitude / 1000:g} km"
        plot_limits(
            Path(plot), curve, table, title + (f", β = {betas[0]:g}°" if len(betas) == 1 else "")
        )
    return table


@quiet
def _limits(
    altitude_m: float, betas: Any, gammas: Any, ground_sd_m: float, datum: Datum
) -> pd.DataFrame:
    beta, gamma = (grid.ravel() for grid in np.meshgrid(betas, gammas, indexing="ij"))
    antenna = datum.to_ecef(0, 0, altitude_m)
    scs = synthesis_frame(antenna, datum.to_ecef(0, 1, 0))
    beam_scs = beam_from_angles(beta, gamma)
    beam = scs.direction_to_ecef(beam_scs)
    range_m = slant_range(antenna, beam, 0.0, datum.ellipsoid)
    normal = datum.ellipsoid.normal_and_height(antenna + scale(beam, range_m))[0]
    root: Floats = np.sqrt(sensitivity(beam_scs, scs.direction_to_scs(normal), range_m).rho)
    status = np.zeros(len(beta), np.int8)
    flag(status, np.isnan(beam_scs[:, 0]), Status.BAD_ANGLES)
    flag(status, np.isnan(range_m), Status.MISSES_EARTH)
    flag(status, ~np.isfinite(root).all(axis=(1, 2)), Status.SINGULAR_BEAM)
    results = {
        "range_m": range_m,
        "incid_deg": incidence_deg(beam, normal),
        **{f"sqrt_rho{i + 1}{j + 1}": root[:, i, j] for i in (0, 1) for j in (0, 1)},
        "max_sd_b": np.degrees(ground_sd_m / root[:, 0, 0]),
        "max_sd_g": np.degrees(ground_sd_m / root[:, 1, 1]),
    }
    results = {name: np.where(status, np.nan, values) for name, values in results.items()}
    return pd.DataFrame(
        {"gamma_deg": gamma, "beta_deg": beta, **results, "status": np.take(NAMES, status)}
    )
