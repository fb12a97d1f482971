"""Ellipsoids, datums, geoids and coordinate reference systems."""

from sar_geo.geodesy.datums import Datum, get_datum
from sar_geo.geodesy.ellipsoid import Ellipsoid, Geodetic
from sar_geo.geodesy.geoid import Geoid, get_geoid

__all__ = ["Datum", "Ellipsoid", "Geodetic", "Geoid", "get_datum", "get_geoid"]
