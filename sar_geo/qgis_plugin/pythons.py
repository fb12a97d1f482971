"""Where a Python that can run the engine may be. This module needs no QGIS."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

# The engine's libraries are surest to have wheels for these, in this order.
_VERSIONS = ("3.13", "3.12", "3.11", "3.14")
PROBE = "import sys, venv, ensurepip; sys.exit(sys.version_info < (3, 11) or sys.maxsize < 2**32)"


def candidates(platform: str = sys.platform, prefix: str = sys.base_prefix) -> list[str]:
    """Return the Pythons that exist, the most promising first.

    QGIS's own, under `prefix`, will do: an environment made from it shares none of its packages.
    """
    names = [*(f"python{version}" for version in _VERSIONS), "python3", "python"]
    if platform == "win32":
        roots = [
            Path(os.environ.get("LOCALAPPDATA", ""), "Programs", "Python"),
            Path(os.environ.get("PROGRAMFILES", "")),
        ]
        folders = [root / f"Python{v.replace('.', '')}" for v in _VERSIONS for root in roots]
        places = [
            folder / "python.exe" for folder in (Path(prefix), *folders) if folder.is_absolute()
        ]
        names.insert(0, "py")
    else:
        # A program that is started from a desktop may have none of these on its search path.
        folders = [Path("/usr/bin"), Path("/usr/local/bin"), Path.home() / ".local/bin"]
        if platform == "darwin":
            framework = Path("/Library/Frameworks/Python.framework/Versions")
            # Apple's /usr/bin/python3 is too old, and asks to install Xcode.
            folders = [
                *(framework / v / "bin" for v in _VERSIONS),
                Path("/opt/homebrew/bin"),
                *folders[1:],
            ]
        folders += [Path(prefix, "bin"), Path(sys.executable).parent]
        places = [folder / name for name in names for folder in folders]
    places += [Path(found) for found in map(shutil.which, names) if found]
    unique = {os.path.realpath(place): str(place) for place in reversed(places) if place.is_file()}
    stubs = {"/usr/bin/python3"} if platform == "darwin" else set()
    return [
        str(place) for place in dict.fromkeys(places) if str(place) in set(unique.values()) - stubs
    ]


def in_environment(folder: Path, platform: str = sys.platform) -> Path:
    """Return an environment's own Python."""
    return folder / ("Scripts/python.exe" if platform == "win32" else "bin/python")
