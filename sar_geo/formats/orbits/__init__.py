"""Orbit files, told apart by their content."""
