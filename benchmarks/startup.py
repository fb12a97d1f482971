"""Start-up of the command line, beside importing the libraries that it stands on."""

import compileall
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import sar_geo
from benchmarks.inputs import DATA
from benchmarks.measure import SAR_GEO, race, target

# pip compiles what it installs, but not an editable project.
compileall.compile_dir(Path(sar_geo.__file__).parent, quiet=1)

with tempfile.TemporaryDirectory() as folder:
    example = [
        DATA / "targets.csv",
        "--orbit",
        DATA / "orbit.toml",
        "--sensor",
        DATA / "sensor.toml",
    ]
    for what, arguments, library, most in (
        ("--help", ["--help"], "typer", 4),
        ("a small plan", ["plan", *example, "-o", Path(folder, "plan.gpkg")], "geopandas", 2.5),
    ):
        commands = [*SAR_GEO, *arguments], [sys.executable, "-c", f"import {library}"]
        jobs = (partial(subprocess.run, c, capture_output=True, check=True) for c in commands)
        (ours_s, _), (import_s, _) = race(9, *jobs)
        print(f"{what}: {ours_s:.3f} s; import {library}: {import_s:.3f} s")
        target(f"{what} over import {library}", ours_s / import_s, "×", most=most)
