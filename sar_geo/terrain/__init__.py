"""Heights from a DEM, and rays against its surface."""

from sar_geo.terrain.dem import Dem, TerrainHit
from sar_geo.terrain.slopes import in_layover

__all__ = ["Dem", "TerrainHit", "in_layover"]
