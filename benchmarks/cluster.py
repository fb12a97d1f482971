"""75 real satellites against 10,000 targets for a week: on Dask, beside one process."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import inputs
from benchmarks.measure import SAR_GEO, agree, child, rate

COUNT = 10_000
catalogue = inputs.reference("orbits/sar_satellites_2026-03.tle")
window = "--start 2026-03-19 --end 2026-03-26 --datum WGS84".split()

with tempfile.TemporaryDirectory() as folder:
    targets, runs = Path(folder, "targets.csv"), []
    inputs.targets(COUNT).to_csv(targets, index=False)
    for who, extra in (("one process", []), ("Dask, a worker a core", ["--scheduler", "local"])):
        output = Path(folder, f"{len(runs)}.parquet")
        seconds, peak_gb = child(
            *SAR_GEO, "plan", targets, "--orbit", catalogue, *window, *extra, "-o", output
        )
        found = pd.read_parquet(output, columns=["frame_id", "time", "gamma_deg"])
        size = sum(f.stat().st_size for f in (output, *output.glob("*")) if f.is_file())
        rate(who, len(found), "frames", seconds)
        print(f"{len(found):,} frames of {size / len(found):.0f} bytes; peak {peak_gb:.2f} GB")
        runs.append((seconds, found.set_index("frame_id").sort_index()))

(alone_s, alone), (dask_s, on_dask) = runs
agree("passes lost or doubled", abs(len(alone) - len(on_dask)), 0, "")
agree("passes that differ", int((alone != on_dask).any(axis=1).sum()), 0, "")
print(f"Dask runs at {alone_s / dask_s:.2f}× the speed of one process")
