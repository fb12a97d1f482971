"""The QGIS plugin. It imports only QGIS and the standard library, and runs `sar-geo` as a child.

pyproj crashes in QGIS's worker threads, QGIS's installers lack rasterio and sgp4, and pip inside
QGIS would bring a second PROJ. `sar-geo qgis install` adds the JSON files, the wheel and
the examples that this folder reads.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .plugin import Plugin


def classFactory(iface: QgisInterface) -> Plugin:
    """Return the plugin: QGIS's entry point."""
    from .plugin import Plugin

    return Plugin(iface)
