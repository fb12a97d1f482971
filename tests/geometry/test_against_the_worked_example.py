import numpy as np
import pandas as pd
import pytest
from support import DATA, xyz

import sar_geo
from sar_geo import geodesy, geometry

ANTENNA = np.array([3_473_402, 2_005_369, 5_692_874])
SHOT = pd.read_csv(DATA / "shots.csv").head(1)


def to_digits(expected, decimals):
    return pytest.approx(np.array(expected), abs=0.5 * 10**-decimals, rel=0)


def test_target_and_the_angles_that_hit_it():
    target = geodesy.get_datum("PZ-90").to_ecef(55.75, 37.6, 150)
    assert target == to_digits([2_850_633.1448, 2_195_283.0533, 5_248_950.0831], 4)
    scs = geometry.synthesis_frame(ANTENNA, target)
    assert geometry.beam_angles(scs.direction_to_scs(target - ANTENNA)) == to_digits(
        [90, 38.2509009], 7
    )
    assert scs.matrix @ scs.matrix.T == to_digits(np.eye(3), 14)
    assert scs.to_ecef(scs.to_scs(target)) == to_digits(target, 7)


def test_aim_point():
    frames = sar_geo.aim(SHOT)
    row = frames.iloc[0]
    assert xyz(frames, "aim_")[0] == to_digits([2_870_162.9899, 2_182_479.2260, 5_243_679.5782], 4)
    assert [row.aim_lat, row.aim_lon] == to_digits([55.665980650, 37.249450701], 9)
    assert [row.range_m, row.miss_m, row.aim_h] == to_digits([772_684.259, 23_940.156, 150], 3)
    assert row.incid_deg == to_digits(41.209411, 6)
    assert xyz(frames, "scs_")[0] == to_digits([6_742.857, 464_964.106, 1_745.346], 3)


def test_corners():
    corners = sar_geo.layer(sar_geo.aim(SHOT), "corners")
    assert list(corners.corner) == ["Q00", "Q01", "Q11", "Q10"]
    expected = [
        (-3_311.049, 460_085.137, 2_083.925),
        (16_687.720, 459_870.650, 2_140.838),
        (16_796.763, 469_843.075, 1_406.767),
        (-3_202.006, 470_057.561, 1_349.855),
    ]
    assert xyz(corners, "scs_") == to_digits(expected, 3)


@pytest.mark.parametrize(
    ("corr", "metres", "corr_uv"),
    [(0, (35.854, 13.488, 60.672), -0.0161), (0.5, (35.896, 13.580, 61.417), -0.5119)],
)
def test_errors(corr, metres, corr_uv):
    row = sar_geo.aim(SHOT, sd_beta=0.001, sd_gamma=0.002, corr=corr).iloc[0]
    assert [row.sd_u_m, row.sd_v_m, row.ce90_m] == to_digits(metres, 3)
    assert row.corr_uv == to_digits(corr_uv, 4)


def test_the_right_table():
    table = sar_geo.budget(altitude_m=600e3, gamma_deg=[20.38, 41, 59, 20, 40, 60])
    assert table.sqrt_rho11.values == to_digits(
        [644277, 825531, 1379708, 642537, 811108, 1449501], 0
    )
    assert table.sqrt_rho22.values == to_digits(
        [696837, 1185640, 3974157, 692874, 1140900, 4532883], 0
    )
    assert table.max_sd_b.values * 1e7 == to_digits([5929, 4627, 2768, 5945, 4709, 2635], 0)
    assert table.max_sd_g.values * 1e7 == to_digits([5482, 3222, 961, 5513, 3348, 843], 0)


def test_the_published_table_belongs_to_other_angles_than_its_heads():
    table = sar_geo.budget(altitude_m=600e3, gamma_deg=[20.38, 41, 59, 60])
    assert table.sqrt_rho11[:3].values == pytest.approx([644240, 825431, 1379961], rel=3e-4)
    assert table.sqrt_rho22[:3].values == pytest.approx([696903, 1185476, 3975263], rel=3e-4)
    assert table.max_sd_b[:3].values * 1e6 == to_digits([593, 463, 277], 0)
    assert table.max_sd_g[:3].values * 1e6 == to_digits([548, 322, 96], 0)
    assert 0.000096 / table.max_sd_g[3] == to_digits(1.14, 2)


def test_cross_terms_at_89_degrees():
    table = sar_geo.budget(altitude_m=600e3, gamma_deg=[20, 40, 60], beta_deg=89)
    percent = 100 * (table.sqrt_rho12 / table.sqrt_rho11).values ** 2
    assert percent[0] == to_digits(0.23, 2)
    assert percent[1:] == to_digits([0.043, 0.010], 3)


def test_budget_rows_without_an_answer():
    table = sar_geo.budget(altitude_m="600km", gamma_deg="20,70,95")
    assert list(table.status) == ["ok", "misses_earth", "bad_angles"]
    assert list(table.max_sd_g.isna()) == [False, True, True]
