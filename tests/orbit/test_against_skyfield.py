import numpy as np
import pandas as pd
import pytest
from astropy import coordinates, units
from astropy.time import Time
from astropy.utils import iers
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs
from support import SECOND, distance, oem, plan, save, tle

import sar_geo
from sar_geo.orbit import to_earth_fixed

iers.conf.auto_download = False


@pytest.mark.parametrize(
    ("frame", "theirs"),
    [
        ("GCRF", coordinates.GCRS),
        ("EME2000", coordinates.PrecessedGeocentric),
        ("TEME", coordinates.TEME),
    ],
)
@pytest.mark.parametrize("time", ["2016-12-31T23:59:30", "2024-06-01T12:00:00"])
def test_inertial_frames_against_astropy(frame, theirs, time):
    position, velocity = np.array([4e6, -3e6, 5e6]), np.array([5e3, 5e3, -1e3])
    moving = coordinates.CartesianDifferential(velocity * units.m / units.s)
    state = coordinates.CartesianRepresentation(position * units.m, differentials=moving)
    fixed = theirs(state, obstime=Time(time)).transform_to(coordinates.ITRS(obstime=Time(time)))
    ours = to_earth_fixed(time, position, velocity, frame)
    # A tenth of a metre, so that EME2000's frame bias of half a metre must be there.
    assert distance(ours[0], fixed.cartesian.xyz.to_value("m")) < 0.1
    assert distance(ours[1], fixed.velocity.d_xyz.to_value("m/s")) < 1e-3


def test_the_rotation_term_of_the_velocity(tmp_path):
    """At this instant Greenwich sidereal time is zero, so TEME and Earth-fixed axes coincide."""
    noon = Time("2024-03-20T12:00:00")
    hours = (24 - noon.sidereal_time("mean", "greenwich", "IAU1982").hour) / 1.00273790935
    time = (noon + hours * units.h).datetime64
    _, velocity = to_earth_fixed(time, [7_078_137, 0, 0], [0, -1044.395, 7431.255], "TEME")
    # Polar motion turns the vector by up to 2 cm/s.
    assert velocity == pytest.approx([0, -1560.541, 7431.255], abs=0.02)


def test_an_oem_in_gcrf_is_the_orbit_that_skyfield_sees(tmp_path):
    scale = load.timescale()
    satellite = EarthSatellite(*tle(("26060.5", "24061.5")).splitlines(), ts=scale)
    times = scale.utc(2024, 3, 1, 12, 0, np.arange(0, 600, 10))
    seen = satellite.at(times)
    labels = times.utc_iso()
    orbit = sar_geo.read_orbit(
        save(
            tmp_path,
            "a.oem",
            oem((labels, seen.position.m.T, seen.velocity.m_per_s.T), frame="GCRF"),
        )
    )
    elements = sar_geo.read_orbit(save(tmp_path, "a.tle", tle(("26060.5", "24061.5"))))
    assert (
        distance(orbit.state(labels).position_ecef, elements.state(labels).position_ecef).max()
        < 0.1
    )
    # Skyfield leaves polar motion out by default.
    assert distance(orbit.state(labels).position_ecef, seen.frame_xyz(itrs).m.T).max() < 20


def test_kondor_over_a_week_against_a_brute_force_scan(reference):
    catalogue = reference / "orbits/sar_satellites_2026-03.tle"
    lines = catalogue.read_text().splitlines()
    at = next(row for row, line in enumerate(lines) if line.startswith("KONDOR-FKA NO. 1"))
    random = np.random.default_rng(3)
    lat, lon = np.degrees(np.arcsin(random.uniform(-1, 1, 200))), random.uniform(-180, 180, 200)
    lat[:4], lon[:4] = [90, -90, 85, 0], [0, 0, 180, -180]
    frames = plan(
        pd.DataFrame({"id": range(200), "lat": lat, "lon": lon, "h": 0}),
        catalogue,
        satellite=56756,
        start="2026-03-20",
        end="2026-03-27",
    )

    scale, seconds = load.timescale(), np.arange(0, 7 * 86_400 + 1, 10.0)
    satellite = EarthSatellite(*lines[at + 1 : at + 3], ts=scale)

    def position(seconds):
        times = scale.utc(2026, 3, 20, 0, 0, seconds)
        # Nutation cancels between TEME and the Earth-fixed frame, and is slow to compute.
        times._nutation_angles_radians = (0 * seconds, 0 * seconds)
        return satellite.at(times).frame_xyz(itrs).m.T

    track, points = position(seconds), wgs84.latlon(lat, lon).itrs_xyz.m.T
    ups = wgs84.latlon(lat, lon, 1).itrs_xyz.m.T - points
    for index, (point, up) in enumerate(zip(points, ups, strict=True)):
        square = ((track - point) ** 2).sum(axis=1)
        least = np.flatnonzero((square[1:-1] < square[:-2]) & (square[1:-1] <= square[2:])) + 1
        before, middle, later = square[least - 1], square[least], square[least + 1]
        times = seconds[least] + 5 * (before - later) / (before - 2 * middle + later)
        sight = position(times) - point
        incidence = np.degrees(np.arccos(sight @ up / np.linalg.norm(sight, axis=1)))
        wanted, ours = (incidence >= 15) & (incidence <= 60), frames[frames.id == index]
        assert (ours.time.values - np.datetime64("2026-03-20")) / SECOND == pytest.approx(
            times[wanted], abs=0.01
        )
        assert ours.incid_deg.values == pytest.approx(incidence[wanted], abs=0.003)
    assert len(frames) > 1000
