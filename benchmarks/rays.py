"""A million rays to latitude and longitude, beside TAT-C and pymap3d."""

import numpy as np
import pymap3d.los
from tatc.utils.ellipsoid import compute_ellipsoid_intersection, rectangular_to_geodetic

import sar_geo
from benchmarks import inputs
from benchmarks.measure import agree, race, rate, target

COUNT = 1_000_000
position, direction = inputs.rays(inputs.shots(COUNT))
# Each peer gets the rays in its own form, prepared outside the timing.
by_axis = position.T.copy(), direction.T.copy()
lon, lat, h = rectangular_to_geodetic(by_axis[0])
east, north, up = pymap3d.ecef2enuv(*by_axis[1], lat, lon)
look = np.degrees(np.arctan2(east, north)), np.degrees(np.arctan2(np.hypot(east, north), -up))

(ours_s, ours), (tatc_s, tatc), (pymap3d_s, looked) = race(
    9,
    lambda: sar_geo.intersect(position, direction, datum="WGS84"),
    lambda: rectangular_to_geodetic(compute_ellipsoid_intersection(*by_axis)[0]),
    lambda: pymap3d.los.lookAtSpheroid(lat, lon, h, *look),
)
for who, seconds in (("sar_geo.intersect", ours_s), ("TAT-C", tatc_s), ("pymap3d", pymap3d_s)):
    rate(who, COUNT, "rays", seconds)
for who, place in (("TAT-C", tatc[:2]), ("pymap3d", looked[1::-1])):
    apart_m = inputs.GEOD.inv(ours.lon_deg, ours.lat_deg, *place)[2]
    agree(f"largest distance from {who}", apart_m.max(), 1e-3, "m")
target("speed over TAT-C", tatc_s / ours_s, "×", least=6)
target("speed over pymap3d", pymap3d_s / ours_s, "×", least=6)
