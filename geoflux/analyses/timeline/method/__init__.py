"""Rounds, changes, leaks and yearly totals."""
