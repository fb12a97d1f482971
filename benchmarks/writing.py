"""80,000 frames with errors to each format, beside pyogrio writing the frames alone."""

import os
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pyogrio
import shapely

import sar_geo
from benchmarks import inputs
from benchmarks.measure import agree, race, target

COUNT = 80_000
JOBS = (
    ("GeoPackage, all layers", "gpkg", None, 5),
    ("GeoPackage, only frames", "gpkg", "frames", 1.3),
    ("Shapefile", "shp", None, 1.3),
    ("GeoJSON", "geojson", None, 1),
    ("KML", "kml", None, 1),
)
warnings.simplefilter("ignore")
options = {"orbit": inputs.DATA / "orbit.toml", "sensor": inputs.DATA / "sensor.toml"}
frames = sar_geo.plan(inputs.targets(14_000), **options).head(COUNT)
agree("frames short of 80,000", COUNT - len(frames), 0, "")


def afresh(write: partial, folder: str, suffix: str) -> Path:
    """Write a new file, and return its path."""
    path = Path(tempfile.mkdtemp(dir=folder), f"frames.{suffix}")
    write(path)
    return path


for title, suffix, only, most in JOBS:
    theirs = partial(
        pyogrio.write_dataframe,
        frames,
        use_arrow=True,
        promote_to_multi=suffix == "gpkg",
        driver="KML" if suffix == "kml" else None,
    )
    ours = partial(sar_geo.write, frames, only=only)
    with tempfile.TemporaryDirectory() as folder:
        jobs = (partial(afresh, job, folder, suffix) for job in (ours, theirs))
        (our_s, path), (their_s, _) = race(2 if suffix == "kml" else 3, *jobs)
        size = sum(map(os.path.getsize, path.parent.iterdir()))
        back = pyogrio.read_dataframe(path, layer=0, use_arrow=True)
    print(f"{title}: {our_s:.2f} s, {size / 1e6:.0f} MB; GDAL: {their_s:.2f} s")
    apart = shapely.bounds(back.geometry.array) - shapely.bounds(frames.geometry.array)
    agree("corners read back", np.abs(apart).max(), 1e-12, "°")
    target("time over GDAL's", our_s / their_s, "×", most=most)
