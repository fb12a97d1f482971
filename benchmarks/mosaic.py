"""Targets spread over a 10 GB DEM, which is written in full to a temporary folder."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from rasterio.windows import Window

from benchmarks import inputs
from benchmarks.measure import SAR_GEO, agree, child, rate, target

COUNT, CELLS, CELLS_A_DEGREE, STRIP = 2_000, 72_000, 3_600, 256
# The ground rises eastwards by a metre a cell and falls again, every half degree.
profile = np.abs(np.arange(CELLS) % 1_800 - 900).astype(np.int16)

with tempfile.TemporaryDirectory() as folder:
    dem, shots, output = (Path(folder, name) for name in ("dem.tif", "shots.csv", "frames.csv"))
    grid = rasterio.Affine(1 / CELLS_A_DEGREE, 0, 0, 0, -1 / CELLS_A_DEGREE, 20)
    shape = {"width": CELLS, "height": CELLS, "count": 1, "dtype": "int16", "tiled": True}
    with rasterio.open(dem, "w", crs="EPSG:4979", transform=grid, **shape) as raster:
        for top in range(0, CELLS, STRIP):
            rows = min(STRIP, CELLS - top)
            raster.write(np.tile(profile, (rows, 1)), 1, Window(0, top, CELLS, rows))
    inputs.shots(COUNT, box=(0.5, 0.5, 19.5, 19.5)).drop(columns="h").to_csv(shots, index=False)
    seconds, peak_gb = child(*SAR_GEO, "aim", shots, "--datum", "WGS84", "--dem", dem, "-o", output)
    rate(f"sar-geo aim on {dem.stat().st_size / 1e9:.1f} GB of DEM", COUNT, "shots", seconds)
    frames = pd.read_csv(output)

expected = np.interp(frames.lon * CELLS_A_DEGREE - 0.5, np.arange(CELLS), profile)
agree("largest error of height", (frames.aim_h - expected).abs().max(skipna=False), 0.01, "m")
target("peak memory", peak_gb, " GB", most=1)
