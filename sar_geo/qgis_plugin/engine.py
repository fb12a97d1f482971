"""The engine, `sar-geo`: where it is, and running one of its commands."""

from __future__ import annotations

import hashlib
import json
import shutil
import uuid
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback, QgsSettings
from qgis.PyQt.QtCore import QObject, pyqtSignal

from . import child
from .specs import HERE
from .words import in_dialog_terms, tr

EXECUTABLE_SETTING = "SAR_GEO_EXECUTABLE"
SETTING_KEY = f"Processing/Configuration/{EXECUTABLE_SETTING}"


class _Signals(QObject):
    """These reach the window from any thread."""

    missing = pyqtSignal()
    installed = pyqtSignal()


signals = _Signals()


def home() -> Path:
    """Return the folder of private engines. It outlives an upgrade of the plugin."""
    return Path(QgsApplication.qgisSettingsDirPath(), "sar_geo")


def wheel() -> Path:
    """Return the engine that came with the plugin."""
    return next((HERE / "engine").glob("*.whl"))


def wheel_digest() -> str:
    """Return what tells this plugin's engine from any other."""
    return hashlib.sha256(wheel().read_bytes()).hexdigest()


def _private() -> dict[str, str]:
    try:
        return json.loads((home() / "engine.json").read_text("utf-8"))
    except (OSError, ValueError):
        return {}


def module_of(python: str | Path) -> list[str]:
    """Return how a Python starts the engine."""
    return [str(python), "-P", "-m", "sar_geo"]


def command() -> list[str] | None:
    """Return how to start it: by the setting, as last installed, or from the search path."""
    if chosen := QgsSettings().value(SETTING_KEY, "", type=str):
        return [chosen]
    found = []
    if private := _private():
        found.append((home() / "engine.json", module_of(home() / private["python"])))
    if (HERE / "command.json").exists():
        found.append(
            (HERE / "command.json", json.loads((HERE / "command.json").read_text("utf-8")))
        )
    for _, start in sorted(found, key=lambda pair: -pair[0].stat().st_mtime):
        if Path(start[0]).exists():
            return start
    return ["sar-geo"] if shutil.which("sar-geo") else None


def is_outdated() -> bool:
    """Tell whether the private engine is in use, and came with another version of the plugin."""
    private = _private()
    in_use = bool(private) and command() == module_of(home() / private["python"])
    return in_use and private["wheel"] != wheel_digest()


def offer() -> str:
    """Say how to get an engine."""
    return tr(
        "Run “Set up the engine” (sar_geo:setup) from the Processing toolbox. It needs no terminal."
    )


def require() -> list[str]:
    """Return how to start the engine, or offer to set it up."""
    start = command()
    if start is None or is_outdated():
        signals.missing.emit()
    if start is None:
        raise QgsProcessingException(f"{tr('SAR Geo has no engine yet.')} {offer()}")
    return start


def run(
    start: list[str], arguments: list[str], feedback: QgsProcessingFeedback, outputs: list[str]
) -> bool:
    """Run a command, logging to `feedback`. Return False if cancelled, and raise if it failed."""
    name, last = uuid.uuid4().hex[:12], ""

    def hear(line: str) -> None:
        nonlocal last
        line = in_dialog_terms(line, arguments[0])
        kind, _, text = line.partition(": ")
        if kind == "progress" and text.isdigit():
            feedback.setProgress(int(text))
            return
        last = text if kind.lower() in ("error", "warning") else line
        if kind == "warning":
            feedback.pushWarning(text)
        elif kind != "error":
            feedback.pushConsoleInfo(line.replace("  ", "\xa0\xa0"))  # Keeps columns aligned.

    try:
        code = child.run(
            [*start, *arguments], feedback, hear, SAR_GEO_PROGRESS="lines", SAR_GEO_RUN=name
        )
    except OSError as error:
        signals.missing.emit()
        cause = tr("The engine {} cannot be started: {}.").format(start[0], error.strerror)
        raise QgsProcessingException(f"{cause} {offer()}") from None
    finally:
        for output in outputs:
            for leftover in Path(output).resolve().parent.glob(f".sar_geo-{name}-*.partial"):
                shutil.rmtree(leftover, ignore_errors=True)
    if code and not feedback.isCanceled():
        if "No module named" in last or "No such option" in last:
            signals.missing.emit()
            last += f". {offer()}"
        raise QgsProcessingException(last or tr("The engine ended with code {}.").format(code))
    return not feedback.isCanceled()


def log_cancelled(feedback: QgsProcessingFeedback) -> None:
    """Log a cancelled run as that. QGIS's dialog would go on to report it as a failure."""
    feedback.pushInfo(tr("Cancelled."))
    feedback.reportError = lambda *_: None
