"""What an emission map returns."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from geoflux.analyses.emission_map import summary as stored
from geoflux.analyses.emission_map.summary import Cells, HotSpot, MapSummary, SurveySummary
from geoflux.core.arrays import Array
from geoflux.core.quality import Finding, Quality
from geoflux.core.summary import Result
from geoflux.geometry.projection import LocalPlane

_GRAVEST_FIRST = ("unusable", "caution", "note")


@dataclass(frozen=True, eq=False)
class EmissionMap(Result):
    """Where on a site a gas comes from. ``summary`` has all that is stored and printed."""

    _figures: stored.MapFigures = field(repr=False)
    notes: tuple[Finding, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = ()  # its own, and those of the mass balances
    summary: MapSummary = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "summary", MapSummary(**dict(self._figures), **self._evidence()))

    def summarise(self) -> MapSummary:
        return self.summary

    @property
    def total_kg_h(self) -> float | None:
        """The site's rate, or None where there are only readings to show."""
        return self.summary.total_kg_h

    @property
    def interval_95_kg_h(self) -> tuple[float, float] | None:
        return self.summary.interval_95_kg_h

    @property
    def hot_spots(self) -> tuple[HotSpot, ...]:
        """The hot spots, largest first."""
        return tuple(self.summary.hot_spots)

    @property
    def areas(self) -> dict[str, stored.FeatureRate]:
        """The named areas and points."""
        return dict(self.summary.areas)

    @property
    def quality(self) -> Quality:
        # A fault of a file comes before what may follow from it.
        findings = [*super().quality.findings, *self.findings]
        return Quality.of(sorted(findings, key=lambda one: _GRAVEST_FIRST.index(one.severity)))

    @property
    def grid(self) -> xr.Dataset | None:
        """Each cell's ``rate`` and whether it went ``unseen``, or None if only points were fitted."""
        if (cells := self.summary.cells) is None:
            return None
        rates, axes = cell_rates(cells), ("northing", "easting")
        centres = zip(("easting", "northing"), cell_centres(cells), strict=True)
        return xr.Dataset(
            {"rate": (axes, rates, {"units": "kg h-1"}), "unseen": (axes, unseen_cells(cells))},
            {axis: (axis, metres, {"units": "m"}) for axis, metres in centres},
            {"crs": plane_of(self.summary).crs.to_wkt(), "gas": self.summary.gas},
        )


@dataclass(frozen=True, eq=False)
class Survey(Result):
    """A survey's readings, and those above its thresholds."""

    readings: stored.SurveyReadings = field(repr=False)
    notes: tuple[Finding, ...] = field(default=(), repr=False)

    def summarise(self) -> SurveySummary:
        return SurveySummary(**dict(self.readings), **self._evidence())


def plane_of(summary: MapSummary) -> LocalPlane:
    return LocalPlane(summary.latitude, summary.longitude)


def cell_rates(cells: Cells) -> Array:
    """Return the rates in kg/h, south first, with NaN off the site and on unseen ground."""
    return np.array(cells.rate_kg_h, float)


def unseen_cells(cells: Cells) -> Array:
    unseen = np.zeros(cell_rates(cells).shape, bool)
    for row, column in cells.unseen:
        unseen[row, column] = True
    return unseen


def cell_centres(cells: Cells) -> tuple[Array, Array]:
    """Return the columns' eastings and the rows' northings."""
    rows, columns = len(cells.rate_kg_h), len(cells.rate_kg_h[0])
    easting = cells.west_m + cells.cell_m * (np.arange(columns) + 0.5)
    return easting, cells.south_m + cells.cell_m * (np.arange(rows) + 0.5)
