"""One gas on one wall: all that a plume fit needs, without the kriging weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geoflux.analyses.massbalance.method.budget import kg_h_per_ppm
from geoflux.analyses.massbalance.method.wall import Wall
from geoflux.analyses.massbalance.settings import Patch
from geoflux.core.arrays import Array
from geoflux.geometry.mesh import Mesh
from geoflux.geometry.projection import LocalPlane

# These are judgements. A step is a gap if it exceeds both a share of the path and a number of usual
# steps, and always if it exceeds the larger share.
_GAP_SHARE, _GAP_STEPS, _SURE_GAP_SHARE = 0.03, 4, 1 / 3
_SAME_COLUMN_SHARE = 0.2  # of the upper quartile of the steps between columns


def at_any_height(patch: Patch) -> Patch:
    return patch.changed(height_m=(-1e5, 1e5))


@dataclass(frozen=True, eq=False)
class GasField:
    """A gas's enhancement at the samples and on the mesh, and its flux through each cell."""

    gas: str
    plane: LocalPlane
    mesh: Mesh
    samples: pd.DataFrame
    at_samples: Array  # the enhancement, in ppm
    enhancement: Array  # on the mesh, filled to the ground
    cell_rates: Array  # kg/h
    noise: float
    level_gap_m: float
    mixed_layer_m: float | None = None
    lags_s: tuple[float, ...] = ()  # by which the readings may still be late

    @classmethod
    def of(
        cls, wall: Wall, gas: str, plane: LocalPlane, lags_s: tuple[float, ...] = ()
    ) -> GasField:
        on_wall = wall.gases[gas]
        return cls(
            gas,
            plane,
            wall.mesh,
            wall.samples,
            on_wall.at_samples,
            on_wall.filled,
            wall.flow.cell_rates(gas, on_wall.filled),
            on_wall.background.noise,
            wall.level_gap_m,
            wall.layer.depth_m if wall.layer else None,
            lags_s,
        )

    def column(self, name: str) -> Array:
        return np.asarray(self.samples[name].to_numpy())

    def without_lag(self, lag_s: float) -> Array:
        """Return the enhancement at the samples, had the readings been so late."""
        seconds = self.column("seconds")
        return np.asarray(np.interp(seconds + lag_s, seconds, self.at_samples))

    @property
    def in_columns(self) -> bool:
        return "column_index" in self.samples

    @cached_property
    def pass_gap_m(self) -> float:
        """The usual distance between the legs as they were flown: levels, or columns."""
        if not self.in_columns:
            return self.level_gap_m
        places = self.samples.groupby("column_index")["along_m"].median().to_numpy()
        steps = np.diff(np.sort(places))
        return float(np.median(steps[steps > _SAME_COLUMN_SHARE * np.quantile(steps, 0.75)]))

    @cached_property
    def sample_widths(self) -> Array:
        """The length of wall that each sample stands for. Gaps count for nothing."""
        along, passes, path = self.column("along_m"), self.column("pass_index"), self.mesh.path
        widths = np.zeros(len(along))
        for index in np.unique(passes):
            mine = np.flatnonzero(passes == index)
            mine = mine[np.argsort(along[mine])]
            steps = np.diff(along[mine], append=along[mine[0]] + path.length)
            steps[-1] = steps[-1] if path.closed else 0
            usual = self.pass_gap_m if self.in_columns else np.median(steps)
            longest = min(_GAP_STEPS * usual, _SURE_GAP_SHARE * path.length)
            steps[steps > max(_GAP_SHARE * path.length, longest)] = 0
            widths[mine] = (steps + np.roll(steps, 1)) / 2
        return widths

    @cached_property
    def flux_per_ppm(self) -> Array:
        """The flux that a ppm at each sample carries through the wall, in kg/h for each m²."""
        air_flux = self.column("air_density_kg_m3") * self.column("normal_wind_m_s")
        return np.asarray(kg_h_per_ppm(self.gas) * air_flux)

    @cached_property
    def line_rate_per_ppm(self) -> Array:
        """The line flux that a ppm at each sample adds to its pass, in kg/h for each metre up."""
        return np.asarray(self.flux_per_ppm * self.sample_widths)

    def cells_in(self, patch: Patch) -> Array:
        return self._within(patch, self.mesh.along, self.mesh.heights[:, None])

    def samples_in(self, patch: Patch) -> Array:
        low, high = sorted(patch.height_m)
        # The top level lies on the lid, half of it a little above.
        if high >= self.mesh.heights[-1]:
            patch = patch.changed(height_m=(low, high + self.level_gap_m))
        return self._within(patch, self.column("along_m"), self.column("height_m"))

    def _within(self, patch: Patch, along: Array, heights: Array) -> Array:
        start, stop = patch.along_m if self.mesh.path.closed else sorted(patch.along_m)
        after, before = along >= start, along <= stop
        rows = (heights >= min(patch.height_m)) & (heights <= max(patch.height_m))
        return np.asarray(rows & (after & before if start <= stop else after | before))

    def rate_through(self, patch: Patch) -> float:
        return float(self.cell_rates[self.cells_in(patch)].sum())
