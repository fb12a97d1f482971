"""Attitude and quaternions, held to SciPy's rotations and to a Monte Carlo of exact rays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import EARTH_RATE, T, distance, ecef, orbit_o

import sar_geo
from sar_geo import geometry, radar

quick = settings(max_examples=60, derandomize=True, deadline=None)
turns = st.floats(-179.9, 179.9)
R, V = orbit_o(0.0)
TARGET = ecef(T.lat[0], T.lon[0])


def matrix(axes):
    return np.stack([axes.x_axis, axes.y_axis, axes.z_axis], axis=-1)


def orbital(position, velocity):
    z = -position / np.linalg.norm(position)
    y = np.cross(z, velocity + np.cross([0, 0, EARTH_RATE], position))
    y /= np.linalg.norm(y)
    return np.column_stack([np.cross(y, z), y, z])


@quick
@given(turns, st.floats(-90, 90), turns, st.floats(0, 6000))
def test_the_body_is_scipys_intrinsic_zyx_and_its_angles_come_back(roll, pitch, yaw, seconds):
    state = orbit_o(seconds)
    frame = radar.orbital_frame(*state)
    body = radar.body_frame(frame, radar.Attitude(roll, pitch, yaw))
    turned = Rotation.from_euler("ZYX", [yaw, pitch, roll], degrees=True).as_matrix()
    np.testing.assert_allclose(matrix(body), orbital(*state) @ turned, atol=3e-9)
    back = radar.attitude_angles(frame, body)
    np.testing.assert_allclose(matrix(radar.body_frame(frame, back)), matrix(body), atol=1e-12)
    if abs(pitch) < 89:
        np.testing.assert_allclose(back, (roll, pitch, yaw), atol=1e-9)


@quick
@given(st.integers(0, 2**32))
def test_quaternions_in_each_order_and_sense(seed):
    turn = Rotation.random(3, random_state=seed % 2**32)
    last = turn.as_quat()
    from_body = radar.quaternion_frame(last, sense="from-body", scalar="last")
    np.testing.assert_allclose(matrix(from_body), turn.as_matrix(), atol=1e-14)
    to_body = radar.quaternion_frame(np.roll(last, 1, axis=-1))
    np.testing.assert_allclose(matrix(to_body), turn.inv().as_matrix(), atol=1e-14)
    np.testing.assert_array_equal(to_body.z_axis, geometry.boresight(np.roll(last, 1, axis=-1)))


def test_bad_quaternion_settings_are_named():
    with pytest.raises(sar_geo.SarGeoError, match="need their times"):
        radar.quaternion_frame([1, 0, 0, 0], frame="teme")
    with pytest.raises(sar_geo.SarGeoError, match="sense is 'up'"):
        radar.quaternion_frame([1, 0, 0, 0], sense="up")
    assert np.isnan(radar.quaternion_frame([2, 0, 0, 0]).x_axis).all()


def test_a_thousandth_of_a_degree_moves_the_aim_point_as_worked_out():
    command = radar.command_attitude(R, V, TARGET - R)
    up = ecef(T.lat[0], T.lon[0], 1) - TARGET
    moved = radar.attitude_sensitivity(radar.orbital_frame(R, V), command, TARGET - R, up)
    assert abs(moved.u_m_per_deg[0]) / 1000 == pytest.approx(17.28, abs=0.005)
    assert np.abs(moved.v_m_per_deg[1:]) / 1000 == pytest.approx([12.45, 7.19], abs=0.005)


@pytest.mark.parametrize(
    ("attitude", "mount", "seconds"),
    [((-30, 0, -3.86), 0, 0), ((25, -2, 10), 0, 900), ((-8, 20, -35), 30, 2000)],
)
def test_the_covariance_against_monte_carlo(attitude, mount, seconds):
    random, count, height = np.random.default_rng(15), 200_000, 300.0
    position, velocity = orbit_o(seconds)
    sd, sd_gamma, sd_position, sd_height = np.array([0.001, 0.002, 0.004]), 0.0007, 4.0, 8.0
    axis = [0, np.sin(np.radians(mount)), np.cos(np.radians(mount))]

    def beams(angles):
        body = Rotation.from_euler("ZYX", np.flip(angles, -1), degrees=True).apply(axis)
        return body @ orbital(position, velocity).T

    def landing(origin, beam, h):
        hit = sar_geo.intersect(origin, beam, h, "WGS84")
        return origin + beam * hit.range_m[..., None], hit

    centre, hit = landing(position, beams(np.array(attitude, float)), height)
    row = {"lat": hit.lat_deg, "lon": hit.lon_deg, "h": height}
    row |= dict(zip(("roll", "pitch", "yaw"), attitude, strict=True))
    row |= {
        f"{p}_{a}": v
        for p, s in (("apc", position), ("vel", velocity))
        for a, v in zip("xyz", s, strict=True)
    }
    frames = sar_geo.aim(
        T[["id"]].assign(**row),
        datum="WGS84",
        mount=mount,
        sd_roll=sd[0],
        sd_pitch=sd[1],
        sd_yaw=sd[2],
        sd_gamma=sd_gamma,
        sd_pos=sd_position,
        sd_h=sd_height,
    )
    # On target, an error of γ is a turn about the normal to the plane of nadir and target.
    hinge = np.cross(centre, position) / np.linalg.norm(np.cross(centre, position))
    swing = Rotation.from_rotvec(np.outer(random.normal(0, sd_gamma, count), hinge), degrees=True)
    points, _ = landing(
        position + random.normal(0, sd_position, (count, 3)),
        swing.apply(beams(attitude + sd * random.standard_normal((count, 3)))),
        random.normal(height, sd_height, count),
    )
    up = ecef(hit.lat_deg, hit.lon_deg, height + 1) - centre
    azimuth = np.cross(centre - position, up) / distance(np.cross(centre - position, up), 0)
    u, v = ((points - centre) @ along for along in (np.cross(up, azimuth), azimuth))
    ours, four_standard_errors = frames.iloc[0], 4 / np.sqrt(2 * count)
    assert (ours.sd_u_m, ours.sd_v_m) == pytest.approx((u.std(), v.std()), rel=four_standard_errors)
    assert ours.corr_uv == pytest.approx(np.corrcoef(u, v)[0, 1], abs=4 / np.sqrt(count))
    assert ours.ce90_m == pytest.approx(np.quantile(np.hypot(u, v), 0.9), rel=0.008)
    major = np.sqrt(-2 * np.log(0.1) * np.linalg.eigvalsh(np.cov(u, v))[1])
    assert sar_geo.layer(frames, "ellipses").major_m[0] == pytest.approx(
        major, rel=four_standard_errors
    )
