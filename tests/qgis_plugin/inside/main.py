"""Run one scenario in QGIS's own Python, or in its window. It returns what it saw, for a test."""

import importlib
import json
import os
import sys
import traceback
from pathlib import Path

from qgis import core, utils
from qgis.PyQt.QtCore import QTimer

home, name, folder, *arguments = json.loads(os.environ["SCENARIO"])


def fail(*error, **_):
    traceback.print_exception(*error[:3], file=sys.__stderr__)
    sys.__stderr__.flush()
    os._exit(1)


def play():
    sys.excepthook = utils.showException = fail
    sys.path.append(home)
    module, function = name.split(".")
    report = getattr(importlib.import_module(module), function)(Path(folder), *arguments)
    Path(folder, "report.json").write_text(json.dumps(report))
    # QGIS's own tear-down is not under test, and can crash outside its main program.
    os._exit(0)


if utils.iface:
    QTimer.singleShot(0, play)
else:
    profile = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"], "profiles", "default")
    app = core.QgsApplication([], True, str(profile))
    app.initQgis()
    sys.path[:0] = [str(profile / "python/plugins"), app.pkgDataPath() + "/python/plugins"]
    from processing.core.Processing import Processing

    import sar_geo

    Processing.initialize()
    plugin = sar_geo.classFactory(None)
    plugin.initProcessing()
    play()
