"""The geometry that radar products carry, in their producers' own terms."""
