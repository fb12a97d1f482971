"""What a new user types in the first minute."""

import logging
from datetime import timedelta
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from support import DATA, T, after, caveats_ignored, plan, run, save, sensor_file, tle, write_o

import sar_geo
from sar_geo import SarGeoError, SarGeoWarning
from sar_geo.cli.console import show_table

ORBIT = DATA / "orbit.toml"


@pytest.mark.parametrize(
    "at",
    [
        "-33.9,-18.5,120",
        "33°54′S, 18°30′W, 0.12km",
        "-33,9; -18,5; 120",
        (-33.9, -18.5, 120),
        [(-33.9, 341.5, 120)],
        np.array([-33.9, -18.5, 120]),
    ],
)
@pytest.mark.parametrize("datum", [None, "WGS84", "PZ-90"])
def test_a_typed_place_is_a_tables_row(at, datum):
    table = pd.DataFrame({"lat": [-33.9], "lon": -18.5, "h": 120})
    typed, read = (
        sar_geo.plan(None, ORBIT, at=at, datum=datum),
        sar_geo.plan(table, ORBIT, datum=datum),
    )
    pd.testing.assert_frame_equal(typed.iloc[:, 2:], read.iloc[:, 2:], atol=1e-6, rtol=0)


def test_negative_numbers_on_the_command_line_and_with_a_file():
    result = run(
        "plan",
        DATA / "targets.csv",
        "--at",
        "-33.9,18.4,0",
        "--bbox",
        "-1,-2,1,2",
        "--bbox",
        "179,-17,-179,-16",
        "--orbit",
        ORBIT,
    )
    rows = pd.read_csv(StringIO(result.stdout)).groupby("id").first()
    assert len(rows) == 9
    found = rows.loc[["33.9S 18.4E", "box -1,-2,1,2", "box 179,-17,-179,-16"], ["lat", "lon"]].abs()
    assert found.to_numpy() == pytest.approx(
        np.array([[33.9, 18.4], [0, 0], [16.5, 180]]), abs=2e-3
    )


@pytest.mark.parametrize(
    ("box", "lon"),
    [
        ((-170, 10, 170, 20), 0),
        ((100, 10, -100, 20), 180),
        ((-30, 35, 170, 70), 70),
        ((190, 10, 200, 20), -165),
    ],
)
def test_a_box_goes_east_from_its_west_edge(box, lon):
    with caveats_ignored():
        _, summary = plan(None, ORBIT, bbox=box, end="+1h", return_summary=True)
    assert (summary.lon.item() - lon + 180) % 360 == pytest.approx(180, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": "47"}, "--at is '47'; write it like"),
        ({"at": "120,47"}, "120 is no latitude"),
        ({"at": "a,b"}, "--at 'a,b'"),
        ({"bbox": "10,47,12,46"}, "west, south, east, north"),
        ({"bbox": (1, 2, 3)}, "W,S,E,N"),
        ({}, "no targets; give a file, --at"),
        ({"at": "1,2,3", "end": "+7"}, "give it a unit"),
        ({"at": "1,2,3", "end": "+7 fortnights"}, "cannot read"),
        ({"at": "1,2,3", "start": "2026-03-02", "end": "-1d"}, "before it starts"),
    ],
)
def test_slips_are_named(options, message):
    with pytest.raises(SarGeoError, match=message):
        plan(None, ORBIT, **options)


def test_an_end_counts_from_the_start():
    expected = plan(T, ORBIT, start="2026-03-02", end="2026-03-05")
    for end in ("+3d", "+72h", timedelta(days=3)):
        assert plan(T, ORBIT, start="2026-03-02", end=end).equals(expected)
    assert plan(T, ORBIT, end="+4d").equals(plan(T, ORBIT, end="2026-03-05"))


def test_now_and_what_is_said_of_old_elements(tmp_path, monkeypatch, caplog):
    orbit = save(tmp_path, "o.tle", tle())
    monkeypatch.setattr(
        "sar_geo.steps.window._now", lambda: int(after(30 * 86_400 + 37).astype(np.int64))
    )
    with caplog.at_level(logging.INFO, "sar_geo"):
        with pytest.warns(SarGeoWarning, match="age of 37 days"):
            assert plan(T, orbit, start="now", end="+7d").age_days.between(30, 37).all()
        assert plan(T, orbit, start="now-29d", end="+2d").age_days.between(1, 3).all()
        assert not caplog.text
        plan(T, orbit)
    assert "lies in the past" in caplog.text and "--start now" in caplog.text


def test_the_longest_wait_counts_the_windows_ends(tmp_path):
    targets = pd.concat([T, T.assign(id="far", lon=90)])
    _, summary = plan(targets, write_o(tmp_path), return_summary=True)
    assert summary.max_wait_h.tolist() == pytest.approx([0.5, 0.75])
    frames, summary = plan(T, ORBIT, return_summary=True)
    times = np.array(["2026-03-01", *frames.time, "2026-03-08"], "M8[us]")
    assert summary.max_wait_h.item() == pytest.approx(np.diff(times).max() / np.timedelta64(1, "h"))


def test_a_target_beside_the_swath_is_told_so(tmp_path):
    sensor = sensor_file(tmp_path, 'beams = { A = "40:45" }')
    _, summary = plan(T, write_o(tmp_path), bbox=(3, 0, 4, 1), sensor=sensor, return_summary=True)
    assert summary.excluded.tolist() == ["swath", "swath"]


def test_people_are_not_shown_a_ce90_of_zero():
    show_table(pd.DataFrame({"ce90_m": [0.0, 12.34]}), shown := StringIO())
    assert shown.getvalue().split()[-3:] == ["not", "given", "12.3"]
