"""The mass budget of a box, or the flux through a curtain, from fields on its wall."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.geometry.mesh import Mesh

DENSITY_SCALE_HEIGHT_M = 10_400.0  # of the standard atmosphere near the ground
_GRADIENT_PRIOR_WEIGHT = 0.05  # of that atmosphere, beside the samples' heights; a judgement


@dataclass(frozen=True)
class Budget:
    """The terms of a mass budget, in kg/h and positive outward or downwind."""

    horizontal: float
    lid: float
    storage: float
    spreading: float = 0.0

    @property
    def rate(self) -> float:
        return self.horizontal + self.lid + self.storage + self.spreading


@dataclass(frozen=True, eq=False)
class AirFlow:
    """The air on a wall. ``wind`` is eastward + i·northward."""

    mesh: Mesh
    wind: Array
    density: Array
    density_trend: float = 0.0  # (dρ/dt)/ρ at a fixed height, in 1/s

    @classmethod
    def down_to_ground(
        cls, mesh: Mesh, wind: Array, density: Array, density_trend: float, roughness_m: float
    ) -> AirFlow:
        """Extend the wind to the ground by a log profile, and the density by its scale height."""
        base = mesh.lowest_row[None, :]
        height, lowest = mesh.heights[:, None], mesh.heights[base]
        slowing = air.log_wind_ratio(height - mesh.ground_m, lowest - mesh.ground_m, roughness_m)
        thickening = np.exp((lowest - height) / DENSITY_SCALE_HEIGHT_M)
        return cls(
            mesh,
            np.where(mesh.flown, wind, np.take_along_axis(wind, base, axis=0) * slowing),
            np.where(mesh.flown, density, np.take_along_axis(density, base, axis=0) * thickening),
            density_trend,
        )

    @cached_property
    def normal_wind(self) -> Array:
        return np.asarray((self.wind * self.mesh.normals.conj()).real)

    @cached_property
    def outflow(self) -> Array:
        """The air that leaves through each cell, in kg/s."""
        return np.asarray(self.density * self.normal_wind * self.mesh.areas)

    @cached_property
    def gain(self) -> float:
        """The air that a box gains, dM_air/dt, in kg/s."""
        mean_column = float((self.density * self.mesh.areas).sum()) / self.mesh.path.length
        return mean_column * self.mesh.path.area * self.density_trend

    @cached_property
    def through_lid(self) -> float:
        """The air that leaves through the lid, E_air,V = −∬ ρ U⊥ ds dz − dM_air/dt, in kg/s."""
        return -float(self.outflow.sum()) - self.gain if self.mesh.path.closed else 0.0

    def lowered(self, top_m: float) -> AirFlow:
        mesh = self.mesh.lowered(top_m)
        rows = len(mesh.heights)
        return replace(self, mesh=mesh, wind=self.wind[:rows], density=self.density[:rows])

    def cell_rates(self, gas: str, enhancement: Array) -> Array:
        """Return the gas that leaves through each cell, in kg/h."""
        return np.asarray(kg_h_per_ppm(gas) * enhancement * self.outflow)

    def budget(self, gas: str, enhancement: Array, at_lid: float | None = None) -> Budget:
        """Return E = E_H + E_V + dM_gas/dt, with E_H = M_R ∬ Δχ ρ U⊥ ds dz and E_V = M_R Δχ_top E_air,V.

        Parameters
        ----------
        enhancement
            Δχ on the mesh, in ppm. Unlike χ itself, it gives nothing for uniform air in any wind.
        at_lid
            Δχ_top, by default the mean of the top row.

        References
        ----------
        Han et al. (2024), AMT 17, 677, section 2.5.
        """
        mesh = self.mesh
        enhancement = enhancement[: len(mesh.heights)]
        if at_lid is None:
            at_lid = float(np.average(enhancement[-1], weights=mesh.widths))
        inside = float(np.average(enhancement, weights=mesh.areas))
        return Budget(
            horizontal=float(self.cell_rates(gas, enhancement).sum()),
            lid=kg_h_per_ppm(gas) * at_lid * self.through_lid,
            storage=kg_h_per_ppm(gas) * inside * self.gain,
        )


def kg_h_per_ppm(gas: str) -> float:
    """Return the kg/h of gas that each ppm makes in each kg/s of air."""
    return air.kg_per_kg_per_ppm(gas) * air.SECONDS_PER_HOUR


def density_trend(seconds: Array, heights: Array, density: Array) -> float:
    """Fit (dρ/dt)/ρ at a fixed height.

    A flight that only climbs can hardly tell time from height, so the gradient with height is
    drawn towards that of the standard atmosphere.
    """
    time, height = seconds - seconds.mean(), heights - heights.mean()
    anomaly = np.log(density) + height / DENSITY_SCALE_HEIGHT_M
    prior = [[0.0, _GRADIENT_PRIOR_WEIGHT * float(np.linalg.norm(height))]]
    design = np.vstack([np.column_stack([time, height]), prior])
    return float(np.linalg.lstsq(design, np.append(anomaly - anomaly.mean(), 0))[0][0])
