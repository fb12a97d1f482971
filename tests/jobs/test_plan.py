import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from support import (
    DATA,
    EPOCH,
    FORMATS,
    GEOD,
    MICROSECOND,
    ONE_CENTIMETRE,
    ONE_MILLIMETRE,
    SECOND,
    S,
    T,
    after,
    aim,
    distance,
    ecef,
    geodetic,
    orbit_o,
    plan,
    save,
    tle,
    write_o,
    xyz,
)

import sar_geo
from sar_geo import SarGeoError


@pytest.fixture(scope="module")
def o(tmp_path_factory):
    return sar_geo.read_orbit(write_o(tmp_path_factory.mktemp("o"), range(-900, 7001, 10)))


def first_pass(targets, orbit, **options):
    return plan(targets, orbit, **{"end": after(1800), **options})


def test_o_sees_t(o):
    (row,) = first_pass(T, o).itertuples()
    assert abs(row.time - EPOCH) <= MICROSECOND
    assert (row.side, row.orbit_dir, row.beta_deg, row.status) == ("right", "ascending", 90, "ok")
    assert row.gamma_deg == pytest.approx(30, abs=1e-6)
    assert row.range_m == pytest.approx(823_663.51, abs=ONE_CENTIMETRE)
    assert row.incid_deg == pytest.approx(33.7032, abs=5e-5)
    assert (row.vel_x, row.vel_y, row.vel_z) == pytest.approx((0, -1560.541, 7431.255), abs=1e-3)


def test_the_pass_is_the_same_wherever_the_search_starts(o):
    assert {tuple(first_pass(T, o, start=after(s)).time) for s in range(-600, 0)} == {
        tuple(first_pass(T, o).time)
    }


@pytest.mark.parametrize(("start", "end", "count"), [(-1, 1, 1), (1, 600, 0), (-600, -1, 0)])
def test_the_windows_edges(o, start, end, count):
    assert len(plan(T, o, start=after(start), end=after(end))) == count


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"incidence": (15, 33.71)}, None),
        ({"incidence": (15, 33.70)}, "incidence"),
        ({"incidence": "1:2"}, "incidence"),
        ({"off_nadir": "31:50"}, "off_nadir"),
        ({"side": "left"}, "side"),
        ({"orbit_dir": "descending"}, "pass"),
        ({"end": after(-5)}, "no_pass"),
    ],
)
def test_limits_and_the_reason_given(o, options, reason):
    frames, summary = first_pass(T, o, return_summary=True, **options)
    assert (len(frames), summary.excluded.fillna("")[0]) == (reason is None, reason or "")
    assert list(frames.columns) == list(first_pass(T, o).columns)


@pytest.mark.parametrize("most_deg", [5, 30, 55, 64.2, 80])
@pytest.mark.parametrize("squint", [0, -3])
def test_an_off_nadir_limit_only_filters(o, most_deg, squint):
    random = np.random.default_rng(4)
    places = random.uniform([-50, -40, -400], [60, 40, 8_000], (3_000, 3))
    targets = pd.DataFrame(places, columns=["lat", "lon", "h"])
    every = plan(targets, o, incidence=(0, 90), squint=squint)
    limited = plan(targets, o, incidence=(0, 90), squint=squint, off_nadir=(0, most_deg))
    assert limited.frame_id.tolist() == every.frame_id[every.gamma_deg <= most_deg].tolist() != []


def test_the_antipode_is_not_seen(o):
    assert first_pass(T.assign(lat=-T.lat, lon=T.lon - 180), o, incidence=(0, 90)).empty


def test_ascending_then_descending(o):
    assert list(aim(T.loc[[0, 0]].assign(time=after([1400, 1560])), orbit=o).orbit_dir) == [
        "ascending",
        "descending",
    ]


@given(st.floats(-90, 90), st.floats(-12, 12), st.sampled_from([0, 0, -25, 40]))
def test_no_pass_is_missed_or_invented(o, lat, lon, squint):
    point, up = ecef(lat, lon), ecef(lat, lon, 1) - ecef(lat, lon)

    def ahead(seconds):
        position, velocity = orbit_o(seconds)
        sight = point - position
        return (sight * velocity).sum(-1) / distance(sight, 0) / distance(velocity, 0) - np.sin(
            np.radians(squint)
        )

    scan = np.arange(-900, 7001.0)
    values = ahead(scan)
    roots = np.array(
        [
            brentq(ahead, t, t + 1, xtol=1e-9)
            for t in scan[:-1][(values[:-1] > 0) & (values[1:] <= 0)]
        ]
    )
    sight = orbit_o(roots)[0] - point
    incidence = np.degrees(np.arccos(sight @ up / distance(sight, 0)))
    frames = plan(
        pd.DataFrame({"lat": [lat], "lon": lon, "h": 0}), o, squint=squint, incidence=(5, 75)
    )
    assert (frames.time.values - EPOCH) / SECOND == pytest.approx(
        roots[(incidence > 5) & (incidence < 75)], abs=1e-6
    )


def test_the_lever_arm_is_forward_right_down(o):
    plain, moved = first_pass(T, o), first_pass(T, o, lever_arm="1,2,3")
    forward = np.array([0, -1560.541, 7431.255]) / np.hypot(1560.541, 7431.255)
    expected = forward + 2 * np.cross(forward, [1, 0, 0]) - [3, 0, 0]
    assert xyz(moved, "apc_")[0] - xyz(plain, "apc_")[0] == pytest.approx(expected, abs=1e-6)
    assert moved.time[0] == plain.time[0]
    assert distance(xyz(aim(moved, orbit=o), "apc_"), xyz(moved, "apc_")) < 1e-6


def test_an_itrf_orbit_is_shifted_into_the_datum_and_a_plain_table_is_not(o, tmp_path):
    assert distance(xyz(aim(T.assign(time=EPOCH), orbit=o, datum="PZ-90"), "apc_"), S) < 1e-6
    path = save(tmp_path, "a.tle", tle())
    in_pz90 = plan(T, path, datum="PZ-90")
    in_wgs84 = plan(in_pz90.head(1), path)
    assert distance(xyz(in_pz90, "apc_"), xyz(in_wgs84, "apc_")).min() > 1
    assert distance(xyz(aim(in_pz90), "apc_"), xyz(in_wgs84, "apc_")).max() < ONE_CENTIMETRE


def test_options_override_the_sensor_file(o, tmp_path):
    sensor = save(
        tmp_path,
        "s.toml",
        'side = "left"\r\nframe = "5x7km"\r\nsd-beta = "3.6arcsec"\r\n'.encode("utf-16"),
    )
    assert first_pass(T, o, sensor=sensor).empty
    row = first_pass(T, o, sensor=sensor, side="right").iloc[0]
    assert (row.size_u_m, row.size_v_m, row.sd_beta) == (5000, 7000, pytest.approx(0.001))


@pytest.mark.parametrize("crs", [4326, 32631, 3857])
def test_polygons_in_any_crs(o, crs):
    local = f"+proj=aeqd +lat_0={T.lat[0]} +lon_0={T.lon[0]} +datum=WGS84"
    discs = shapely.buffer(shapely.Point(0, 0), [3000, 10_000], quad_segs=64)
    targets = gpd.GeoDataFrame(
        {"id": ["small", "large", "point"], "h": 0},
        geometry=[*discs, shapely.Point(0, 0)],
        crs=local,
    )
    frames = first_pass(targets.to_crs(crs), o).set_index("id").loc[targets.id]
    assert distance(xyz(frames, "aim_"), ecef(T.lat, T.lon)).max() < ONE_CENTIMETRE
    assert frames.coverage.values == pytest.approx([1, 1 / np.pi, np.nan], rel=2e-4, nan_ok=True)


def test_a_polygon_across_180():
    two_parts = shapely.box(179.9, 9.95, 180, 10.05) | shapely.box(-180, 9.95, -179.9, 10.05)
    shapes = [
        two_parts,
        shapely.box(179.9, 9.95, 180.1, 10.05),
        shapely.box(179.9, 9.95, -179.9, 10.05),
    ]
    frames = plan(
        gpd.GeoDataFrame({"h": [0] * 3}, geometry=shapes, crs=4326),
        DATA / "orbit.toml",
        frame="5km",
    )
    assert frames.id.nunique() == 3
    assert frames.lon.abs().values == pytest.approx(180, abs=1e-8)
    assert frames.coverage.values == pytest.approx(
        25e6 / GEOD.geometry_area_perimeter(shapes[1])[0], rel=1e-4
    )


def test_summary_and_stretches(monkeypatch):
    targets = pd.read_csv(DATA / "targets.csv")
    targets.loc[6] = ["Tula", np.nan, 0, 0]
    whole, summary = plan(targets, DATA / "orbit.toml", return_summary=True)
    times = whole[whole.status == "ok"].groupby("id").time
    known = summary[:6].set_index("id").sort_index()
    assert known["count"].tolist() == times.size().tolist()
    assert known["first"].tolist() == times.min().tolist()
    assert known.max_gap_h.values == pytest.approx(
        times.agg(lambda t: t.diff().max().total_seconds() / 3600).values
    )
    assert whole.status.iloc[-1] == summary.excluded[6] == "missing_input"
    assert whole.frame_id.is_unique
    monkeypatch.setattr("sar_geo.jobs.plan.job.ROWS_AT_ONCE", 1)
    in_pieces = plan(targets, DATA / "orbit.toml", return_summary=True)
    pd.testing.assert_frame_equal(in_pieces[0], whole, check_exact=True)
    pd.testing.assert_frame_equal(in_pieces[1], summary)


def test_windows_that_meet_at_a_pass_share_it_exactly(o):
    t0 = first_pass(T, o).time[0].to_datetime64()
    assert len(plan(T, o, start=t0, end=t0)) == 1
    assert plan(T, o, end=t0 - MICROSECOND).empty
    assert first_pass(T, o, start=t0 + MICROSECOND).empty


@pytest.mark.parametrize("suffix", FORMATS)
def test_aim_reads_what_plan_wrote(tmp_path, suffix):
    orbits = save(
        tmp_path, "two.tle", "A\n" + tle() + "B\n" + tle(("99001", "99002"), (" 70.0", "170.0"))
    )
    targets = pd.DataFrame(
        {
            "id": ["007", "Ржев", "=1+1"],
            "lat": [55.7, 56, -17],
            "lon": [37, 34, 179.99],
            "h": 150,
            "note": pd.array(["<b>"] * 3, pd.StringDtype("pyarrow", np.nan)),
        }
    )
    planned = plan(targets, orbits, datum="PZ-90", sensor=DATA / "sensor.toml", lever_arm=(1, 0, 2))
    path = tmp_path / f"plan.{suffix}"
    assert plan(
        targets,
        orbits,
        datum="PZ-90",
        sensor=DATA / "sensor.toml",
        lever_arm=(1, 0, 2),
        output=path,
    )["count"].sum() == len(planned)
    for again in (sar_geo.aim(path), sar_geo.aim(path, orbit=orbits)):
        pd.testing.assert_frame_equal(
            pd.DataFrame(again).drop(columns="geometry"),
            pd.DataFrame(planned).drop(columns="geometry"),
            rtol=0,
            atol=0.1 * ONE_MILLIMETRE,
        )
        assert (again.time == planned.time).all()
        assert again.geom_equals_exact(planned, 1e-7).all()


def test_edited_angles_move_the_frame(o):
    flown = aim(first_pass(T, o).assign(gamma_deg=30.001))
    assert flown.miss_m[0] == pytest.approx(
        823_663.51 * np.radians(0.001) / np.cos(np.radians(33.7032)), rel=1e-3
    )


def test_tracks_follow_the_orbit(o):
    track = sar_geo.layer(first_pass(T, o), "tracks").geometry[0]
    lat, lon, _ = geodetic(orbit_o(np.arange(-60, 61, 10))[0])
    drawn = shapely.get_coordinates(track)
    assert distance(ecef(drawn[:, 1], drawn[:, 0]), ecef(lat, lon)).max() < 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": after(9000), "end": after(9100)}, "covers .* is outside"),
        ({"start": after(9000)}, "covers .* is outside"),
        ({"start": after(10), "end": after(0)}, "before it starts"),
        ({"start": "03/04/2026"}, "ambiguous"),
        ({"end": "2100-01-01"}, "past the limit of 3,660"),
        ({"incidence": "60:15"}, "least:greatest"),
        ({"side": "port"}, "left, right, both"),
        ({"satellite": "X"}, "no satellite"),
    ],
)
def test_bad_set_up_raises(o, options, message):
    with pytest.raises(SarGeoError, match=message):
        plan(T, o, **options)


def test_too_many_rows_are_refused_before_any_work():
    with pytest.raises(SarGeoError, match=r"opportunities expected.*20,000,000"):
        plan(T.loc[[0] * 50_000], DATA / "orbit.toml", end="2035-01-01")


def test_python_has_the_rules_and_options_of_the_command_line(tmp_path):
    targets = DATA / "targets.csv"
    design = {"altitude": "600km", "ltan": "06:00", "epoch": "2026-03-01"}
    frames = plan(targets, None, summary=tmp_path / "s.csv", **design)
    assert list(frames.time) == list(plan(targets, DATA / "orbit.toml").time)
    assert pd.read_csv(tmp_path / "s.csv")["count"].sum() == len(frames)
    for options, message in (
        (design, "give either --orbit"),
        ({"summary": tmp_path / "s.kml"}, "--summary takes"),
        ({"summary": tmp_path / "a.csv", "output": tmp_path / "." / "a.csv"}, "other than"),
        ({"scheduler": "local", "output": tmp_path / "a.gpkg"}, "NAME.parquet"),
        ({"summary": targets}, "is an input"),
    ):
        with pytest.raises(sar_geo.SarGeoError, match=message):
            plan(targets, DATA / "orbit.toml", **options)


@pytest.mark.parametrize("sensor", [str(DATA / "sensor.toml"), "terrasar-x:scan"])
def test_a_small_plan_imports_no_heavy_library(tmp_path, sensor):
    command = [sys.executable, "-X", "importtime", "-m", "sar_geo", "plan", DATA / "areas.geojson"]
    command += ["--orbit", DATA / "orbit.toml", "--sensor", sensor, "-o", tmp_path / "a.gpkg"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert imported & {"numpy", "scipy", "h5py", "rasterio", "matplotlib", "dask"} == {"numpy"}
