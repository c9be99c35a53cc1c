"""A site over time in words, charts, tables and files."""
