"""Describe the commands as data, so that the QGIS plugin declares no option of its own."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, Literal, get_args, get_origin, get_type_hints

from typer.models import ArgumentInfo

from sar_geo.cli.options import DATUMS

# The kind of parameter that each metavar stands for. Any other is text.
_KINDS = {
    "SHOTS": "features",
    "TARGETS": "features",
    "POINTS": "features",
    "FRAMES": "features",
    "IMAGE": "raster",
    "RASTER": "raster",
    "FILE": "file",
    "[PRODUCT]...": "file",
    "CRS": "crs",
    "N": "number",
    "OUT": "vector output",
    "REPORT": "table output",
    "PICTURE": "picture output",
    "OUT_IMAGE": "raster output",
}
_EVERYDAY = (
    "orbit satellite start end side incidence orbit_dir datum frame sensor dem dem_heights "
    "sd_beta sd_gamma source target range_axis range_order azimuth_order warp"
).split()


def describe(commands: Iterable[Callable[..., None]]) -> list[dict[str, Any]]:
    """Return each command's name, help and parameters."""
    return [
        {
            "name": command.__name__,
            "help": inspect.getdoc(command),
            "parameters": _parameters(command),
        }
        for command in commands
    ]


def _parameters(command: Callable[..., None]) -> list[dict[str, Any]]:
    hints, described = get_type_hints(command, include_extras=True), []
    for name, parameter in inspect.signature(command).parameters.items():
        annotation, info = get_args(hints[name])
        members = [annotation, *get_args(annotation)]
        choices = [value for m in members if get_origin(m) is Literal for value in get_args(m)]
        if info.metavar == "DATUM":
            choices = DATUMS.replace(" or", ",").split(", ")
        # Inside Annotated, typer keeps an option's first flag in `default`.
        flags = [
            flag for flag in (info.default, *(info.param_decls or ())) if isinstance(flag, str)
        ]
        flag = (
            None
            if isinstance(info, ArgumentInfo)
            else (flags or ["--" + name.replace("_", "-")])[-1]
        )
        required = parameter.default is parameter.empty
        kind = (
            "switch"
            if annotation is bool
            else "choice"
            if choices
            else _KINDS.get(info.metavar, "text")
        )
        described.append(
            {
                "name": flag[2:].replace("-", "_").upper() if flag else "INPUT",
                "flag": flag,
                "kind": kind,
                "choices": choices,
                "repeats": any(get_origin(member) is list for member in members),
                "required": required,
                "default": None if required else parameter.default,
                "help": info.help,
                "advanced": bool(flag)
                and not required
                and name not in _EVERYDAY
                and "output" not in kind
                and parameter.default in (None, False),
            }
        )
    return described
