"""PyKrige as a second solver: nearest neighbours, and no correction of negative weights."""

from functools import cached_property

import numpy as np
from pykrige.ok import OrdinaryKriging

from geoflux.core.arrays import Array
from geoflux.kriging.settings import Variogram
from geoflux.kriging.targets import Targets

_PADDING_NEIGHBOURHOODS = 8  # of samples, copied to each end of a closed path; a judgement


class PyKrigeKriger:
    """Ordinary kriging that solves anew for each field."""

    def __init__(
        self, along: Array, heights: Array, targets: Targets, variogram: Variogram, neighbours: int
    ):
        self._targets, self._variogram = targets, variogram
        self._neighbours = min(neighbours, len(along))
        self._count = len(along)
        self._rows = np.arange(len(along))
        if period := targets.period:
            # PyKrige knows no period, so each end is padded with a copy of the other.
            pad = period * min(0.5, _PADDING_NEIGHBOURHOODS * neighbours / len(along))
            early, late = np.flatnonzero(along < pad), np.flatnonzero(along >= period - pad)
            self._rows = np.concatenate([self._rows, early, late])
            along = np.concatenate([along, along[early] + period, along[late] - period])
        self._along, self._up = along, heights[self._rows] * variogram.anisotropy

    def _execute(self, values: Array) -> tuple[Array, Array]:
        variogram, targets = self._variogram, self._targets
        model = OrdinaryKriging(
            self._along,
            self._up,
            values[self._rows],
            variogram_model=variogram.model,
            variogram_parameters={
                "sill": 1.0,
                "range": variogram.range_m,
                "nugget": variogram.nugget / variogram.sill,
            },
        )
        column, row = np.nonzero(targets.wanted)
        estimate, variance = model.execute(
            "points",
            targets.along[column],
            targets.heights[row] * variogram.anisotropy,
            backend="C",
            n_closest_points=self._neighbours,
        )
        return targets.to_grid(np.asarray(estimate)), targets.to_grid(np.asarray(variance))

    @cached_property
    def variance(self) -> Array:
        return self._execute(np.arange(self._count, dtype=float))[1]

    def __call__(self, values: Array) -> Array:
        return self._execute(values)[0]
