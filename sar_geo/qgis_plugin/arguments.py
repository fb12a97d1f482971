"""The values of Processing's parameters, as a command line's arguments."""

from __future__ import annotations

import os

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from .inputs import crs_text, dem_file
from .specs import Spec


def values(
    algorithm: QgsProcessingAlgorithm,
    spec: Spec,
    parameters: dict[str, object],
    context: QgsProcessingContext,
) -> list[str]:
    """Return the text of each value that a parameter has; none if it is left empty."""
    kind, name = spec["kind"], spec["name"]
    given, lookup = parameters.get(name), (parameters, name, context)
    if kind == "switch":
        return [""] if algorithm.parameterAsBoolean(*lookup) else []
    if isinstance(given, QgsProcessingOutputLayerDefinition):
        # Batch mode wraps even an output that is left empty.
        given = given.sink.valueAsString(context.expressionContext())[0]
    if name == "OUTPUT" and not given:
        return [
            QgsProcessingUtils.generateTempFilename(
                "OUTPUT.tif" if "raster" in kind else "OUTPUT.gpkg"
            )
        ]
    if given is None or given == "" or str(given) == "NULL":
        return []
    if kind == "picture output":
        return [algorithm.parameterAsFileOutput(*lookup)]
    if "output" in kind:
        return [algorithm.parameterAsOutputLayer(*lookup)]
    if kind == "raster":
        if isinstance(given, str) and os.path.exists(given):
            layer = QgsProcessingUtils.mapLayerFromString(given, context, False)
            if not isinstance(layer, QgsRasterLayer):
                return [given]
        elif (layer := algorithm.parameterAsRasterLayer(*lookup)) is None:
            raise QgsProcessingException(algorithm.invalidRasterError(parameters, name))
        return [dem_file(layer) if name == "DEM" else layer.source()]
    if kind == "crs" or isinstance(given, QgsCoordinateReferenceSystem):
        crs: QgsCoordinateReferenceSystem = given
        if kind == "crs":
            crs = algorithm.parameterAsCrs(*lookup)
        return [crs_text(crs)] if crs.isValid() else []
    if isinstance(given, QDateTime):
        # The fields are in UTC, so a time without a zone is read as it stands.
        utc = given if given.timeSpec() == Qt.TimeSpec.LocalTime else given.toUTC()
        return [utc.toString("yyyy-MM-ddTHH:mm:ss.zzz")] if given.isValid() else []
    if kind == "file" and (spec["flag"] is None or isinstance(given, list)):
        return [path for path in algorithm.parameterAsFileList(*lookup) if path]
    text = algorithm.parameterAsString(*lookup)
    return [
        part.strip() for part in (text.split(";") if spec["repeats"] else [text]) if part.strip()
    ]


def arguments(specs: list[Spec], chosen: dict[str, list[str]]) -> list[str]:
    """Return a command line's arguments, written so that no value can pass for an option."""
    options, inputs = [], []
    for spec in specs:
        for value in chosen.get(spec["name"], ()):
            if spec["flag"] is None:
                inputs.append(value)
            else:
                options.append(
                    spec["flag"] if spec["kind"] == "switch" else f"{spec['flag']}={value}"
                )
    return [*options, "--", *inputs]
