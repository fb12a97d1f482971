"""The pointing limits against γ, as a figure for a design report."""

from pathlib import Path

import numpy as np
import pandas as pd

from sar_geo.base.errors import SarGeoError
from sar_geo.formats.output.staging import staged
from sar_geo.formats.output.styles import PASS_COLOURS

_MOST_NOTES = 8
# Each line's column, label, colour and dashes, and how far above it the figures stand.
_BEAM = [
    ("max_sd_b", r"azimuth, $\sigma_\beta$", PASS_COLOURS["descending"], "-", 7),
    ("max_sd_g", r"elevation, $\sigma_\gamma$", PASS_COLOURS["ascending"], "--", -14),
]
_ATTITUDE = [
    ("max_sd_y", "yaw", "#009e73", "-.", 7),
    ("max_sd_p", "pitch", PASS_COLOURS["descending"], "-", 7),
    ("max_sd_r", "roll", PASS_COLOURS["ascending"], "--", -14),
]


def plot_limits(path: Path, curve: pd.DataFrame, marked: pd.DataFrame, title: str) -> None:
    """Draw the budget table `curve` as lines, and `marked` as labelled points."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise SarGeoError(f"{path}: a plot is .png, .svg or .pdf")
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.subplots()
    series = _ATTITUDE if "max_sd_r" in curve else _BEAM
    for column, label, colour, dashes, rise in series:
        for count, (beta, line) in enumerate(curve.groupby("beta_deg")):
            name = label if curve.beta_deg.nunique() == 1 else f"{label}, β = {beta:g}°"
            axes.plot(
                line.gamma_deg, line[column], dashes, color=colour, alpha=0.7**count, label=name
            )
        axes.plot(marked.gamma_deg, marked[column], "o", color=colour, markersize=4)
        for gamma, limit in (
            marked[["gamma_deg", column]]
            .dropna()
            .to_numpy()[: _MOST_NOTES * (len(marked) <= _MOST_NOTES)]
        ):
            # Pitch and yaw cross at 45°, so the lower one's figure goes under its line.
            lift = (
                -14 if column == ("max_sd_p" if gamma < 45 else "max_sd_y") and gamma > 35 else rise
            )
            side = "left" if lift > 0 else "right"
            axes.annotate(
                f"{limit:.3g}°" if limit >= 1e-4 else f"{limit:.7f}°",
                (gamma, limit),
                (0, lift),
                textcoords="offset points",
                color=colour,
                fontsize=8,
                ha=side,
            )
    axes.set(
        yscale="log",
        title=title,
        xlabel="Off-nadir angle γ (°)",
        ylabel="Largest allowed 1σ error (°)",
    )
    axes.margins(x=0.1, y=0.12)
    arcseconds = axes.secondary_yaxis(
        "right", functions=(lambda d: np.multiply(d, 3600), lambda s: np.divide(s, 3600))
    )
    arcseconds.set_ylabel("arcseconds")
    for axis in (axes.yaxis, arcseconds.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(
            FuncFormatter(lambda value, _: f"{value:.10f}".rstrip("0").rstrip("."))
        )
        axis.set_minor_formatter(NullFormatter())
    axes.grid(which="both", color="0.9")
    axes.legend(loc="lower left")
    with staged(path) as new:
        figure.savefig(new, dpi=200)
