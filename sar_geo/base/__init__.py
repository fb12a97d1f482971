"""What every layer shares: errors, limits, statuses, units, vectors and blocks."""
