import numpy as np
import pytest
import spiceypy
from hypothesis import given
from hypothesis import strategies as st
from support import ONE_MICROMETRE, ONE_MILLIMETRE, S, aim, distance, ecef, geodetic, shots_at, xyz

import sar_geo

A, B = 6_378_137.0, 6_356_752.314245179
anywhere = st.tuples(
    st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 360), st.floats(1e4, 2e6)
)


def off_nadir(degrees):
    return np.array([-np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0])


@given(anywhere, st.floats(-500, 9000), st.floats(-2, 2), st.floats(20, 55))
def test_aim_points_over_the_globe(place, h, squint, gamma):
    lat, lon, bearing, ground_m = place
    shot = shots_at(lat, lon, h, bearing, ground_m, beta_deg=90 + squint, gamma_deg=gamma)
    antenna, target = xyz(shot, "apc_")[0], ecef(lat, lon, h)
    # SPICE builds the frame with z through the antenna and y towards the target.
    cos_beta, cos_gamma = np.cos(np.radians([90 + squint, gamma]))
    beam = spiceypy.twovec(antenna, 3, target, 2).T @ [
        cos_beta,
        np.sqrt(1 - cos_beta**2 - cos_gamma**2),
        -cos_gamma,
    ]
    theirs = spiceypy.surfpt(antenna, beam, A + h, A + h, B + h)
    assert distance(xyz(aim(shot, closed_form=True), "aim_"), theirs) < ONE_MILLIMETRE
    true = xyz(aim(shot), "aim_")[0]
    assert spiceypy.recgeo(true, A, (A - B) / A)[2] == pytest.approx(h, abs=ONE_MICROMETRE)
    assert np.linalg.norm(np.cross(true - antenna, beam)) < ONE_MICROMETRE


@given(anywhere, st.floats(-500, 9000), st.floats(1e-3, 1e3))
def test_a_ray_at_a_point_lands_on_it(place, h, length):
    antenna, target = (
        xyz(shots_at(place[0], place[1], h, *place[2:]), "apc_")[0],
        ecef(*place[:2], h),
    )
    hit = sar_geo.intersect(antenna, (target - antenna) * length, h, "WGS84")
    assert distance(ecef(hit.lat_deg, hit.lon_deg, h), target) < 0.01 * ONE_MILLIMETRE
    assert hit.range_m == pytest.approx(distance(antenna, target), abs=0.01 * ONE_MILLIMETRE)


def test_due_east_up_to_the_limb_and_straight_up():
    rays = [off_nadir(30), off_nadir(64), off_nadir(65), [1, 0, 0], [0, 0, 0]]
    hit = sar_geo.intersect(S, rays, datum="WGS84")
    assert (hit.range_m[0], hit.lon_deg[0]) == (
        pytest.approx(823_658.957, abs=5e-4),
        pytest.approx(3.7021026, abs=5e-8),
    )
    assert hit.range_m[1] == pytest.approx(2_646_460.04, abs=5e-3)
    assert np.isnan([hit.range_m[2:], hit.lat_deg[2:], hit.lon_deg[2:]]).all()


def test_an_origin_under_the_surface_has_no_hit():
    assert np.isnan(sar_geo.intersect([6.3e6, 0, 0], [[1, 0, 0], [-1, 0, 0]]).range_m).all()


def test_the_closed_form_is_off_by_1_4_mm_a_kilometre():
    frames = aim(shots_at(45, 10, 1000), closed_form=True)
    assert abs(geodetic(xyz(frames, "aim_")[0])[2] - 1000) == pytest.approx(0.0014, abs=5e-5)


def test_float32_is_computed_in_float64():
    ray = off_nadir(30).astype(np.float32)
    assert sar_geo.intersect(S.astype(np.float32), ray) == sar_geo.intersect(S, ray.astype(float))


def test_blocks_threads_and_nan_rows_change_nothing():
    random = np.random.default_rng(1)
    rays = off_nadir(30) + random.normal(0, 0.1, (3, 40_000, 3))
    heights = random.uniform(-400, 8000, 40_000)
    rays[1, 7] = np.nan
    many = sar_geo.intersect(S, rays, heights)
    assert np.isnan(many.range_m).sum() == 1
    for i, j in ((0, 0), (1, 8), (2, 39_999)):
        assert many.range_m[i, j] == sar_geo.intersect(S, rays[i, j], heights[j]).range_m
    assert sar_geo.intersect(np.empty((0, 3)), np.empty((0, 3))).range_m.shape == (0,)


def test_wrong_shapes_are_named():
    with pytest.raises(sar_geo.SarGeoError, match=r"shape \(\.\.\., 3\)"):
        sar_geo.intersect(np.ones((3, 5)), np.ones((3, 5)))
