"""The one reader of targets, shots, points and state vectors."""
