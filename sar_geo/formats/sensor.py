"""Sensor files: an instrument's limits, frame size and errors, under the options' own names."""

from pathlib import Path
from typing import Any

from sar_geo.base.errors import SarGeoError
from sar_geo.formats.documents import parse_settings
from sar_geo.formats.text import decode, read_bytes

_KEYS = (
    "name side incidence off_nadir pass squint lever_arm frame sd_beta sd_gamma corr sd_pos sd_h"
)


def read_sensor(path: str | Path) -> dict[str, Any]:
    """Return the settings of a sensor file, as written."""
    settings = parse_settings(decode(read_bytes(Path(path)), str(path)), str(path), _KEYS.split())
    if not settings:
        raise SarGeoError(f'{path}: sets nothing; write lines like frame = "10x20km"')
    return {"orbit_dir" if key == "pass" else key: value for key, value in settings.items()}
