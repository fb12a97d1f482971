"""The QGIS plugin's files, with the engine's wheel, made from this installation."""

import base64
import hashlib
import io
import json
import re
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import sar_geo
from sar_geo.base.errors import SarGeoError
from sar_geo.cli.describe import describe
from sar_geo.formats.output.glossary import TITLES
from sar_geo.formats.output.styles import STYLED_LAYERS, qml
from sar_geo.formats.sensor import preset_names, read_preset

_PACKAGE = Path(sar_geo.__file__).parent
_MOST_COLOURED = 100


def _tree(folder: Path, prefix: str = "") -> dict[str, bytes]:
    files = {f.relative_to(folder): f for f in sorted(folder.rglob("*")) if f.is_file()}
    return {
        prefix + name.as_posix(): file.read_bytes()
        for name, file in files.items()
        if not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def _examples(prefix: str) -> dict[str, bytes]:
    """Return the examples, which a wheel has inside the package and a checkout beside it."""
    inside = _PACKAGE / "examples"
    return _tree(inside if inside.is_dir() else _PACKAGE.parent / "data", f"{prefix}examples/")


def _licence() -> bytes:
    return next(f for f in distribution("sar_geo").files or () if f.name == "LICENSE").read_binary()


def plugin_files(url: str | None = None, email: str | None = None) -> dict[str, bytes]:
    """Return the plugin's files: its sources, today's commands, the examples and the engine."""
    files = _tree(_PACKAGE / "qgis_plugin") | _examples("")
    url, email = url or "https://example.org/sar_geo", email or "sar_geo@example.org"
    if len((url + email).split()) > 1:
        raise SarGeoError("--url and --email cannot hold spaces")
    links = f"email={email}\nhomepage={url}\nrepository={url}\ntracker={url.rstrip('/')}/issues\n"
    files["metadata.txt"] += f"version={sar_geo.__version__}\n{links}".replace("%", "%%").encode()
    timeless = [name for name in TITLES if name not in ("time", "orbit_dir")]
    places = [f"{place:03}" for place in range(_MOST_COLOURED)]
    for name, content in {
        "commands": describe(),
        "presets": {
            name: [mode.name for mode in read_preset(name).modes] for name in preset_names()
        },
        "styles": {
            layer: {
                "plain": qml(layer, timeless),
                "pass": qml(layer, [*TITLES]),
                "fleet": qml(layer, [*TITLES], places),
            }
            for layer in STYLED_LAYERS
        },
    }.items():
        files[f"{name}.json"] = json.dumps(content, indent=1).encode()
    return files | {
        "LICENSE": _licence(),
        f"engine/sar_geo-{sar_geo.__version__}-py3-none-any.whl": _wheel(),
    }


def _wheel() -> bytes:
    """Pack the installed package again. A build would need the source tree and the network."""
    about, installed = f"sar_geo-{sar_geo.__version__}.dist-info", distribution("sar_geo")
    texts = {name: str(installed.read_text(name)) for name in ("METADATA", "entry_points.txt")}
    # An editable installation keeps the version that it was made with.
    texts["METADATA"] = re.sub(
        "(?m)^Version: .*", f"Version: {sar_geo.__version__}", texts["METADATA"], count=1
    )
    texts["WHEEL"] = (
        "Wheel-Version: 1.0\nGenerator: sar_geo\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    )
    files = (
        _tree(_PACKAGE, "sar_geo/")
        | _examples("sar_geo/")
        | {f"{about}/licenses/LICENSE": _licence()}
    )
    files |= {f"{about}/{name}": text.encode() for name, text in texts.items()}
    record = ""
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
        record += f"{name},sha256={digest},{len(content)}\n"
    files[f"{about}/RECORD"] = f"{record}{about}/RECORD,,\n".encode()
    wheel = io.BytesIO()
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in sorted(files.items(), key=lambda item: item[0].startswith(about)):
            # With no dates in it, the same sources give the same wheel.
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return wheel.getvalue()
