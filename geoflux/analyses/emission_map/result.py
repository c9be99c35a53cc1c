"""What an emission map returns."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from geoflux.analyses.emission_map.summary import Cells, HotSpot, MapSummary, Part, SurveySummary
from geoflux.core.arrays import Array
from geoflux.core.quality import Quality
from geoflux.core.summary import Summarised
from geoflux.geometry.projection import LocalPlane


@dataclass(frozen=True, eq=False)
class EmissionMap(Summarised):
    """Where on a site a gas comes from. ``summary`` has all that is stored and printed."""

    summary: MapSummary = field(repr=False)

    def summarise(self) -> MapSummary:
        return self.summary

    @property
    def total_kg_h(self) -> float | None:
        """None where there are only readings to show."""
        return self.summary.total_kg_h

    @property
    def interval_95_kg_h(self) -> tuple[float, float] | None:
        return self.summary.interval_95_kg_h

    @property
    def hot_spots(self) -> tuple[HotSpot, ...]:
        """Largest first."""
        return tuple(self.summary.hot_spots)

    @property
    def areas(self) -> dict[str, Part]:
        """The named areas and points."""
        return dict(self.summary.areas)

    @property
    def quality(self) -> Quality:
        return Quality(tuple(self.summary.quality.findings))

    @property
    def assumptions(self) -> tuple[str, ...]:
        return tuple(self.summary.assumptions)

    @property
    def grid(self) -> xr.Dataset | None:
        """Each cell's ``rate`` and whether it went ``unseen``. None where only points were fitted."""
        if (cells := self.summary.cells) is None:
            return None
        rates, axes = cell_rates(cells), ("northing", "easting")
        easting, northing = cell_centres(cells)
        return xr.Dataset(
            {"rate": (axes, rates, {"units": "kg h-1"}), "unseen": (axes, unseen_cells(cells))},
            {
                "easting": ("easting", easting, {"units": "m"}),
                "northing": ("northing", northing, {"units": "m"}),
            },
            {"crs": plane_of(self.summary).crs.to_wkt(), "gas": self.summary.gas},
        )


@dataclass(frozen=True, eq=False)
class Survey(Summarised):
    """A survey's readings, and those above its thresholds."""

    summary: SurveySummary = field(repr=False)

    def summarise(self) -> SurveySummary:
        return self.summary


def plane_of(summary: MapSummary) -> LocalPlane:
    return LocalPlane(summary.latitude, summary.longitude)


def cell_rates(cells: Cells) -> Array:
    """In kg/h, south first, with NaN off the site and where it was unseen."""
    return np.array(cells.rate_kg_h, float)


def unseen_cells(cells: Cells) -> Array:
    unseen = np.zeros(cell_rates(cells).shape, bool)
    for row, column in cells.unseen:
        unseen[row, column] = True
    return unseen


def cell_centres(cells: Cells) -> tuple[Array, Array]:
    """Easting and northing."""
    rows, columns = len(cells.rate_kg_h), len(cells.rate_kg_h[0])
    return (
        cells.west_m + cells.cell_m * (np.arange(columns) + 0.5),
        cells.south_m + cells.cell_m * (np.arange(rows) + 0.5),
    )
