"""A design orbit as a few lines of TOML."""

from typing import Any

from sar_geo.base.errors import SarGeoError
from sar_geo.base.units import angle_in_degrees, length_m
from sar_geo.formats.documents import blaming, parse_settings
from sar_geo.orbit.design import design_orbit
from sar_geo.orbit.interface import Orbit


def read_design(text: str, label: str) -> Orbit:
    """Read the keys name, altitude, epoch, and inclination (with node_lon) or ltan."""
    keys = ("name", "altitude", "epoch", "inclination", "node_lon", "ltan")
    settings = parse_settings(text, label, keys)
    with blaming(label):
        return design_from(settings)


def design_from(settings: dict[str, Any]) -> Orbit:
    """Make a design orbit from settings as people write them; None stands for not given."""
    if settings.get("altitude") is None or settings.get("epoch") is None:
        raise SarGeoError("a design orbit needs an altitude and an epoch")
    inclination, node = (
        None if settings.get(key) is None else angle_in_degrees(settings[key], key)
        for key in ("inclination", "node_lon")
    )
    return design_orbit(
        length_m(settings["altitude"], "altitude"),
        epoch=str(settings["epoch"]),
        inclination_deg=inclination,
        node_lon_deg=node,
        ltan=settings.get("ltan"),
        name=str(settings.get("name", "design orbit")),
    )
