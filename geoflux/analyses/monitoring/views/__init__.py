"""The maps, charts and words of fixed sensors."""
