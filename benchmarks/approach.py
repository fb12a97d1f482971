"""A million points against one Sentinel-1 arc, beside sarsen."""

from xml.etree import ElementTree

import numpy as np
import xarray as xr
from sarsen.geocoding import backward_geocode
from sarsen.orbit import OrbitPolyfitInterpolator

import sar_geo
from benchmarks import inputs
from benchmarks.measure import agree, race, rate, target

SIDE = 1_000
annotation = inputs.reference("sentinel1/s1b-iw-grd-vv-20210401*.xml")
table = inputs.targets(SIDE**2, box=(9.5, 45.9, 11.9, 47.1))
points = inputs.ecef(table.lat.to_numpy(), table.lon.to_numpy(), table.h.to_numpy())

vectors = ElementTree.parse(annotation).findall(".//orbitList/orbit")
axes = {"axis": [0, 1, 2]}
position = xr.DataArray(
    [[float(vector.findtext(f"position/{axis}")) for vector in vectors] for axis in "xyz"],
    axes | {"azimuth_time": np.array([vector.findtext("time") for vector in vectors], "M8[ns]")},
)
grid = xr.DataArray(points.T.reshape(3, SIDE, SIDE).copy(), axes, dims=("axis", "y", "x"))
orbit, fitted = sar_geo.read_orbit(annotation), OrbitPolyfitInterpolator.from_position(position)

(ours_s, ours), (sarsen_s, sarsen) = race(
    7, lambda: orbit.closest_approach(points), lambda: backward_geocode(grid, fitted)
)
rate("orbit.closest_approach", SIDE**2, "points", ours_s)
rate("sarsen", SIDE**2, "points", sarsen_s)
# sarsen stops a metre from zero Doppler, and differentiates positions where ESA gives velocities.
apart = np.abs(ours.time - sarsen.azimuth_time.values.ravel()).max() / np.timedelta64(1, "ms")
agree("largest difference of time", apart, 0.5, "ms")
range_m = np.linalg.norm(sarsen.dem_distance.transpose("axis", ...).values, axis=0).ravel()
agree("largest difference of range", np.abs(ours.range_m - range_m).max(), 0.01, "m")
target("speed over sarsen", sarsen_s / ours_s, "×", least=6)
