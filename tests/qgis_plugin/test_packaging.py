import ast
import configparser
import sys
import zipfile

import pytest
from support import ROOT, run

import sar_geo
from sar_geo.cli.qgis import default_profiles


@pytest.mark.parametrize(
    "path", sorted((ROOT / "sar_geo/qgis_plugin").glob("*.py")), ids=lambda p: p.name
)
def test_the_plugin_imports_only_qgis_and_the_standard_library(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 8))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert node.level <= 1
            names = [] if node.level else [node.module]
        assert {name.partition(".")[0] for name in names} <= {
            *sys.stdlib_module_names,
            "osgeo",
            "qgis",
            "processing",
        }


def test_the_zip_meets_the_repositorys_rules(tmp_path):
    result = run(
        "qgis",
        "zip",
        "-o",
        tmp_path / "a.zip",
        "--url",
        "https://example.org/x",
        "--email",
        "a@example.org",
    )
    assert "warning" not in result.stderr
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        folders, names = zip(*(name.split("/", 1) for name in archive.namelist()), strict=True)
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("sar_geo/metadata.txt").decode())
    general = metadata["general"]
    assert set(folders) == {"sar_geo"}
    assert {"__init__.py", "LICENSE", general["icon"], "examples/orbit.toml"} <= set(names)
    assert f"engine/sar_geo-{sar_geo.__version__}-py3-none-any.whl" in names
    assert "command.json" not in names
    assert all(
        general[key]
        for key in "name description about author email homepage repository tracker".split()
    )
    assert [general[k] for k in ("version", "qgisMinimumVersion", "qgisMaximumVersion")] == [
        sar_geo.__version__,
        "3.22",
        "4.99",
    ]


@pytest.mark.parametrize(
    ("platform", "base"),
    [
        ("linux", ".local/share"),
        ("win32", "AppData/Roaming"),
        ("darwin", "Library/Application Support"),
    ],
)
def test_the_default_profile(tmp_path, monkeypatch, platform, base):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    for name in ("APPDATA", "XDG_DATA_HOME", "QGIS_CUSTOM_CONFIG_PATH"):
        monkeypatch.delenv(name, raising=False)
    profiles = tmp_path / base / "QGIS/QGIS3/profiles"
    profiles.mkdir(parents=True)
    (profiles / "profiles.ini").write_text("[core]\ndefaultProfile=work\n")
    assert default_profiles(platform) == [profiles / "work"]


def test_installing_twice_keeps_the_users_settings(tmp_path):
    settings = tmp_path / ("qgis.org" if sys.platform == "darwin" else "QGIS") / "QGIS3.ini"
    settings.parent.mkdir()
    settings.write_text("[PythonPlugins]\nother=true\nsar_geo=false\n[ui]\na=@Variant(\\0)\n")
    assert [run("qgis", "install", "--profile-dir", tmp_path).returncode for _ in range(2)] == [
        0,
        0,
    ]
    assert (
        settings.read_text() == "[PythonPlugins]\nsar_geo=true\nother=true\n[ui]\na=@Variant(\\0)\n"
    )
    assert [folder.name for folder in (tmp_path / "python/plugins").iterdir()] == ["sar_geo"]
