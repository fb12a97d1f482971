"""GeoJSON as RFC 7946 has it. GDAL's writer would round our coordinates and cut our caps again."""

import json
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import shapely

from sar_geo.formats.output.layer import Layer, Stream, open_stream, require_wgs84


def write_geojson(path: Path, layer: Layer) -> None:
    """Write one layer, a feature to a line."""
    stream = open_stream(layer)
    require_wgs84(stream, "GeoJSON")
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            f'{{"type": "FeatureCollection", "name": {json.dumps(layer.name)}, "features": ['
        )
        for count, feature in enumerate(features(stream)):
            file.write(("," if count else "") + "\n" + feature)
        file.write("\n]}\n")


def features(stream: Stream) -> Iterator[str]:
    """Yield each row as the text of a feature."""
    for table, shapes in stream.chunks:
        # JSON has no infinity.
        columns = [
            pc.if_else(pc.is_finite(c), c, None) if c.type == pa.float64() else c for c in table
        ]
        rows = (
            row
            for batch in pa.table(columns, schema=table.schema).to_batches(5000)
            for row in batch.to_pylist()
        )
        for row, shape in zip(rows, shapely.to_geojson(shapes), strict=True):
            properties = json.dumps(row, ensure_ascii=False)
            geometry = shape or "null"
            yield f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}'
