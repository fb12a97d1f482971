"""Seeded inputs that the benchmarks share."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod, Transformer

DATA = Path(__file__).parents[1] / "data"
# A made-up element set for a 600 km sun-synchronous orbit, and its epoch.
TLE = (
    "1 99001U 26001A   26060.50000000  .00000100  00000+0  10000-4 0  9992",
    "2 99001  97.8000  70.0000 0001000  90.0000 270.0000 14.89000000    14",
)
EPOCH = pd.Timestamp("2026-03-01T12:00Z")
CELLS_A_DEGREE = 3_600
GEOD = Geod(ellps="WGS84")
TO_ECEF = Transformer.from_crs(4979, 4978, always_xy=True)


def reference(name: str) -> Path:
    """Return a file of the real satellite products, or end the benchmark with the reason."""
    if not (folder := os.environ.get("SAR_GEO_REFERENCE_DATA")):
        print("skipped: SAR_GEO_REFERENCE_DATA does not name the folder of real products")
        sys.exit(0)
    return next(Path(folder).glob(name))


def ecef(lat: np.ndarray, lon: np.ndarray, h: np.ndarray | float) -> np.ndarray:
    """Return WGS 84 ECEF points, shape (n, 3)."""
    return np.column_stack(TO_ECEF.transform(lon, lat, h + np.zeros(len(lat))))


def targets(count: int, box: tuple[float, ...] = (-180, -80, 180, 80)) -> pd.DataFrame:
    """Return targets spread evenly over the area of a box: west, south, east, north."""
    random = np.random.default_rng(1)
    lat = np.degrees(np.arcsin(random.uniform(*np.sin(np.radians(box[1::2])), count)))
    lon, h = random.uniform(*box[::2], count), random.uniform(0, 2000, count)
    return pd.DataFrame({"id": np.arange(count).astype(str), "lat": lat, "lon": lon, "h": h})


def shots(count: int, box: tuple[float, ...] = (-180, -80, 180, 80)) -> pd.DataFrame:
    """Return shots from 700 km up on any bearing, at incidences of 20° to 55°."""
    random, table = np.random.default_rng(2), targets(count, box)
    bearing, ground_m = random.uniform(0, 360, count), random.uniform(230e3, 800e3, count)
    lon, lat, _ = GEOD.fwd(table.lon.to_numpy(), table.lat.to_numpy(), bearing, ground_m)
    table[["apc_x", "apc_y", "apc_z"]] = ecef(lat, lon, 700e3)
    return table


def rays(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the antennas and unit beams of shots, each of shape (n, 3), row by row in memory."""
    antenna = np.ascontiguousarray(table[["apc_x", "apc_y", "apc_z"]])
    sight = ecef(table.lat.to_numpy(), table.lon.to_numpy(), table.h.to_numpy()) - antenna
    return antenna, sight / np.linalg.norm(sight, axis=1, keepdims=True)


def write_tle(folder: str) -> Path:
    """Save the element set."""
    path = Path(folder, "orbit.tle")
    path.write_text("\n".join(TLE))
    return path


def _ridges(cells: int) -> np.ndarray:
    return np.abs(np.arange(cells) % 1_800 - 900).astype(np.int16)


def ridges(lon: np.ndarray) -> np.ndarray:
    """Return the height of ground that rises eastwards by a metre a cell and falls, every 0.5°."""
    return np.interp(
        lon % 0.5 * CELLS_A_DEGREE - 0.5, np.arange(-1, 1_801), np.roll(_ridges(3_600), 1)[:1_802]
    )


def write_ridges(path: Path, cells: int, **options: object) -> Path:
    """Save a square DEM of `ridges`, north and east of 0°, 0°."""
    import rasterio

    step = 1 / CELLS_A_DEGREE
    grid = rasterio.Affine(step, 0, 0, 0, -step, cells * step)
    shape = {"width": cells, "height": cells, "count": 1, "dtype": "int16", "tiled": True}
    with rasterio.open(path, "w", crs="EPSG:4979", transform=grid, **shape, **options) as raster:
        for top in range(0, cells, 256):
            rows = min(256, cells - top)
            raster.write(
                np.tile(_ridges(cells), (rows, 1)), 1, window=((top, top + rows), (0, cells))
            )
    return path
