"""Files: one reader or writer a format."""
