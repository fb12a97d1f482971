import io
import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from playwright.sync_api import sync_playwright
from support import DATA, aim, plan, shots_at

import sar_geo
from sar_geo.steps.layers import whole_tracks

NAME = "</script><img src=x onerror=alert(1)>{{ 7*7 }}`${alert(2)}`"
BLUE, ORANGE = (0, 114, 178), (213, 94, 0)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@contextmanager
def opened(browser, path, **options):
    page, faults = browser.new_page(offline=True, **options), []
    page.route("http*://**/*", lambda route: route.abort())
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog))
    page.goto(path.as_uri())
    page.wait_for_selector("canvas[data-drawn=all]")
    yield page
    page.close()
    assert not faults


def pixels(page, colour):
    """Return the x and y of the map's pixels that have a colour, away from its controls."""
    page.wait_for_selector("canvas[data-drawn=all]")
    shot = page.locator("#map").screenshot(style=".leaflet-control-container {display: none}")
    return np.argwhere(np.abs(255 * imread(io.BytesIO(shot))[..., :3] - colour).max(-1) < 25)[
        :, ::-1
    ]


def listed(page):
    return page.locator("#listing tbody tr").count()


def popup(page):
    return page.locator(".leaflet-popup-content").last.inner_text()


@pytest.fixture(scope="module")
def fleet():
    orbits = [
        sar_geo.design_orbit(600e3, ltan=ltan, epoch="2026-03-01", name=name)
        for name, ltan in ((NAME, "06:00"), ("B", "10:00"))
    ]
    return plan(DATA / "targets.csv", orbits, frame="40km")


def test_the_map_works_with_no_network(browser, tmp_path):
    own = {"<i>note</i>": "<b>x</b>", "big": 2**60 + 1, "share_": 1 / 3}
    targets = pd.DataFrame({"id": [NAME], "lat": 55.75, "lon": 37.6, "h": 150, **own})
    frames = plan(targets, DATA / "orbit.toml", sensor=DATA / "sensor.toml")
    sar_geo.write(frames, tmp_path / "plan.html")
    with opened(browser, tmp_path / "plan.html") as page:
        assert listed(page) == len(frames) > 5
        page.mouse.click(*(pixels(page, BLUE).mean(axis=0) + 30))
        assert all(f"{name}\t{value}" in popup(page) for name, value in own.items())
        assert NAME in popup(page)
        page.fill(".filter", "ascending")
        assert listed(page) == (frames.orbit_dir == "ascending").sum()
        assert len(pixels(page, BLUE)) == 0 < len(pixels(page, ORANGE))
        page.locator("#listing tbody tr").last.click()
        last = frames[frames.orbit_dir == "ascending"].iloc[-1]
        for text in (last.frame_id, f"{last.apc_z:.2f}", f"{last.aim_lon:.6f}", str(last.time)):
            assert text in popup(page)


def test_a_frame_is_drawn_where_it_lies(browser, tmp_path):
    frames = aim(shots_at([-33.0], [-70.0], bearing=250), frame="10x30km")
    sar_geo.write(frames, tmp_path / "a.html")
    corners = frames.to_crs(3857).get_coordinates().to_numpy() * [1, -1]
    with opened(browser, tmp_path / "a.html") as page:
        drawn = pixels(page, (123, 50, 148))
    scale = np.ptp(drawn[:, 1]) / np.ptp(corners[:, 1])
    expected = (corners - corners.min(axis=0)) * scale + drawn.min(axis=0)
    assert np.ptp(drawn[:, 1]) > 200
    assert np.linalg.norm(expected[:, None] - drawn, axis=-1).min(axis=1).max() < 3


def test_the_legend_the_slider_and_the_sort(browser, tmp_path, fleet):
    sar_geo.write(fleet, tmp_path / "fleet.html")
    with opened(browser, tmp_path / "fleet.html") as page:
        assert len(pixels(page, BLUE)) and len(pixels(page, ORANGE))
        page.get_by_label(NAME).uncheck()
        assert listed(page) == (fleet.satellite == "B").sum()
        assert len(pixels(page, BLUE)) == 0 < len(pixels(page, ORANGE))
        page.get_by_text("All or none").click()
        first, before = fleet.time.min(), len(pixels(page, ORANGE)) + len(pixels(page, BLUE))
        page.get_by_label("Until").fill(str(int(first.timestamp()) + 2))
        assert listed(page) == 1
        assert 0 < len(pixels(page, ORANGE)) + len(pixels(page, BLUE)) < before / 5
        page.get_by_label("Until").press("End")
        page.get_by_text("Incidence (°)").click()
        assert (
            f"{fleet.incid_deg.min():.2f}" in page.locator("#listing tbody tr").first.inner_text()
        )


def test_a_popup_fits_a_phone(browser, tmp_path, fleet):
    sar_geo.write(fleet, tmp_path / "fleet.html")
    with opened(browser, tmp_path / "fleet.html", viewport={"width": 390, "height": 700}) as page:
        page.locator("#listing tbody td").first.click()
        page.wait_for_function(
            "document.querySelector('.leaflet-popup').getBoundingClientRect().top >= 0"
        )
        box = page.locator(".leaflet-popup").bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 390
        for part in ("html", ".leaflet-popup-content"):
            assert page.locator(part).evaluate("node => node.scrollWidth <= node.clientWidth")


def test_twenty_thousand_frames_are_small_and_all_there(browser, tmp_path):
    lat, lon = np.random.default_rng(1).uniform([-70, -170], [70, 170], (3500, 2)).T
    targets = pd.DataFrame({"lat": lat, "lon": lon, "h": lat + 100})
    frames = plan(targets, DATA / "orbit.toml", sensor=DATA / "sensor.toml").head(20_000)
    sar_geo.write(frames, tmp_path / "many.html")
    assert (tmp_path / "many.html").stat().st_size < 500 * len(frames) == 10**7
    with opened(browser, tmp_path / "many.html") as page:
        assert page.inner_text("#listing strong") == "20000 frames"
        page.locator("#listing .rows").evaluate("node => node.scrollTop = node.scrollHeight")
        page.wait_for_function("document.querySelector('#listing tbody').rows.length > 100")
        page.fill(".filter", str(frames.time.iloc[-1])[:23])
        page.locator("#listing tbody tr").last.click()
        assert frames.frame_id.iloc[-1] in popup(page)


def test_each_pass_has_one_track_that_holds_its_frames_own(fleet):
    tracks, own = whole_tracks(fleet), sar_geo.layer(fleet, "tracks")
    gaps = fleet.groupby("satellite").time.diff().dt.total_seconds()
    assert len(tracks) == (~(gaps < 1000)).sum() < len(own) / 2
    assert tracks.is_simple.all()
    assert tracks.union_all().hausdorff_distance(own.union_all()) < 0.02


def test_strips_are_shown_over_their_area(browser, tmp_path):
    options = {"bbox": (10.1, 46.7, 12.9, 47.7), "sensor": "terrasar-x:scan"}
    count = plan(None, DATA / "orbit.toml", output=tmp_path / "p.html", **options)["count"].item()
    with opened(browser, tmp_path / "p.html") as page:
        assert page.inner_text("#listing strong") == f"{count} strips"
        ink = len(pixels(page, (30, 30, 30)))
        page.get_by_label("areas").uncheck()
        assert len(pixels(page, (30, 30, 30))) < ink - 300
        page.locator("#listing tbody tr").first.click()
        assert "CE90 (m)\tnot given" in popup(page)


def test_a_page_with_nothing_to_draw(browser, tmp_path, fleet):
    failed = aim(shots_at([55.0], [37.0], beta_deg=90.0, gamma_deg=89.0))
    for frames in (fleet.head(0), failed):
        sar_geo.write(frames, tmp_path / "none.html")
        with opened(browser, tmp_path / "none.html") as page:
            assert listed(page) == len(frames)


def test_a_schedule_has_a_timeline_beside_the_map(browser, tmp_path):
    targets = pd.read_csv(DATA / "targets.csv").assign(id=lambda table: table.id + NAME)
    frames = plan(targets, DATA / "orbit.toml")
    sar_geo.write(chosen := sar_geo.schedule(frames), tmp_path / "s.html")
    with opened(browser, tmp_path / "s.html") as page:
        marks = page.locator("#timeline i.chosen")
        assert marks.count() == len(chosen) == listed(page)
        assert page.locator("#timeline i.passed").count() == len(frames) - len(chosen)
        the_map, timeline = (page.locator(part).bounding_box() for part in ("#map", "#timeline"))
        assert the_map["x"] + the_map["width"] <= timeline["x"] + 1
        assert the_map["y"] == timeline["y"]
        marks.last.dispatch_event("click")
        assert chosen.frame_id.iloc[-1] in popup(page)
        marks.last.hover(force=True)
        page.mouse.wheel(0, -1200)
        page.wait_for_function("document.querySelector('#timeline i[hidden]')")
