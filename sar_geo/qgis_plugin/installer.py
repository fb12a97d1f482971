"""`sar_geo:setup`: install the engine into an environment of its own, in the profile."""

from __future__ import annotations

import json
import os
import shutil
import sys
import uuid
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsSettings,
)
from qgis.PyQt.QtCore import QLockFile

from . import child, engine, pythons
from .algorithm import Algorithm
from .specs import EXAMPLES, commands
from .words import tr

# About as many packages as pip collects.
_PACKAGES = 60


class Setup(Algorithm):
    """The methods without a docstring are those that QGIS calls."""

    def __init__(self) -> None:
        super().__init__("setup", tr("Set up the engine"), commands()["convert"]["stage"])

    def createInstance(self) -> Setup:
        return Setup()

    def paragraphs(self) -> list[str]:
        return [
            tr("Install the program that does SAR Geo's computing, or bring it up to date."),
            tr(
                "It goes into a folder of its own in your QGIS profile, and QGIS's Python is not "
                "touched. Its libraries are downloaded: about 250 MB, and 1 GB on disk. If that "
                "fails or is cancelled, an engine that works stays as it is."
            ),
        ]

    def initAlgorithm(self, config: object = None) -> None:
        python = QgsProcessingParameterFile(
            "PYTHON", tr("Python"), optional=True, fileFilter="All files (*)"
        )
        python.setHelp(tr("A Python of version 3.11 or later. Needed only if none is found."))
        python.setFlags(python.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(python)
        self.addOutput(QgsProcessingOutputString("ENGINE", tr("The engine's Python")))

    def processAlgorithm(
        self,
        parameters: dict[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, object]:
        chosen, home = self.parameterAsFile(parameters, "PYTHON", context), engine.home()
        folder, lock = home / f"engine-{uuid.uuid4().hex[:6]}", QLockFile(str(home / "setup.lock"))
        lock.setStaleLockTime(0)
        try:
            home.mkdir(parents=True, exist_ok=True)
            if not lock.tryLock(0):
                raise QgsProcessingException(
                    tr("The engine is being set up already, or {} is read-only.").format(home)
                )
            python = _build([chosen] if chosen else pythons.candidates(), folder, feedback)
            _switch_to(python, folder)
        except (OSError, QgsProcessingException) as error:
            shutil.rmtree(folder, ignore_errors=True)
            if not feedback.isCanceled():
                raise QgsProcessingException(str(error)) from None
            engine.log_cancelled(feedback)
            return {}
        finally:
            lock.unlock()
        setting = QgsSettings().value(engine.SETTING_KEY, "", type=str)
        if setting and shutil.which(setting):
            feedback.pushWarning(
                tr("Processing's options name {}, which is used until you clear that.").format(
                    setting
                )
            )
        else:
            QgsSettings().remove(engine.SETTING_KEY)
        feedback.setProgress(100)
        feedback.pushInfo(tr("The engine is ready."))
        engine.signals.installed.emit()
        return {"ENGINE": str(python)}


def _build(candidates: list[str], folder: Path, feedback: QgsProcessingFeedback) -> Path:
    """Make an environment, install into it and try it. Return its Python."""
    said: list[str] = []

    def hear(line: str) -> None:
        said.append(line)
        feedback.pushConsoleInfo(line)
        if line.startswith(("Collecting", "Processing")):
            feedback.setProgress(min(feedback.progress() + 50 / _PACKAGES, 60))
        elif line.startswith("Installing collected"):
            feedback.setProgress(65)

    def begin(progress: int, text: str) -> None:
        if feedback.isCanceled():
            raise QgsProcessingException(tr("Cancelled."))
        said.clear()
        feedback.setProgress(progress)
        feedback.setProgressText(text)

    def fail(text: str) -> QgsProcessingException:
        causes = [line for line in said if line.startswith("ERROR")] or said[-1:]
        return QgsProcessingException(" ".join([text, *causes[:2]]))

    python = pythons.in_environment(folder)
    begin(1, tr("Looking for Python"))
    for candidate in candidates:
        try:
            if child.run([candidate, "-c", pythons.PROBE], feedback, said.append):
                continue
            feedback.pushInfo(candidate)
            if not child.run([candidate, "-m", "venv", "--clear", str(folder)], feedback, hear):
                break
        except OSError as error:
            said.append(str(error))
    else:
        raise QgsProcessingException(_what_to_install())
    begin(10, tr("Downloading and installing the libraries"))
    pip = [
        str(python),
        "-P",
        "-m",
        "pip",
        "install",
        "--prefer-binary",
        "--no-input",
        "--progress-bar=off",
    ]
    # A user's own settings of pip must not lead it out of the environment.
    inside = {"PIP_USER": "0", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    if child.run(
        [*pip, "--prefix", str(folder), f"{engine.wheel()}[hdf5]"], feedback, hear, **inside
    ):
        raise fail(
            tr("The libraries could not be installed. Check the network and the disk space.")
        )
    begin(90, tr("Trying the engine"))
    trial = [
        "plan",
        str(EXAMPLES / "targets.csv"),
        f"--orbit={EXAMPLES / 'orbit.toml'}",
        f"--output={folder / 'trial.gpkg'}",
    ]
    if child.run([*engine.module_of(python), *trial], feedback, said.append):
        raise fail(tr("The new engine does not work."))
    (folder / "trial.gpkg").unlink()
    begin(98, tr("Trying the engine"))
    return python


def _switch_to(python: Path, folder: Path) -> None:
    """Name the new engine in one step, since an environment cannot be moved. Then drop the old."""
    home, new = folder.parent, folder / "engine.json"
    record = {"python": python.relative_to(home).as_posix(), "wheel": engine.wheel_digest()}
    new.write_text(json.dumps(record), "utf-8")
    os.replace(new, home / "engine.json")
    for old in set(home.glob("engine-*")) - {folder}:
        shutil.rmtree(old, ignore_errors=True)


def _what_to_install() -> str:
    if sys.platform in ("win32", "darwin"):
        remedy = tr("Install Python 3.13 from python.org, and run this again.")
    else:
        remedy = tr("Install python3-venv (on Ubuntu 22.04, python3.11-venv), and run this again.")
    return (
        f"{tr('No 64-bit Python 3.11 or later was found that can make an environment.')} {remedy}"
    )
