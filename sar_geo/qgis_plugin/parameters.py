"""Processing parameters from the description of a command's options."""

from __future__ import annotations

import re

from qgis.core import (
    QgsProcessing,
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
)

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
