"""Options that travel together, read from arguments over a sensor file over the defaults."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyproj import CRS

from sar_geo.base import limits, units
from sar_geo.base.errors import SarGeoError, excerpt, require_choice
from sar_geo.formats.documents import number
from sar_geo.formats.sensor import read_sensor
from sar_geo.geodesy.crs import get_crs, horizontal
from sar_geo.geodesy.datums import Datum, get_datum
from sar_geo.geodesy.geoid import Geoid, get_geoid
from sar_geo.orbit.passes import Reach
from sar_geo.terrain.dem import Dem

DEFAULT_FRAME_M = 10_000.0
ERROR_COLUMNS = ("sd_beta", "sd_gamma", "corr", "sd_pos_m", "sd_h_m")
LEVER_COLUMNS = ("lever_x", "lever_y", "lever_z")


@dataclass(frozen=True)
class Imaging:
    """How shots become frames. `fill` holds values for the columns that a table leaves empty."""

    datum: Datum | None
    fill: dict[str, float]
    dem: Dem | None
    geoid: Geoid | None
    heights_stated: bool
    drape: bool
    closed_form: bool
    crs: CRS | None
    input_layer: str | None
    encoding: str | None


@dataclass(frozen=True)
class Viewing:
    """Which passes count as opportunities."""

    side: str
    orbit_dir: str
    incidence_deg: tuple[float, float]
    off_nadir_deg: tuple[float, float]
    squint_deg: float
    drop_hidden: bool

    @property
    def reach(self) -> Reach:
        """Return the limits that bound how far from the track a target may lie."""
        return Reach(self.incidence_deg[1], self.off_nadir_deg[1])


def with_sensor(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that were given, over those of their sensor file."""
    given = {key: value for key, value in options.items() if value is not None}
    return (read_sensor(given["sensor"]) if "sensor" in given else {}) | given


def read_imaging(options: Mapping[str, Any]) -> Imaging:
    """Check the options that `aim` and `plan` share."""
    dem = options.get("dem")
    if dem is None and (options.get("drape") or options.get("dem_heights")):
        raise SarGeoError("--drape and --dem-heights need a DEM; give --dem")
    if dem is not None and options.get("closed_form"):
        raise SarGeoError("the closed form knows no terrain; leave out --closed-form or --dem")
    crs = horizontal(get_crs(options["crs"])).to_2d() if "crs" in options else None
    if crs and crs.is_geocentric:
        raise SarGeoError(f"{crs.name} is geocentric; --crs takes a geographic or projected CRS")
    return Imaging(
        datum=get_datum(options["datum"]) if "datum" in options else None,
        fill=_fill(options),
        dem=dem
        if dem is None or isinstance(dem, Dem)
        else Dem(Path(dem), options.get("dem_heights")),
        geoid=get_geoid(options.get("heights", "ellipsoid")),
        heights_stated="heights" in options,
        drape=bool(options.get("drape")),
        closed_form=bool(options.get("closed_form")),
        crs=crs,
        input_layer=options.get("input_layer"),
        encoding=options.get("encoding"),
    )


def _fill(options: Mapping[str, Any]) -> dict[str, float]:
    fill: dict[str, float] = {}
    if "frame" in options:
        fill["size_u_m"], fill["size_v_m"] = sizes = units.frame_size_m(options["frame"])
        if min(sizes) <= 0:
            raise SarGeoError(
                f"frame is {excerpt(options['frame'])}; both sizes must be above zero"
            )
        limits.enforce(max(sizes), limits.FRAME_SIZE_M, "frame size in metres", "check its unit")
    for option, column, read in (
        ("sd_beta", "sd_beta", units.angle_in_degrees),
        ("sd_gamma", "sd_gamma", units.angle_in_degrees),
        ("corr", "corr", number),
        ("sd_pos", "sd_pos_m", units.length_m),
        ("sd_h", "sd_h_m", units.length_m),
    ):
        if option in options:
            fill[column] = value = read(options[option], option)
            if abs(value) > 1 if option == "corr" else value < 0:
                allowed = "from −1 to 1" if option == "corr" else "zero or more"
                raise SarGeoError(f"{option} is {value:g}; it must be {allowed}")
    if "lever_arm" in options:
        fill |= zip(LEVER_COLUMNS, units.offset_m(options["lever_arm"], "lever arm"), strict=True)
    return fill


def read_viewing(options: Mapping[str, Any]) -> Viewing:
    """Check the options that limit a plan."""
    side, orbit_dir = (str(options.get(key, "both")).lower() for key in ("side", "orbit_dir"))
    require_choice("side", side, ("left", "right", "both"))
    require_choice("pass", orbit_dir, ("ascending", "descending", "both"))
    squint = units.angle_in_degrees(options.get("squint", 0), "squint")
    if abs(squint) > 60:
        raise SarGeoError(f"squint is {squint:g}°; it must be from −60° to 60°")
    if options.get("drop_hidden") and "dem" not in options:
        raise SarGeoError("--drop-hidden needs a DEM; give --dem")
    return Viewing(
        side,
        orbit_dir,
        units.angle_range_deg(options.get("incidence", (15, 60)), "incidence"),
        units.angle_range_deg(options.get("off_nadir", (0, 90)), "off-nadir"),
        squint,
        bool(options.get("drop_hidden")),
    )
