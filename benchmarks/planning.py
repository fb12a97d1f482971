"""2,000 targets for seven days from a TLE, beside TAT-C and Skyfield."""

import tempfile

import geopandas as gpd
import numpy as np
import pandas as pd
from skyfield.api import EarthSatellite, load, wgs84
from tatc.analysis import collect_observations
from tatc.schemas import GeneralPerturbationsOrbit, PointedInstrument, Satellite

import sar_geo
from benchmarks import inputs
from benchmarks.measure import agree, race, rate, target

COUNT, SKYFIELD_COUNT = 2_000, 100
NEAR_DEG, FAR_DEG = 20, 45
targets = inputs.targets(COUNT)
start, end = (inputs.EPOCH + pd.Timedelta(days=days) for days in (0, 7))
with tempfile.TemporaryDirectory() as folder:
    orbit = sar_geo.read_orbit(inputs.write_tle(folder))

radar = PointedInstrument(
    name="radar",
    field_of_regard=2 * FAR_DEG + 2,
    roll_angle=-(NEAR_DEG + FAR_DEG) / 2,
    cross_track_field_of_view=FAR_DEG - NEAR_DEG,
    along_track_field_of_view=1,
    is_rectangular=True,
)
satellite = Satellite(
    name="example", orbit=GeneralPerturbationsOrbit.from_tle(list(inputs.TLE)), instruments=[radar]
)
points = gpd.GeoSeries.from_xy(targets.lon, targets.lat, targets.h, crs=4326)
timescale = load.timescale(builtin=True)
skyfield = EarthSatellite(*inputs.TLE, ts=timescale)


def plan(margin_deg: float = 0) -> gpd.GeoDataFrame:
    """Plan the same right-looking swath, widened by a margin."""
    limits = {"incidence": (0, 89), "off_nadir": (NEAR_DEG - margin_deg, FAR_DEG + margin_deg)}
    return sar_geo.plan(targets, orbit, start=start, end=end, side="right", datum="WGS84", **limits)


def culminations() -> pd.DataFrame:
    """Return when Skyfield has the satellite highest over each of the first targets."""
    span, found = timescale.from_datetimes([start, end]), []
    for row in targets.head(SKYFIELD_COUNT).itertuples():
        times, events = skyfield.find_events(wgs84.latlon(row.lat, row.lon, row.h), *span, 30)
        found.append(pd.DataFrame({"id": row.id, "time": times[events == 1].utc_datetime()}))
    return pd.concat(found)


def seconds_to_nearest(passes: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Return how far each pass is from the nearest of the others over the same target."""

    def ordered(table: pd.DataFrame) -> pd.DataFrame:
        time = pd.to_datetime(table.time, utc=True).dt.as_unit("ns")
        return pd.DataFrame({"id": table.id.astype(str), "time": time}).sort_values("time")

    others = ordered(others).assign(other=lambda table: table.time)
    pairs = pd.merge_asof(ordered(passes), others, on="time", by="id", direction="nearest")
    inner = pairs.time.between(start + pd.Timedelta("5min"), end - pd.Timedelta("5min"))
    return (pairs.time - pairs.other).dt.total_seconds().abs().fillna(np.inf)[inner]


(tatc_s, observed), (skyfield_s, highest), *runs = race(
    3, lambda: collect_observations(points, satellite, start, end), culminations, *[plan] * 3
)
ours_s, ours = min(runs, key=lambda run: run[0])
rate(f"sar_geo.plan, {len(ours):,} frames", COUNT, "targets", ours_s)
rate(f"TAT-C, {len(observed):,} observations", COUNT, "targets", tatc_s)
rate("Skyfield, times alone", SKYFIELD_COUNT, "targets", skyfield_s)

# TAT-C measures from the geodetic nadir, up to 0.2° from ours: hence the margins. It images
# square to the level flight direction, and Skyfield at the highest elevation, not at zero Doppler.
names = dict(zip(points.to_wkb(), targets.id, strict=True))
theirs = pd.DataFrame({"id": observed.geometry.to_wkb().map(names), "time": observed.epoch})
agree("each TAT-C pass to one of ours", seconds_to_nearest(theirs, plan(0.25)).max(), 1, "s")
agree("each of our passes to one of TAT-C's", seconds_to_nearest(plan(-0.25), theirs).max(), 1, "s")
first = ours[ours.id.isin(highest.id)]
agree("each of our passes to one of Skyfield's", seconds_to_nearest(first, highest).max(), 1, "s")
target("speed over TAT-C", tatc_s / ours_s, "×", least=40)
target("speed over Skyfield", skyfield_s / SKYFIELD_COUNT * COUNT / ours_s, "×", least=40)
