"""Its headline figure."""
