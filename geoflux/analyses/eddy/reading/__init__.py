"""Reading raw files, a piece at a time."""
