import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats
from support import GEOD, aim, shots_at, xyz

import sar_geo
from sar_geo import geodesy, geometry

WGS84 = geodesy.get_datum("WGS84")


def ground_axes(frames):
    q00, q01, _, q10 = xyz(sar_geo.layer(frames, "corners"), "")
    return np.array([q10 - q00, q01 - q00]) / 10_000


@given(st.floats(-89, 89), st.floats(0, 360), st.floats(75, 105), st.floats(25, 60))
def test_derivatives(lat, bearing, beta, gamma):
    step = 1e-4
    betas, gammas = (
        beta + step * np.array([0, 1, -1, 0, 0]),
        gamma + step * np.array([0, 0, 0, 1, -1]),
    )
    frames = aim(shots_at([lat] * 5, 20, 500, bearing, beta_deg=betas, gamma_deg=gammas))
    points = xyz(frames, "aim_")
    numeric = ground_axes(frames.head(1)) @ (points[1::2] - points[2::2]).T / np.radians(2 * step)
    scs = geometry.synthesis_frame(xyz(frames, "apc_")[0], WGS84.to_ecef(lat, 20, 500))
    normal = scs.direction_to_scs(WGS84.ellipsoid.normal_and_height(points[0])[0])
    ours = geometry.sensitivity(geometry.beam_from_angles(beta, gamma), normal, frames.range_m[0])
    analytic = np.array([[ours.u_per_beta, ours.u_per_gamma], [ours.v_per_beta, ours.v_per_gamma]])
    assert analytic == pytest.approx(numeric, abs=0.05)
    assert np.sqrt(ours.rho) == pytest.approx(np.abs(numeric[::-1]), abs=0.05)


@pytest.mark.parametrize(
    "errors",
    [
        {"sd_beta": 0.001, "sd_gamma": 0.002, "corr": 0.0, "sd_pos": 0, "sd_h": 0},
        {"sd_beta": 0.003, "sd_gamma": 0.001, "corr": -0.8, "sd_pos": 0, "sd_h": 0},
        {"sd_beta": 0, "sd_gamma": 0, "corr": 0.0, "sd_pos": 7, "sd_h": 0},
        {"sd_beta": 0.001, "sd_gamma": 0.0005, "corr": 0.5, "sd_pos": 5, "sd_h": 30},
    ],
)
def test_covariance_ce90_and_ellipse(errors):
    count, random = 300_000, np.random.default_rng(7)
    frames = aim(shots_at(55, 37, 150, 250, beta_deg=84.0, gamma_deg=37.0), **errors)
    antenna, row = xyz(frames, "apc_")[0], frames.iloc[0]
    angles = random.multivariate_normal([0, 0], [[1, errors["corr"]], [errors["corr"], 1]], count)
    beams = geometry.beam_from_angles(
        84 + errors["sd_beta"] * angles[:, 0], 37 + errors["sd_gamma"] * angles[:, 1]
    )
    beams = geometry.synthesis_frame(antenna, WGS84.to_ecef(55, 37, 150)).direction_to_ecef(beams)
    heights = random.normal(150, errors["sd_h"], count)
    hit = sar_geo.intersect(
        random.normal(antenna, errors["sd_pos"], (count, 3)), beams, heights, "WGS84"
    )
    u, v = (
        ground_axes(frames)
        @ (WGS84.to_ecef(hit.lat_deg, hit.lon_deg, heights) - xyz(frames, "aim_")).T
    )
    assert [u.std(), v.std()] == pytest.approx([row.sd_u_m, row.sd_v_m], rel=0.005)
    assert np.corrcoef(u, v)[0, 1] == pytest.approx(row.corr_uv, abs=0.007)
    assert np.mean(np.hypot(u, v) < row.ce90_m) == pytest.approx(0.9, abs=0.002)
    ellipse = sar_geo.layer(frames, "ellipses").iloc[0]
    # A 36-gon has 0.5 % less area than its ellipse, and so holds 0.12 % less.
    assert shapely.contains_xy(ellipse.geometry, hit.lon_deg, hit.lat_deg).mean() == pytest.approx(
        0.8988, abs=0.002
    )
    assert ellipse.geometry.exterior.is_ccw
    bearing, _, length = GEOD.inv(row.aim_lon, row.aim_lat, *ellipse.geometry.exterior.coords[0])
    assert [bearing % 180, length] == pytest.approx([ellipse.azim_deg, ellipse.major_m], rel=1e-4)


@given(st.floats(0.01, 1), st.floats(-0.99, 0.99))
def test_ce90_holds_exactly_ninety_percent(sd_v, corr):
    radius = geometry.GroundCovariance(np.array(1.0), np.array(sd_v), np.array(corr)).ce90_m
    minor, major = np.sqrt(np.linalg.eigvalsh([[1, corr * sd_v], [corr * sd_v, sd_v**2]]))

    def strip(z):
        return stats.norm.pdf(z) * special.erf(np.sqrt((radius**2 - (z * minor) ** 2) / 2) / major)

    assert 2 * integrate.quad(strip, 0, min(radius / minor, 9), epsabs=1e-12, epsrel=1e-12)[
        0
    ] == pytest.approx(0.9, abs=1e-9)


def test_ce90_in_the_limits():
    ce90 = geometry.GroundCovariance(
        np.array([1.0, 1, 0]), np.array([1.0, 0, 0]), np.zeros(3)
    ).ce90_m
    assert ce90 == pytest.approx([stats.rayleigh.ppf(0.9), stats.norm.ppf(0.95), 0], abs=2e-9)


def test_a_hundred_metres_of_height_at_forty_degrees():
    frames = aim(pd.concat([shots_at(0, 0, ground_m=g) for g in (300e3, 512e3)]), sd_h=100)
    assert frames.sd_u_m.values == pytest.approx(100 * np.tan(np.radians(frames.incid_deg.values)))
    assert frames.sd_u_m.iloc[1] == pytest.approx(84, abs=1)
