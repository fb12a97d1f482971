"""Targets spread over a 10 GB DEM, which is written in full to a temporary folder."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import inputs
from benchmarks.measure import SAR_GEO, agree, child, rate, target

COUNT, CELLS = 2_000, 72_000

with tempfile.TemporaryDirectory() as folder:
    dem, shots, output = (Path(folder, name) for name in ("dem.tif", "shots.csv", "frames.csv"))
    inputs.write_ridges(dem, CELLS)
    inputs.shots(COUNT, box=(0.5, 0.5, 19.5, 19.5)).drop(columns="h").to_csv(shots, index=False)
    seconds, peak_gb = child(*SAR_GEO, "aim", shots, "--datum", "WGS84", "--dem", dem, "-o", output)
    rate(f"sar-geo aim on {dem.stat().st_size / 1e9:.1f} GB of DEM", COUNT, "shots", seconds)
    frames = pd.read_csv(output)

expected = inputs.ridges(frames.lon)
agree("largest error of height", (frames.aim_h - expected).abs().max(skipna=False), 0.01, "m")
target("peak memory", peak_gb, " GB", most=1)
