"""One pandera model per table."""
