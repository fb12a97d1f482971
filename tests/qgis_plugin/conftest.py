import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from support import run

# The Python that QGIS itself was built for.
QGIS_PYTHON = os.environ.get("SAR_GEO_QGIS_PYTHON", "/usr/bin/python3")


@pytest.fixture(scope="session")
def qgis_environment(tmp_path_factory):
    """Variables for a fresh profile that has the plugin installed."""
    if not shutil.which("qgis_process.bin"):
        pytest.skip("Debian's qgis and python3-qgis are not installed")
    home = tmp_path_factory.mktemp("qgis")
    assert run("qgis", "install", "--profile-dir", home / "profiles/default").returncode == 0
    kept = {
        key: value for key, value in os.environ.items() if key not in ("VIRTUAL_ENV", "PYTHONPATH")
    }
    # QGIS finds its Python by the search path, which must not lead into our environment.
    return kept | {
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "XDG_RUNTIME_DIR": str(home),
        "PATH": "/usr/bin:/bin",
    }


@pytest.fixture
def in_qgis(qgis_environment, tmp_path):
    """Run a function of inside_qgis.py in real QGIS, and return what it reports."""

    def call(name, *arguments):
        script = Path(__file__).with_name("inside_qgis.py")
        command = [QGIS_PYTHON, script, name, tmp_path, *map(str, arguments)]
        result = subprocess.run(
            command, env=qgis_environment, capture_output=True, text=True, timeout=400, check=False
        )
        assert (result.returncode, "Traceback" in result.stderr) == (0, False), result.stderr
        return json.loads((tmp_path / "report.json").read_text())

    return call
