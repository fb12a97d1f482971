"""The jobs: tables in, GeoDataFrames out."""
