import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from support import ONE_MICROMETRE, ONE_MILLIMETRE, distance, write_raster

from sar_geo import SarGeoError
from sar_geo.geodesy import get_datum, get_geoid

CODES = {
    "PZ-90": (4923, 4922),
    "PZ-90.02": (7678, 7677),
    "PZ-90.11": (7680, 7679),
    "GSK-2011": (7682, 7681),
    "WGS84": (4979, 4978),
}
PROJ = {name: Transformer.from_crs(*codes) for name, codes in CODES.items()}
places = st.tuples(st.floats(-90, 90), st.floats(-180, 360), st.floats(-12e3, 4e7))


@given(st.sampled_from(list(CODES)), places)
def test_both_ways_agree_with_pyproj_at_any_height(name, place):
    datum, truth = get_datum(name), PROJ[name].transform(*place)
    for formulas, tolerance in ((datum.ellipsoid, ONE_MICROMETRE), (datum, 10 * ONE_MICROMETRE)):
        assert distance(formulas.to_ecef(*place), truth) < ONE_MICROMETRE
        assert distance(PROJ[name].transform(*formulas.to_geodetic(truth)), truth) < tolerance


def test_pz90_has_its_official_polar_radius():
    assert get_datum("PZ-90").ellipsoid.semi_minor_m == pytest.approx(6_356_751.362, abs=5e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_polar_axis(sign):
    lat, _, h = get_datum("WGS84").ellipsoid.to_geodetic([0, -0.0, sign * 6_356_852.314245])
    assert (lat, h) == (sign * 90, pytest.approx(100, abs=ONE_MICROMETRE))


@pytest.mark.parametrize(
    ("name", "lat", "lon", "h"),
    [
        ("PZ-90.11", 55.750000407, 37.600000012, 199.031),
        ("PZ-90.02", 55.750003947, 37.600007289, 199.045),
        ("PZ-90", 55.750010517, 37.600053418, 197.174),
    ],
)
def test_pinned_routes_to_wgs84(name, lat, lon, h):
    moved = get_datum(name).shift_geodetic(55.75, 37.6, 200, "WGS84")
    assert moved[:2] == pytest.approx((lat, lon), abs=5e-10)
    assert moved.h_m == pytest.approx(h, abs=5e-4)


def test_gsk2011_takes_the_parameters_of_epsg_7705():
    x, y, z = point = np.array([2.85e6, 2.2e6, 5.25e6])
    rx, ry, rz = np.radians(np.array([-0.562, -0.019, 0.053]) / 3.6e6)
    turned = np.array([x + rz * y - ry * z, y - rz * x + rx * z, z + ry * x - rx * y])
    expected = turned * (1 - 0.0006e-6) + [0, 0.014, -0.008]
    assert distance(get_datum("GSK-2011").shift(point, "PZ-90.11"), expected) < ONE_MICROMETRE


@given(st.sampled_from(list(CODES)), st.sampled_from(list(CODES)), places)
def test_every_route_comes_back(source, target, place):
    point = get_datum(source).to_ecef(*place)
    there = get_datum(source).shift(point, target)
    assert distance(get_datum(target).shift(there, source), point) < 0.1 * ONE_MILLIMETRE


def test_datum_names():
    assert [get_datum(n).name for n in ("wgs 84", "ПЗ-90.11", "pz90")] == [
        "WGS84",
        "PZ-90.11",
        "PZ-90",
    ]
    with pytest.raises(SarGeoError, match="choose from PZ-90"):
        get_datum("NAD83")


def test_egm96_undulations():
    values = get_geoid("egm96").undulation_m([42, 5, 5], [12.5, 78, 78 - 360])
    assert values == pytest.approx([48.61, -104.68, -104.68], abs=0.005)


def test_a_users_grid_goes_through_proj(tmp_path):
    grid = write_raster(tmp_path / "my geoid.tif", np.full((4, 4), 33, np.float32), 10, 50, 1)
    inside, outside = get_geoid(grid).undulation_m([48, 0], [12, 0])
    assert inside == pytest.approx(33)
    assert np.isnan(outside)


@pytest.mark.parametrize("name", ["no_such_grid.tif", "@no_such_grid.tif", "null"])
def test_a_missing_grid_is_never_taken_for_zero(name):
    with pytest.raises(SarGeoError, match="geoid grid"):
        get_geoid(name)


def test_missing_egm2008_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("sar_geo.geodesy.geoid._opens", lambda grid: False)
    with pytest.raises(SarGeoError, match="pyproj sync --file us_nga_egm08_25"):
        get_geoid("egm2008")
