"""A million shots with corners and errors, beside shapely building the same polygons alone."""

import numpy as np
import shapely

import sar_geo
from benchmarks import inputs
from benchmarks.measure import agree, race, rate, target

COUNT = 1_000_000
shots = inputs.shots(COUNT)
options = {"datum": "WGS84", "sd_beta": 0.001, "sd_gamma": 0.002, "corr": 0.3, "sd_h": 10}
frames = sar_geo.aim(shots, **options)
agree("largest miss of a beam on target", frames.miss_m.max(skipna=False), 1e-3, "m")
corners = sar_geo.layer(frames, "corners")
rings = np.ascontiguousarray(corners[["lon", "lat"]]).reshape(COUNT, 4, 2)
del frames, corners

(ours_s, _), (shapely_s, _) = race(
    5, lambda: sar_geo.aim(shots, **options), lambda: shapely.polygons(rings), keep=False
)
rate("sar_geo.aim", COUNT, "shots", ours_s)
rate("shapely.polygons", COUNT, "polygons", shapely_s)
target("time over shapely's", ours_s / shapely_s, "×", most=3)
