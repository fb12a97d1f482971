"""First hits on the Ötztal DEM, beside a vectorised march in 10 m steps."""

import numpy as np
import rasterio
from pyproj import Transformer
from scipy.ndimage import map_coordinates

import sar_geo
from benchmarks import inputs
from benchmarks.measure import agree, race, rate, target
from sar_geo.geodesy import get_geoid
from sar_geo.terrain import Dem

COUNT, STEP_M = 200_000, 10.0
path = inputs.reference("dem/srtm_oetztal.tif")
shots = inputs.shots(COUNT, box=(10.8, 46.78, 10.93, 46.9)).assign(h=2_700.0)
antenna, beam = inputs.rays(shots)
dem = Dem(path, "egm96")

# The march gets its grid in ellipsoidal heights, and a start just over the summit, untimed.
with rasterio.open(path) as raster:
    ground, to_cell = raster.read(1).astype(float), ~raster.transform
    lon, lat = raster.transform * (np.indices(ground.shape)[::-1] + 0.5)
ground += get_geoid("egm96").undulation_m(lat, lon)
start_m = sar_geo.intersect(antenna, beam, ground.max() + 1, "WGS84").range_m
to_geodetic = Transformer.from_crs(4978, 4979, always_xy=True)


def march() -> np.ndarray:
    """Step all rays until each is under the ground, and interpolate within that last step."""
    hit_m, rows, above = np.full(COUNT, np.nan), np.arange(COUNT), np.ones(COUNT)
    range_m = start_m.copy()
    while len(rows):
        lon, lat, h = to_geodetic.transform(*(antenna[rows] + range_m[:, None] * beam[rows]).T)
        cells = np.array(to_cell * (lon, lat))[::-1] - 0.5
        gap = h - map_coordinates(ground, cells, order=1, mode="nearest")
        under = gap <= 0
        hit_m[rows[under]] = (range_m + STEP_M * gap / (above - gap))[under]
        rows, range_m, above = rows[~under], range_m[~under] + STEP_M, gap[~under]
    return hit_m


(march_s, marched), *runs = race(2, march, *[lambda: dem.first_hit(antenna, beam, "WGS84")] * 3)
ours_s, ours = min(runs, key=lambda run: run[0])
rate("Dem.first_hit", COUNT, "rays", ours_s)
rate("march", COUNT, "rays", march_s)
# A march can step over a crest, and so land late; it can never land a step early.
agree("farthest that we land behind the march", (ours.range_m - marched).max(), STEP_M, "m")
agree("difference of 99 % of the rays", np.quantile(abs(ours.range_m - marched), 0.99), 1, "m")
target("thousands of rays a second", COUNT / ours_s / 1000, "", least=200)
target("speed over the march", march_s / ours_s, "×", least=20)
