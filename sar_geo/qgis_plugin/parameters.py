"""Processing parameters from the description of a command's options, and back to arguments."""

from __future__ import annotations

import os
import re

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
    QgsProcessingUtils,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from .inputs import crs_text, dem_file
from .specs import Description, Spec
from .words import in_dialog_terms, label, tr


def make(spec: Spec, command: Description) -> QgsProcessingParameterDefinition:
    """Return the Processing parameter for one option."""
    kind, name, title = spec["kind"], spec["name"], label(spec)
    default = re.search(r"[Bb]y default ([\w:.-]+)\.$", spec["help"])
    if default and not spec["picker"]:
        title += f" ({tr('default: {}').format(default[1])})"
    common = {
        "defaultValue": spec["default"],
        "optional": not spec["required"] and spec["default"] is None,
    }
    tables = QgsProcessing.SourceType.TypeVector
    if "output" in kind:
        common = {"optional": name != "OUTPUT", "createByDefault": name == "OUTPUT"}
    if kind == "features":
        parameter = QgsProcessingParameterFeatureSource(name, title, [tables], **common)
    elif spec["picker"] == "field":
        table = next(s["name"] for s in command["parameters"] if s["kind"] == "features")
        parameter = QgsProcessingParameterField(
            name, title, parentLayerParameterName=table, **common
        )
    elif kind == "choice":
        parameter = QgsProcessingParameterEnum(
            name, title, spec["choices"], usesStaticStrings=True, **common
        )
    elif kind == "number":
        parameter = QgsProcessingParameterNumber(
            name, title, QgsProcessingParameterNumber.Type.Double, **common
        )
    elif kind == "file" and spec["flag"] is None:
        parameter = QgsProcessingParameterMultipleLayers(
            name, title, QgsProcessing.SourceType.TypeFile, **common
        )
    elif kind == "file":
        # The default filter wants a dot, and would refuse a name such as iceye or celestrak.
        parameter = QgsProcessingParameterFile(name, title, fileFilter="All files (*)", **common)
    elif kind == "picture output":
        parameter = QgsProcessingParameterFileDestination(
            name, title, "PNG (*.png);;SVG (*.svg);;PDF (*.pdf)", **common
        )
    elif kind == "table output":
        parameter = QgsProcessingParameterVectorDestination(name, title, tables, **common)
    else:
        parameter = {
            "vector output": QgsProcessingParameterVectorDestination,
            "raster output": QgsProcessingParameterRasterDestination,
            "raster": QgsProcessingParameterRasterLayer,
            "switch": QgsProcessingParameterBoolean,
            "crs": QgsProcessingParameterCrs,
            "text": QgsProcessingParameterString,
        }[kind](name, title, **common)
    several = f" {tr('Separate several with semicolons.')}" * (
        spec["repeats"] and bool(spec["flag"])
    )
    parameter.setHelp(in_dialog_terms(tr(spec["help"]), command["name"]) + several)
    if spec["picker"] not in ("", "field"):
        # The parameter stays text, as saved models have it, and only its widget is ours.
        wrapper = {"class": f"{__package__}.wrappers.Factory", "picker": spec["picker"]}
        parameter.setMetadata({"widget_wrapper": wrapper})
    if spec["advanced"]:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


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
