"""The table of pointing limits, which `budget` gives and `check` holds to the publication."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sar_geo.base.status import NAMES, Status, flag
from sar_geo.base.vectors import Floats, quiet, scale
from sar_geo.geodesy.datums import Datum
from sar_geo.geometry.frame import incidence_deg
from sar_geo.geometry.intersection import slant_range
from sar_geo.geometry.synthesis import beam_from_angles, synthesis_frame
from sar_geo.geometry.uncertainty import sensitivity
from sar_geo.radar.attitude import attitude_sensitivity, command_attitude, orbital_frame


@quiet
def pointing_limits(
    altitude_m: float,
    betas: ArrayLike,
    gammas: ArrayLike,
    ground_sd_m: float,
    datum: Datum,
    attitude: bool = False,
) -> pd.DataFrame:
    """Return a row for each β and γ, from over the equator, heading north and looking east."""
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
    if attitude:
        # The speed sets only the yaw that is commanded, which the three hinges do not depend on.
        north = np.array([0.0, 0.0, 7_500.0])
        commanded = command_attitude(antenna, north, beam)
        moved = attitude_sensitivity(
            orbital_frame(antenna, north), commanded, scale(beam, range_m), normal
        )
        limits = ground_sd_m / np.hypot(moved.u_m_per_deg, moved.v_m_per_deg)
        results |= dict(zip(("max_sd_r", "max_sd_p", "max_sd_y"), limits.T, strict=True))
    results = {name: np.where(status, np.nan, values) for name, values in results.items()}
    return pd.DataFrame(
        {"gamma_deg": gamma, "beta_deg": beta, **results, "status": np.take(NAMES, status)}
    )
