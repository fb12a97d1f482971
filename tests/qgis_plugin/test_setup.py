"""From a fresh profile and the ZIP alone to a plan."""

import re
import subprocess
import sys
import sysconfig
import zipfile
from importlib.metadata import requires, version

import pandas as pd
import pytest
from real_qgis import QGIS_PYTHON, fresh_profile, play
from support import DATA, run, save

from sar_geo.qgis_plugin import pythons


def lend_libraries(folder):
    """Stand in for the network: an empty wheel for each library, which leads to our copy."""
    folder.mkdir()
    for line in requires("sar_geo"):
        if "extra" not in line or "hdf5'" in line.replace('"', "'"):
            name = re.match(r"[\w-]+", line)[0]
            stem = f"{name.replace('-', '_')}-{version(name)}"
            with zipfile.ZipFile(folder / f"{stem}-py3-none-any.whl", "w") as wheel:
                about = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version(name)}\n"
                wheel.writestr(f"{stem}.dist-info/METADATA", about)
                wheel.writestr(
                    f"{stem}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n"
                )
                wheel.writestr(f"{stem}.dist-info/RECORD", "")
                wheel.writestr(f"{name}.pth", sysconfig.get_path("purelib"))
    return {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(folder), "PIP_CONFIG_FILE": "/dev/null"}


def test_the_zip_alone_is_enough(tmp_path):
    environment = fresh_profile(tmp_path) | lend_libraries(tmp_path / "wheels")
    assert run("qgis", "zip", "-o", tmp_path / "sar_geo.zip").returncode == 0
    # The lent libraries are built for our version of Python.
    theirs = subprocess.check_output([QGIS_PYTHON, "-V"], text=True)
    python = "" if "{}.{}.".format(*sys.version_info) in theirs else sys.executable
    seen = play(environment, tmp_path, "window.from_the_zip", tmp_path / "sar_geo.zip", python)
    assert not seen["refused"]["ok"] and "sar_geo:setup" in seen["refused"]["log"]
    assert seen["offers"] == [["Set up the engine"]] * 3
    assert "Install python3-venv" in seen["no_python"]["log"]
    progress = seen["setup"]["progress"]
    assert seen["setup"]["ok"], seen["setup"]["log"]
    assert progress == sorted(progress) and len(progress) > 10 and progress[-1] == 100
    assert seen["setup"]["ENGINE"].startswith(str(tmp_path / "profiles/default"))
    assert (seen["cancelled"]["ok"], seen["failed"]["ok"], seen["kept"]) == (False, False, True)
    assert "could not be installed" in seen["failed"]["log"]
    assert seen["plan"] == sorted(pd.read_csv(DATA / "targets.csv").id)
    assert "frames · Example" in seen["example"][0]["Example"]
    assert seen["legend"] == ["ascending", "descending"]
    where = [seen["setup"]["ENGINE"], "-I", "-c", "import sar_geo; print(sar_geo.__file__)"]
    assert subprocess.check_output(where, text=True).startswith(str(tmp_path))
    assert subprocess.run(
        [QGIS_PYTHON, "-Ic", "import sar_geo"], capture_output=True, check=False
    ).returncode


@pytest.mark.parametrize(
    ("platform", "place"),
    [
        ("win32", "qgis/python.exe"),
        ("win32", "local/Programs/Python/Python312/python.exe"),
        ("win32", "programs/Python311/python.exe"),
        ("darwin", "qgis/bin/python3"),
        ("darwin", ".local/bin/python3.12"),
        ("linux", ".local/bin/python3.13"),
    ],
)
def test_a_python_is_found_off_the_search_path(tmp_path, monkeypatch, platform, place):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    for name, folder in (("PATH", "none"), ("LOCALAPPDATA", "local"), ("PROGRAMFILES", "programs")):
        monkeypatch.setenv(name, str(tmp_path / folder))
    (tmp_path / place).parent.mkdir(parents=True)
    assert str(save(tmp_path, place, "")) in pythons.candidates(platform, str(tmp_path / "qgis"))
