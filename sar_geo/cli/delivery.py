"""A result to its file, or to standard output."""

import io
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from sar_geo.cli.console import MOST_ROWS, say, show_table
from sar_geo.formats.output.glossary import LEADING
from sar_geo.options.shared import Destination
from sar_geo.options.types import File

if TYPE_CHECKING:
    import pandas as pd

    from sar_geo.formats.output.layer import Layer


def emit(layer: "Layer") -> None:
    """Send a layer to standard output: a readable table for a terminal, and CSV for a pipe."""
    if not sys.stdout.isatty():
        from sar_geo.formats.output.delimited import stream_csv

        if isinstance(sys.stdout.buffer, io.RawIOBase):
            # Under PYTHONUNBUFFERED, a write to a full disk would stop short in silence.
            with open(sys.stdout.fileno(), "wb", closefd=False) as buffered:
                stream_csv(buffered, layer)
        else:
            stream_csv(sys.stdout.buffer, layer)
            sys.stdout.buffer.flush()
        return
    top, rows = None, 0
    for chunk in layer.chunks:
        top, rows = chunk if top is None or not len(top) else top, rows + len(chunk)
    assert top is not None
    columns = [name for name in top.columns if name not in ("geometry", "route", "crs", "datum")]
    if layer.name == "corners":
        columns = ["id", "corner", "lat", "lon", "h", "scs_x", "scs_y", "scs_z"]
    elif "frame_id" in top:
        redundant = ("aim_lat", "aim_lon", "miss_m") if "satellite" in top else ("gamma_deg",)
        at = LEADING.index("range_m")
        shown = [*LEADING[:at], "aim_lat", "aim_lon", *LEADING[at:]]
        columns = [n for n in shown if n in top and (n not in redundant or _off_target(top))]
        columns = [name for name in columns if name != "beta_deg"]
        if "inc_near" in top:
            columns = [name for name in columns if name not in ("gamma_deg", "range_m")]
    most = MOST_ROWS if layer.shape else rows
    show_table(top[columns].head(most), sys.stdout)
    if rows > most:
        say(f"… and {rows - most:,} more rows; -o or a pipe gets every row and column")


def _off_target(frames: "pd.DataFrame") -> bool:
    return "miss_m" in frames and bool((frames["miss_m"] > 0.01).any())


def deliver(layer: "Layer", output: File | None) -> None:
    """Write one layer to a file, or to standard output."""
    from sar_geo.formats.output.writer import write_layers

    if output is None:
        emit(layer)
    else:
        write_layers(output, [layer])


def deliver_frames(
    frames: "Iterable[pd.DataFrame]",
    destination: Destination,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Write frames and their layers to a file, or one layer to standard output."""
    from sar_geo.steps.output import chosen_layer, write_frames

    if destination.output is None:
        emit(chosen_layer(frames, destination.layer or "frames"))
    else:
        write_frames(frames, destination.output, destination.layer, progress, only=destination.only)


def deliver_result(frames: "pd.DataFrame", destination: Destination) -> None:
    """Write a whole result with the layers that came with it, or one layer to standard output."""
    from sar_geo.formats.output.layer import Layer
    from sar_geo.steps.output import write

    if destination.output is not None:
        write(frames, destination.output, layer=destination.layer, only=destination.only)
    elif destination.layer or "geometry" in frames:
        deliver_frames([frames], destination)
    else:
        emit(Layer("frames", None, [frames]))
