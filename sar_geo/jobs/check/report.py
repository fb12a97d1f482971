"""Run the checks, and gather their findings into tables."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from sar_geo.base.errors import SarGeoError
from sar_geo.base.vectors import quiet
from sar_geo.formats.output.layer import Layer
from sar_geo.formats.output.writer import layers_asked, output_format, write_layers
from sar_geo.formats.products.reader import read_products
from sar_geo.geodesy.ellipsoid import normal_at
from sar_geo.jobs.check import geodesy, method
from sar_geo.jobs.check.findings import Finding, ProductCheck
from sar_geo.jobs.check.products import check_product
from sar_geo.options.types import Names
from sar_geo.steps import shapes


@dataclass(frozen=True)
class CheckReport:
    """`results` has the worst residual of each quantity, with its place, tolerance and verdict.

    The self-check also fills `routes`. Products fill `footprints`, and `residuals` with a point
    for each control point.
    """

    results: pd.DataFrame
    routes: pd.DataFrame | None = None
    footprints: gpd.GeoDataFrame | None = None
    residuals: gpd.GeoDataFrame | None = None

    @property
    def passed(self) -> bool:
        """Tell whether every residual is within its tolerance."""
        return not (self.results["verdict"] == "FAIL").any()

    def write(self, path: str | Path, layer: str | None = None, only: Names = None) -> None:
        """Write every table to a GeoPackage or web map, or else the first or the one named."""
        kinds = {
            "footprints": "MultiPolygon",
            "residuals": "Point",
            "results": None,
            "routes": None,
        }
        layers = {
            n: Layer(n, k, [getattr(self, n)])
            for n, k in kinds.items()
            if getattr(self, n) is not None
        }
        if layer is not None and layer not in layers:
            raise SarGeoError(f"this check has no layer {layer!r}, only {', '.join(layers)}")
        chosen = [layers[name] for name in layers_asked(only, path, list(layers))]
        if layer and output_format(path) != ".gpkg":
            chosen = [layers[layer]]
        if output_format(path) == ".html":
            chosen = [one for one in chosen if one.shape] or chosen
        write_layers(path, chosen, stale=kinds if only else ())


def check(*products: str | Path | Sequence[str | Path]) -> CheckReport:
    """Recompute the geometry of product files, or with none, check the library itself."""
    paths = [
        Path(p)
        for item in products
        for p in ([item] if isinstance(item, str | os.PathLike) else item)
    ]
    if not paths:
        findings = geodesy.formulas() + method.published_table() + method.monte_carlo()
        return CheckReport(_table(findings), geodesy.routes())
    checks = [check_product(product) for path in paths for product in read_products(path)]
    footprints = gpd.GeoDataFrame(
        {
            "product": [c.name for c in checks],
            "kind": [c.kind for c in checks],
            "verdict": [
                "FAIL" if any(f.verdict == "FAIL" for f in c.findings) else "pass" for c in checks
            ],
        },
        geometry=[_footprint(c) for c in checks],
        crs=4326,
    )
    points = pd.concat(
        [
            pd.DataFrame({"product": c.name, "lat": c.lat, "lon": c.lon, **c.residuals})
            for c in checks
        ],
        ignore_index=True,
    )
    residuals = gpd.GeoDataFrame(points, geometry=shapely.points(points[["lon", "lat"]]), crs=4326)
    return CheckReport(_table([f for c in checks for f in c.findings]), None, footprints, residuals)


def _table(findings: list[Finding]) -> pd.DataFrame:
    rows = [asdict(finding) | {"verdict": finding.verdict} for finding in findings]
    return pd.DataFrame(rows).astype({"tolerance": float})


@quiet
def _footprint(product: ProductCheck) -> object:
    ring = product.outline
    if len(ring) < 3 or not (np.abs(ring) <= (180, 90)).all():
        return None
    up = normal_at(ring[:, 1], ring[:, 0])
    clockwise = np.cross(up, np.roll(up, -1, axis=0)).sum(axis=0) @ up.mean(axis=0) < 0
    return shapes.repaired(shapes.polygons((ring[::-1] if clockwise else ring)[None]))[0]
