"""What the user reads: translated, and in the dialogs' own terms."""

from __future__ import annotations

import re
from functools import lru_cache

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator
from qgis.PyQt.QtGui import QIcon

from .specs import HERE, Spec, commands

_FLAG = re.compile(r"(?<![^\s(`])(--[a-z]+(?:-[a-z]+)*|-o)(?:=|(?![\w/\\-]|\.\w))")
_SUBJECT = re.compile(r"^error: ([a-z_ -]+?)(?=: | is )")
_COMMAND = re.compile(r"`sar-geo ([a-z]+)[^`]*`")


def tr(text: str) -> str:
    """Return text in the language of QGIS, if we have it."""
    return QCoreApplication.translate("sar_geo", text)


def install_translator() -> QTranslator:
    """Load the translation for QGIS's locale. It lasts as long as the object that is returned."""
    translator = QTranslator()
    language = QgsApplication.instance().translation() or QgsApplication.locale()
    if translator.load(str(HERE / "i18n" / f"sar_geo_{language[:2]}.qm")):
        QCoreApplication.installTranslator(translator)
    return translator


def icon() -> QIcon:
    """Return the plugin's icon."""
    return QIcon(str(HERE / "icon.svg"))


def label(spec: Spec) -> str:
    """Return a field's label: the first sentence of its help."""
    return re.split(r"\. |\.$|: \.", tr(spec["help"]))[0]


@lru_cache(maxsize=None)
def _labels(command: str) -> dict[str, str]:
    """Return the label of every flag, as one command's messages mean it."""
    every = commands()
    # The command's own options come last, and so win.
    specs = [s for c in (*every.values(), every[command]) for s in c["parameters"]]
    labels = {s["flag"]: label(s) for s in specs if s["flag"]}
    labels["-o"] = labels["--output"]
    return labels


def in_dialog_terms(text: str, command: str) -> str:
    """Put fields' labels in place of flags, and algorithms' titles in place of commands."""
    every, labels = commands(), _labels(command)

    def field(match: re.Match[str]) -> str:
        if match[1] not in labels:
            return match[0]
        return tr("“{}”").format(labels[match[1]]) + " " * match[0].endswith("=")

    def algorithm(match: re.Match[str]) -> str:
        return tr("“{}”").format(tr(every[match[1]]["title"])) if match[1] in every else match[0]

    def subject(match: re.Match[str]) -> str:
        flag = "--" + re.sub("[_ ]", "-", match[1])
        return f"error: {flag}" if flag in labels else match[0]

    return _FLAG.sub(field, _COMMAND.sub(algorithm, _SUBJECT.sub(subject, text)))
