"""The cells of a wall that are to be estimated."""

from dataclasses import dataclass

import numpy as np

from geoflux.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Targets:
    """The cells to estimate: in each column, those from ``first_row`` up."""

    along: Array
    heights: Array
    first_row: Array
    period: float | None = None

    @property
    def wanted(self) -> Array:
        """The mask of cells to estimate, of shape (along, height), in which order they are solved."""
        return np.asarray(np.arange(len(self.heights)) >= self.first_row[:, None])

    def to_grid(self, values: Array) -> Array:
        """Return the values as a (height, along) grid, with NaN in the cells that were not estimated."""
        grid = np.full((len(self.along), len(self.heights)), np.nan)
        grid[self.wanted] = values
        return grid.T
