"""Shapefile, in UTF-8, with a QGIS style beside it."""

import os
import struct
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sar_geo.base import limits
from sar_geo.base.errors import SarGeoError
from sar_geo.formats.output.gdal import write_with_gdal
from sar_geo.formats.output.layer import (
    Layer,
    Stream,
    distinct_names,
    noting_satellites,
    open_stream,
)
from sar_geo.formats.output.styles import qml

_ELSEWHERE = "write .gpkg instead"


def write_shapefile(path: Path, layer: Layer) -> None:
    """Write one layer. Text that would be cut short is an error."""
    if not layer.shape:
        raise SarGeoError("a Shapefile needs geometry; write this table as .csv, .parquet or .gpkg")
    satellites: set[str] = set()
    stream = noting_satellites(open_stream(layer), satellites)
    limits.enforce(len(stream.schema), 255, "columns in a Shapefile", _ELSEWHERE)
    names = distinct_names(stream.schema.names, "a Shapefile", 10)
    rows = write_with_gdal(
        path,
        layer,
        _with_widths(stream),
        names,
        driver="ESRI Shapefile",
        encoding="UTF-8",
        layer_options={"2GB_LIMIT": "YES"},
    )
    _require_complete(path, rows)
    if path.suffix != ".shp":
        path.with_suffix(".shp").rename(path)
    if style := qml(layer.name, names, satellites):
        path.with_suffix(".qml").write_text(style, encoding="utf-8")


def _require_complete(path: Path, rows: int) -> None:
    """Hold each file to the size that its rows need: GDAL does not notice a full disk."""
    for suffix in (".shp", ".shx", ".dbf"):
        with path.with_suffix(suffix).open("rb") as file:
            header = file.read(32).ljust(32, b"\xff")
            header_bytes, row_bytes = struct.unpack_from("<HH", header, 8)
            (words,) = struct.unpack_from(">I", header, 24)
            # A table ends with one byte after its rows.
            stated = header_bytes + rows * row_bytes + 1 if suffix == ".dbf" else 2 * words
            if file.seek(0, os.SEEK_END) != stated:
                raise OSError(f"its {suffix} file is incomplete; is the disk full?")


def _with_widths(stream: Stream) -> Stream:
    """Size the text fields by the first chunk. GDAL widens one for a longer text that follows."""

    def widths(table: pa.Table) -> dict[str, int]:
        texts = (field.name for field in table.schema if field.type == pa.string())
        found = {name: pc.max(pc.binary_length(table[name])).as_py() or 1 for name in texts}
        for name, longest in found.items():
            limits.enforce(longest, 254, f"column {name}: bytes of text in a Shapefile", _ELSEWHERE)
        return found

    def checked(chunk: tuple[pa.Table, np.ndarray]) -> tuple[pa.Table, np.ndarray]:
        widths(chunk[0])
        return chunk

    first = next(stream.chunks)
    sizes = {name: {"GDAL:OGR:width": str(width)} for name, width in widths(first[0]).items()}
    schema = pa.schema(field.with_metadata(sizes.get(field.name, {})) for field in stream.schema)
    return replace(stream, schema=schema, chunks=chain([first], map(checked, stream.chunks)))
