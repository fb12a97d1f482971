"""Five million shots through the command line, beside a tenth as many."""

import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pyogrio

from benchmarks import inputs
from benchmarks.measure import SAR_GEO, agree, child, rate, target

COUNT = 5_000_000
OPTIONS = "--datum WGS84 --sd-beta 0.001 --sd-gamma 0.002".split()
ROWS_IN = {
    "parquet": lambda path: pyarrow.parquet.read_metadata(path).num_rows,
    "gpkg": lambda path: pyogrio.read_info(path, "frames")["features"],
}

with tempfile.TemporaryDirectory() as folder:
    shots = pa.table(inputs.shots(COUNT))
    for count in (COUNT // 10, COUNT):
        pyarrow.csv.write_csv(shots[:count], Path(folder, f"{count}.csv"))
    for suffix, rows_in in ROWS_IN.items():
        output, times = Path(folder, f"frames.{suffix}"), []
        for count in (COUNT // 10, COUNT):
            source = Path(folder, f"{count}.csv")
            seconds, peak_gb = child(*SAR_GEO, "aim", source, *OPTIONS, "-o", output)
            rate(f"{output.name}, {output.stat().st_size / 1e9:.1f} GB", count, "shots", seconds)
            agree("frames missing from the file", abs(count - rows_in(output)), 0, "")
            target("peak memory", peak_gb, " GB", most=1.5)
            times.append(seconds)
            output.unlink()
        target("time at ten times the shots", times[1] / times[0], "×", most=11)
