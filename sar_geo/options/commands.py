"""The options of each command: its own, and the shared groups that it takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from sar_geo.options.declaration import Form, Options, option, required, switch, with_default
from sar_geo.options.shared import (
    DATUMS,
    LAYER_NAMES,
    Agility,
    Coordinates,
    Design,
    Destination,
    Ground,
    Instrument,
    Limits,
    Motion,
    Orbits,
    Picking,
    Quaternions,
    Reading,
    Terrain,
    Typed,
    Window,
)
from sar_geo.options.types import (
    CrsName,
    Duration,
    File,
    Places,
    Quantities,
    Quantity,
    Sensors,
    Source,
)

_TABLE = "A table or vector file, or - for standard input."
_SENSOR = "Sensor. A preset such as iceye:spot, or a TOML file; options override it."
_SENSORS = (
    "Sensor. A preset such as sentinel-1:iw, or a TOML file; may repeat. Options override it."
)
_TIME_LIMIT = "Time limit of the search. The best answer so far then stands."
_LAYER = "Layer to write. A GeoPackage gets them all; other formats get frames."
_TAKES = "A table with start and stop, or ESA's acquisition plan as KML."


@dataclass(frozen=True)
class AimOptions(Options):
    """The options of `aim`."""

    shots: Source = field(metadata=required("SHOTS", f"Shots. {_TABLE}"))
    orbits: Orbits = Orbits()
    sensor: File | None = option("SENSOR", _SENSOR)
    instrument: Instrument = Instrument()
    motion: Motion = Motion()
    quaternions: Quaternions = Quaternions()
    ground: Ground = Ground()
    coordinates: Coordinates = Coordinates()
    reading: Reading = Reading()


@dataclass(frozen=True)
class PlanOptions(Options):
    """The options of `plan`."""

    targets: Source | None = with_default(
        None, Form("[TARGETS]", f"Targets. {_TABLE}", positional=True)
    )
    typed: Typed = Typed()
    sensor: Sensors | None = option("SENSOR", _SENSORS, repeats=True)
    orbits: Orbits = Orbits()
    window: Window = Window()
    takes: Source | None = option("FILE", f"Takes that the operator plans. {_TAKES}")
    limits: Limits = Limits()
    instrument: Instrument = Instrument()
    motion: Motion = Motion()
    ground: Ground = Ground()
    drop_hidden: bool = switch("Drop hidden targets. Those are the opportunities in radar shadow.")
    design: Design = Design()
    coordinates: Coordinates = Coordinates()
    reading: Reading = Reading()
    destination: Destination = Destination()
    summary: File | None = option(
        "REPORT", "Summary table. A row for each target: .csv, .parquet or .gpkg."
    )
    scheduler: str | None = option(
        "ADDRESS", "Dask scheduler, or local. The output is then a folder NAME.parquet."
    )


@dataclass(frozen=True)
class SwathOptions(Options):
    """The options of `swath`."""

    takes: Source | None = with_default(None, Form("[TAKES]", f"Takes. {_TAKES}", positional=True))
    sensor: Sensors | None = option("SENSOR", _SENSORS, repeats=True)
    orbits: Orbits = Orbits()
    window: Window = Window()
    limits: Limits = Limits()
    design: Design = Design()
    coordinates: Coordinates = Coordinates()
    reading: Reading = Reading()


@dataclass(frozen=True)
class CoverOptions(Options):
    """The options of `cover`."""

    areas: Source | None = with_default(None, Form("[AREAS]", f"Areas. {_TABLE}", positional=True))
    bbox: Places | None = option("W,S,E,N", "A box, as an area. May repeat.", repeats=True)
    sensor: Sensors | None = option("SENSOR", _SENSORS, repeats=True)
    orbits: Orbits = Orbits()
    window: Window = Window()
    goal: str = with_default(
        "fewest",
        Form("", "Goal. The fewest takes, or the earliest finish.", choices=("fewest", "earliest")),
    )
    overlap: Quantity = with_default(
        "2%", Form("LENGTH", "Overlap of neighbours. A length like 1km, or a share of the width.")
    )
    time_limit: Duration = with_default("30s", Form("DURATION", _TIME_LIMIT))
    takes: Source | None = option("FILE", f"Takes that the operator plans. {_TAKES}")
    limits: Limits = Limits()
    agility: Agility = Agility()
    instrument: Instrument = Instrument()
    motion: Motion = Motion()
    ground: Ground = Ground()
    design: Design = Design()
    coordinates: Coordinates = Coordinates()
    reading: Reading = Reading()


@dataclass(frozen=True)
class CoverDestination(Destination):
    """The file to write a cover to, and which of its layers."""

    layer: str | None = option("", _LAYER, choices=(*LAYER_NAMES, "remainder"))


@dataclass(frozen=True)
class ScheduleOptions(Options):
    """The options of `schedule`."""

    plan: Source = field(
        metadata=required("PLAN", "Plan. A result of plan or cover, or - for standard input.")
    )
    agility: Agility = Agility()
    repeat: int | str | None = option("COUNT", "Most takes of one target. By default 1.")
    time_limit: Duration = with_default("30s", Form("DURATION", _TIME_LIMIT))
    targets: Source | None = option(
        "FILE", "Targets of the plan, or its summary. Those with no opportunity are then named too."
    )
    reading: Reading = Reading()


@dataclass(frozen=True)
class ScheduleDestination(Destination):
    """The file to write a schedule to, and which of its layers."""

    layer: str | None = option("", _LAYER, choices=(*LAYER_NAMES, "left_out"))


@dataclass(frozen=True)
class SensorsOptions(Options):
    """The options of `sensors`."""

    name: str | None = with_default(
        None, Form("[NAME]", "A preset. By default all are listed.", positional=True)
    )


@dataclass(frozen=True)
class SensorsOutput(Options):
    """The file to write the list, or one sensor, to."""

    output: File | None = option(
        "REPORT", "Output. A table as .csv, .parquet or .gpkg; a sensor as .toml."
    )


@dataclass(frozen=True)
class BudgetOptions(Options):
    """The options of `budget`."""

    altitude_m: Quantity = with_default(
        "600km", Form("LENGTH", "Altitude over the equator.", "altitude")
    )
    gamma_deg: Quantities = with_default(
        "20,40,60", Form("ANGLES", "Off-nadir angles γ, in degrees.", "gamma")
    )
    beta_deg: Quantities = with_default(
        "90", Form("ANGLES", "Beam azimuths β, in degrees.", "beta")
    )
    tolerance_m: Quantity = with_default(
        "20", Form("LENGTH", "Ground tolerance, in metres.", "tolerance")
    )
    sigmas: float = with_default(3, Form("N", "Sigmas at which the tolerance holds."))
    datum: str = with_default("PZ-90.11", Form("DATUM", f"Datum. One of {DATUMS}."))
    attitude: bool = switch("Limits of roll, pitch and yaw too. The plot then shows those.")
    plot: File | None = option("PICTURE", "Plot of the limits against γ. A .png, .svg or .pdf.")


@dataclass(frozen=True)
class TableOutput(Options):
    """The file to write a table without geometry to."""

    output: File | None = option("REPORT", "Output table: .csv, .parquet or .gpkg.")


@dataclass(frozen=True)
class ConvertOptions(Options):
    """The options of `convert`."""

    points: Source = field(metadata=required("POINTS", f"Points. {_TABLE}"))
    source: CrsName | None = option(
        "DATUM|CRS",
        "From. A datum or a code like EPSG:28407; not needed if the file carries its own.",
        flag="from",
    )
    target: CrsName = with_default(
        "WGS84", Form("DATUM|CRS", f"To. One of {DATUMS}, or an EPSG code.", "to")
    )
    crs: CrsName | None = option(
        "CRS",
        "CRS of the geometry. The word target gives that of the results; else EPSG:4326.",
    )
    ballpark: bool = switch("Accept a ballpark route. It ignores the datum shift.")
    reading: Reading = Reading()


@dataclass(frozen=True)
class CheckOptions(Options):
    """The options of `check`."""

    products: Sequence[File] | None = with_default(
        None,
        Form(
            "[PRODUCT]...",
            "Products. Each a folder, a zip or a metadata file; or an Umbra STAC item.",
            repeats=True,
            positional=True,
        ),
    )


@dataclass(frozen=True)
class CheckDestination(Destination):
    """The file to write a check to, and which of its layers."""

    layer: str | None = option(
        "",
        "Layer to write. A GeoPackage gets them all; other formats get the first.",
        choices=("footprints", "residuals", "results", "routes"),
    )


@dataclass(frozen=True)
class GeorefOptions(Options):
    """The options of `georef`."""

    output: File = field(
        metadata=required("OUT_IMAGE", "Output image: .vrt or .tif.", positional=False)
    )
    image: File | None = with_default(
        None,
        Form(
            "[IMAGE]",
            "Image. Its edges are the frame's, or the product's; by default the product's own.",
            positional=True,
        ),
    )
    product: File | None = option("FILE", "Product. Its folder, zip or metadata file.")
    frames: Source | None = option(
        "FRAMES", "Frames. A result of aim or plan, in place of a product."
    )
    id: str | None = option("ID", "Frame id. A frame_id, or an id that has one frame.")
    range_axis: str = with_default(
        "x", Form("", "Image axis along range. x runs across, y runs down.", choices=("x", "y"))
    )
    range_order: str = with_default(
        "near-far", Form("", "Which way range runs.", choices=("near-far", "far-near"))
    )
    azimuth_order: str = with_default(
        "frame",
        Form(
            "",
            "Which way azimuth runs. frame is from Q00 to Q01; flight is from early to late.",
            choices=("frame", "reversed", "flight", "against-flight"),
        ),
    )
    side: str | None = option(
        "",
        "Look side. Needed for flight order if the frame has none.",
        choices=("left", "right"),
    )
    warp: bool = switch("Warp to a north-up GeoTIFF. Otherwise control points are added.")
    resolution: Quantity | None = option(
        "LENGTH",
        "Cell size of a warped product. Like 10m or 1arcsec; by default the image's.",
    )
    crs: CrsName | None = option("CRS", "CRS of a warped product. By default its UTM zone.")
    mask: File | None = option("OUT_IMAGE", "Layover and shadow mask of a warped product: a .tif.")
    terrain: Terrain = Terrain()
    picking: Picking = Picking()


@dataclass(frozen=True)
class LocateOptions(Options):
    """The options of `locate`."""

    products: File | Sequence[File] = field(
        metadata={
            Form: Form(
                "PRODUCT...",
                "Products. Each a folder, a zip or a metadata file.",
                repeats=True,
                positional=True,
            )
        }
    )
    points: Source | None = option(
        "POINTS",
        "Points to convert. A table with line and pixel, or with lat and lon; and h.",
    )
    terrain: Terrain = Terrain()
    picking: Picking = Picking()
    heights: str | None = option(
        "GEOID", "Points' heights. One of ellipsoid (the default), egm96, egm2008, or a grid file."
    )
    datum: str | None = option(
        "DATUM", f"Datum of the points. One of {DATUMS}; by default the table's own, else WGS84."
    )
    crs: CrsName | None = option("CRS", "CRS of the geometry. By default EPSG:4326.")
    reading: Reading = Reading()
