"""Record what a release offers and writes, for the tests beside this file to hold it to.

Run it once for each release, with that release installed and QGIS at hand:

    python tests/release/record.py tests/release/VERSION
"""

import dataclasses
import importlib
import inspect
import json
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import typer.main

import sar_geo
from sar_geo.base.status import NAMES
from sar_geo.cli.main import app

DATA = Path(__file__).parents[2] / "data"
FORMATS = ["gpkg", "geojson", "shp", "parquet", "kml", "csv"]
LAYERS = ["corners", "aim_points", "ellipses", "tracks"]
PLAN_END = "2026-03-02T12:00"
TARGETS = (
    "id,lat,lon,h,note,rank\nТула,54.19,37.62,185,=1+1,2\n007,-16.8,179.99,20,,1\nlost,,,,x,3\n"
)


def signature(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """Return a class's public members, with the signatures of its methods."""
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    ours = [base for base in cls.__mro__ if base.__module__.startswith("sar_geo")]
    names = {*fields, *(n for b in ours for n in (*vars(b), *inspect.get_annotations(b)))}
    found = {name: getattr(cls, name, None) for name in sorted(names) if name[0] != "_"}
    described = {n: signature(m) if inspect.isfunction(m) else None for n, m in found.items()}
    made_by_hand = inspect.isfunction(cls.__init__) and not any(f[0] == "_" for f in fields)
    return described | ({"__init__": signature(cls.__init__)} if made_by_hand else {})


def python_names():
    names = {}
    for package in ("", ".geodesy", ".geometry", ".orbit", ".radar", ".terrain"):
        module = importlib.import_module(f"sar_geo{package}")
        for name in module.__all__:
            item = getattr(module, name)
            describe = members if inspect.isclass(item) else signature
            names[f"{module.__name__}.{name}"] = describe(item)
    return names | {"the report of check": members(type(sar_geo.check()))}


def flags(command=None, path=""):
    """Return each command's arguments in order, and its flags with their choices."""
    command = command or typer.main.get_command(app)
    context = command.context_class(command)
    options = [p for p in command.params if p.opts[0].startswith("-")]
    found = {
        path.strip(): {
            "arguments": [[p.required, p.nargs] for p in command.params if p not in options],
            "flags": {
                flag: {
                    "required": p.required,
                    "switch": p.is_flag,
                    "repeats": p.multiple,
                    "choices": re.findall(r"[\w-]+(?=[|>\]])", p.get_help_record(context)[0]),
                }
                for p in options
                for flag in p.opts
            },
        }
    }
    for name, below in getattr(command, "commands", {}).items():
        found |= flags(below, f"{path} {name}")
    return found


def qgis_parameters():
    with tempfile.TemporaryDirectory() as profile:
        install = [sys.executable, "-m", "sar_geo", "qgis", "install", "--profile-dir", profile]
        subprocess.run(install, check=True, capture_output=True)
        commands = Path(profile, "python/plugins/sar_geo/commands.json").read_text("utf-8")
    kept = "kind", "choices", "required", "default"
    return {
        command["name"]: {p["name"]: {key: p[key] for key in kept} for p in command["parameters"]}
        for command in json.loads(commands)
    }


def results(folder):
    """Return a table of every kind, from the inputs that a release's folder keeps."""
    orbit, sensor, shots = (folder / name for name in ("orbit.toml", "sensor.toml", "shots.csv"))
    frames, summary = sar_geo.plan(
        folder / "targets.csv", orbit, sensor=sensor, end=PLAN_END, return_summary=True
    )
    terrain = {"dem": folder / "dem.tif", "dem_heights": "egm96", "drape": True}
    return {
        "frames": frames,
        "summary": summary,
        **{name: sar_geo.layer(frames, name) for name in LAYERS},
        "aim": sar_geo.aim(shots, sd_beta=0.001, sd_gamma="3arcsec", corr=0.5),
        "areas": sar_geo.plan(
            folder / "areas.geojson", orbit, end=PLAN_END, lever_arm="1,2,3", squint=5, **terrain
        ),
        "budget": sar_geo.budget(),
        "convert": sar_geo.convert(folder / "points.csv", "PZ-90.02"),
        "zone": sar_geo.convert(folder / "points.csv", "PZ-90.11", "EPSG:28407"),
    }


def plain(table):
    """Return a table as it is kept: without the GeoDataFrame, and with its geometry as WKT."""
    return pd.DataFrame(table.to_wkt(rounding_precision=-1) if "geometry" in table else table)


def record(folder):
    folder.mkdir()
    for name in ("orbit.toml", "sensor.toml", "shots.csv", "points.csv", "areas.geojson"):
        shutil.copy(DATA / name, folder)
    (folder / "targets.csv").write_text(TARGETS, "utf-8")
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.2, 0, 35, 0, -0.2, 57)}
    with rasterio.open(folder / "dem.tif", "w", "GTiff", 24, 16, 1, dtype="int16", **grid) as dem:
        dem.write(np.random.default_rng(1).integers(100, 300, (1, 16, 24), np.int16))
    tables = results(folder)
    (folder / "results").mkdir()
    for name, table in tables.items():
        plain(table).to_parquet(folder / "results" / f"{name}.parquet", compression="zstd")
    for suffix in FORMATS:
        (folder / suffix).mkdir()
        sar_geo.write(tables["frames"], folder / suffix / f"plan.{suffix}")
    surface = {
        "python": python_names(),
        "commands": flags(),
        "qgis": qgis_parameters(),
        "statuses": NAMES,
    }
    lines = [
        f"{json.dumps(part)}: "
        + json.dumps(content).replace("}, ", "},\n").replace("]], ", "]],\n")
        for part, content in surface.items()
    ]
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    record_model(folder)


def record_model(folder):
    with tempfile.TemporaryDirectory() as home:
        sys.path.append(str(Path(__file__).parents[1]))
        from real_qgis import play, with_the_plugin

        play(with_the_plugin(Path(home)), Path(home), "runs.save_model")
        shutil.copy(Path(home, "chain.model3"), folder)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sar_geo.SarGeoWarning)
    record(Path(sys.argv[1]))
