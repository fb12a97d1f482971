"""500 shots scattered over an 18,000² DEM, beside reading a window of 512² for each."""

import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

import sar_geo
from benchmarks import inputs
from benchmarks.measure import agree, race, target

COUNT, CELLS, SIDE = 500, 18_000, 512
shots = inputs.shots(COUNT, box=(0.3, 0.3, 4.7, 4.7)).drop(columns="h")
corners = (np.column_stack([shots.lon, 5 - shots.lat]) * inputs.CELLS_A_DEGREE).astype(
    int
) - SIDE // 2


def windows(path: Path) -> None:
    """Read the cells about each target."""
    with rasterio.open(path) as raster:
        for left, top in corners.tolist():
            raster.read(1, window=Window(left, top, SIDE, SIDE))


for title, packing in (("plain", {}), ("compressed", {"compress": "deflate", "predictor": 2})):
    with tempfile.TemporaryDirectory() as folder:
        dem = inputs.write_ridges(Path(folder, "dem.tif"), CELLS, **packing)
        (our_s, frames), (their_s, _) = race(
            3,
            lambda dem=dem: sar_geo.aim(shots, dem=dem, datum="WGS84"),
            lambda dem=dem: windows(dem),
        )
    print(
        f"{title} tiles: {1e3 * our_s / COUNT:.2f} ms a shot; a window {1e3 * their_s / COUNT:.2f}"
    )
    error = frames.aim_h - inputs.ridges(frames.lon)
    agree("largest error of height", error.abs().max(skipna=False), 0.01, "m")
    target("time over reading the windows", our_s / their_s, "×", most=10)
