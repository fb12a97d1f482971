"""Options that several commands take. The QGIS plugin's parameters are generated from these.

A metavar also tells the plugin which widget to use: see `describe.py`.
"""

from typing import Annotated, Any, Literal

import typer

DATUMS = "PZ-90.11, PZ-90.02, PZ-90, GSK-2011 or WGS84"


def option(metavar: str, text: str, *flags: str) -> Any:
    """Declare an option that takes a value."""
    return typer.Option(*flags, metavar=metavar, help=text)


def choice(text: str, *flags: str) -> Any:
    """Declare an option whose annotation lists its values, or a switch."""
    return typer.Option(*flags, help=text)


def table(metavar: str, text: str) -> Any:
    """Declare a command's main input."""
    return typer.Argument(metavar=metavar, help=text, show_default=False)


Text = str | None
Output = Annotated[
    Text,
    option(
        "OUT", "Output file: .gpkg .geojson .shp .parquet .kml .csv or .html.", "-o", "--output"
    ),
]
Layer = Annotated[
    Literal["frames", "corners", "aim_points", "ellipses", "tracks"] | None,
    choice("Layer to write. A GeoPackage gets them all; other formats get frames."),
]
Datum = Annotated[
    Text,
    option(
        "DATUM",
        f"Datum of the numbers. One of {DATUMS}; by default the table's own, else PZ-90.11.",
    ),
]
Crs = Annotated[Text, option("CRS", "CRS of the geometry. By default EPSG:4326.", "--crs")]
Frame = Annotated[Text, option("SIZE", "Frame size, range × azimuth. By default 10x10km.")]
SdBeta = Annotated[
    Text, option("ANGLE", "One-sigma error of β, in degrees. A unit may follow: 3arcsec.")
]
SdGamma = Annotated[Text, option("ANGLE", "One-sigma error of γ, in degrees.")]
Corr = Annotated[Text, option("R", "Correlation of the errors of β and γ.")]
SdPos = Annotated[
    Text,
    option(
        "LENGTH", "One-sigma error of the antenna's position, in metres. It holds for each axis."
    ),
]
SdH = Annotated[Text, option("LENGTH", "One-sigma error of the height, in metres.")]
Orbit = Annotated[
    list[str] | None,
    option(
        "FILE",
        "Orbit file. TLE, OMM, OEM, SP3, EOF, product, state table or design orbit; may repeat.",
    ),
]
Satellite = Annotated[
    list[str] | None,
    option("NAME", "Satellite's name or number. May repeat; by default all in the file."),
]
LeverArm = Annotated[
    Text,
    option(
        "X,Y,Z",
        "Lever arm, in metres. From the centre of mass to the phase centre: forward, right, down.",
    ),
]
Sensor = Annotated[
    Text,
    option("FILE", "Sensor file. TOML with limits, frame size and errors; options override it."),
]
Dem = Annotated[Text, option("RASTER", "DEM. A GeoTIFF, VRT, .hgt or folder of tiles.")]
DemHeights = Annotated[
    Text,
    option(
        "GEOID",
        "DEM heights. One of ellipsoid, egm96 (SRTM), egm2008 (Copernicus), or a grid file.",
    ),
]
Heights = Annotated[
    Text,
    option(
        "GEOID",
        "Target heights. One of ellipsoid (the default), egm96, egm2008, or a grid file.",
    ),
]
Drape = Annotated[bool, choice("Drape the footprints over the DEM.", "--drape")]
ClosedForm = Annotated[
    bool, choice("Use the closed form alone. It is 1.4 mm off per km of height.", "--closed-form")
]
Strict = Annotated[
    bool, choice("Fail if any row has no answer. The exit code is then 1.", "--strict")
]
InputLayer = Annotated[Text, option("NAME", "Layer or sheet of the input to read.")]
Encoding = Annotated[
    Text, option("NAME", "Encoding of the input. Needed only if it is not recognised.")
]
