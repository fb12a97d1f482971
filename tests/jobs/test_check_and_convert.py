import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer
from support import FORMATS, ONE_MICROMETRE, ONE_MILLIMETRE, distance, ecef, xyz

import sar_geo
from sar_geo import SarGeoError, SarGeoWarning
from sar_geo.geodesy import Ellipsoid

MOSCOW = pd.DataFrame({"id": ["007"], "lat": 55.75, "lon": 37.6, "h": 200.0})


def test_the_self_check_passes_and_lists_the_routes():
    report = sar_geo.check()
    assert report.passed
    assert set(report.results.subject) >= {"PZ-90", "GSK-2011", "published table", "Monte Carlo"}
    routes = report.routes.set_index("source")
    assert routes.accuracy["PZ-90.11"] == 0.004
    assert "EPSG:7704" in routes.route["PZ-90"]
    assert routes.proj_off_m["PZ-90.11"] > 2.9


def test_the_self_check_fails_with_the_publications_rounded_ellipsoid(monkeypatch):
    monkeypatch.setattr(
        "sar_geo.geodesy.datums._ellipsoid", lambda _: Ellipsoid(6_378_136.0, 6_356_751.0)
    )
    report = sar_geo.check()
    assert not report.passed
    assert report.results.worst[0] > 0.36


def test_between_datums():
    row = sar_geo.convert(MOSCOW, "PZ-90.02", "WGS84").iloc[0]
    assert (row.lat, row.lon) == pytest.approx((55.750003947, 37.600007289), abs=5e-10)
    assert (
        distance([row.x, row.y, row.z], ecef(55.750003947, 37.600007289, 199.045)) < ONE_MILLIMETRE
    )
    assert (row.id, row.accuracy) == ("007", pytest.approx(np.hypot(0.07, 0.004)))
    assert "EPSG:7703" in row.route


def test_epsg_codes_of_pz90_take_the_pinned_route_too():
    row = sar_geo.convert(MOSCOW, "EPSG:9475", "EPSG:4326").iloc[0]
    assert (row.lat, row.lon) == pytest.approx((55.750000407, 37.600000012), abs=5e-10)


@pytest.mark.parametrize("source", ["WGS84", "EPSG:4978"])
def test_ecef_at_orbit_height_is_exact(source):
    points = pd.DataFrame([ecef(52, 10, 600e3)], columns=["x", "y", "z"])
    row = sar_geo.convert(points, source, "WGS84").iloc[0]
    assert distance(ecef(row.lat, row.lon, row.h), xyz(points, "")) < ONE_MICROMETRE


def test_gauss_kruger_there_and_back():
    zone = sar_geo.convert(MOSCOW, "WGS84", "EPSG:28407")
    northing, easting = Transformer.from_crs(4326, 28407).transform(55.75, 37.6)
    assert (zone.easting[0], zone.northing[0]) == pytest.approx((easting, northing), abs=0.01)
    assert zone.accuracy[0] == 3
    surveyed = zone[["northing", "easting", "h"]].set_axis(["X", "Y", "H"], axis=1)
    from_gis = zone[["easting", "northing", "h"]].set_axis(["x", "y", "h"], axis=1)
    for table in (zone, surveyed, from_gis):
        back = sar_geo.convert(table, "EPSG:28407", "WGS84")
        assert distance(xyz(back, ""), ecef(55.75, 37.6, 200)) < ONE_MILLIMETRE


def test_x_and_y_that_fit_no_zone_are_refused():
    with pytest.raises(SarGeoError, match="northing or the easting"):
        sar_geo.convert(pd.DataFrame({"x": [6.18e6], "y": 4.1e5, "h": 0}), "EPSG:28407")


@pytest.mark.parametrize("source", ["+proj=longlat +ellps=krass", "EPSG:4284"])
def test_a_ballpark_route_must_be_asked_for(source):
    far_from_pulkovo = MOSCOW.assign(lat=-30.0)
    with pytest.raises(SarGeoError, match="ballpark"):
        sar_geo.convert(far_from_pulkovo, source, "WGS84")
    row = sar_geo.convert(far_from_pulkovo, source, "WGS84", ballpark=True).iloc[0]
    assert (row.lat, "allpark" in row.route, np.isnan(row.accuracy)) == (
        pytest.approx(-30),
        True,
        True,
    )


def test_geoid_heights_in_a_compound_crs():
    rome = pd.DataFrame({"lat": [42.0], "lon": 12.5, "h": 100.0})
    assert sar_geo.convert(rome, "EPSG:9707", "WGS84").h[0] == pytest.approx(148.61, abs=0.005)
    assert sar_geo.convert(rome, "WGS84", "EPSG:9707").h[0] == pytest.approx(51.39, abs=0.005)


def test_a_files_own_crs_wins():
    points = gpd.GeoDataFrame(geometry=[shapely.Point(37.6, 55.75, 200), None], crs=4923)
    with pytest.warns(SarGeoWarning, match="not --from"):
        result = sar_geo.convert(points, "WGS84")
    assert result.h[0] == pytest.approx(197.174, abs=5e-4)
    assert list(result.status) == ["ok", "missing_input"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_converted_file_converts_back(tmp_path, suffix):
    sar_geo.write(sar_geo.convert(MOSCOW, "WGS84", "PZ-90"), tmp_path / f"p.{suffix}")
    back = sar_geo.convert(tmp_path / f"p.{suffix}", target="WGS84")
    assert distance(xyz(back, ""), ecef(55.75, 37.6, 200)) < 0.01 * ONE_MILLIMETRE
    assert back.id[0] == "007"


def test_kilometres_and_a_missing_datum_are_named():
    with pytest.raises(SarGeoError, match=r"x \(km\)"):
        sar_geo.convert(pd.DataFrame({"x": [6378.0], "y": 0, "z": 0}), "WGS84")
    with pytest.raises(SarGeoError, match="--from"):
        sar_geo.convert(MOSCOW)


def test_the_geometry_may_be_in_the_targets_crs_or_any_other():
    points = pd.DataFrame({"lat": [55.75], "lon": [37.6], "h": [150.0]})
    plain = sar_geo.convert(points, "WGS84", "EPSG:32637")
    own = sar_geo.convert(points, "WGS84", "EPSG:32637", crs="target")
    other = sar_geo.convert(points, "WGS84", "EPSG:32637", crs="EPSG:3857")
    for result, code in ((plain, 4326), (own, 32637), (other, 3857)):
        expected = Transformer.from_crs(4326, code, always_xy=True).transform(37.6, 55.75)
        assert result.crs.to_epsg() == code
        assert (result.geometry.x[0], result.geometry.y[0]) == pytest.approx(expected, abs=1e-5)
        assert result.easting[0] == plain.easting[0]
