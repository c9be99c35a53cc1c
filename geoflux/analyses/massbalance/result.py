"""What a mass balance returns."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from geoflux.analyses.massbalance.method.budget import Budget
from geoflux.analyses.massbalance.method.dataset import WallFields
from geoflux.analyses.massbalance.method.field import GasField
from geoflux.analyses.massbalance.method.plume import Plume, fit_plume
from geoflux.analyses.massbalance.method.sampling import Crossings, crossings
from geoflux.analyses.massbalance.method.site import site_of
from geoflux.analyses.massbalance.method.sources import locate
from geoflux.analyses.massbalance.method.uncertainty import Uncertainty
from geoflux.analyses.massbalance.part_summaries import (
    BudgetSummary,
    GasSummary,
    Role,
    ScreenGasSummary,
    ScreenSummary,
    SiteSummary,
)
from geoflux.analyses.massbalance.settings import Fill, MassBalanceSettings, Patch
from geoflux.analyses.massbalance.summary import MassBalanceSummary
from geoflux.core.quality import VERDICTS, Finding, Quality
from geoflux.core.summary import JsonObject, QualitySummary, Result
from geoflux.geometry.path import GroundPath
from geoflux.geometry.patterns import Pattern
from geoflux.geometry.projection import LocalPlane
from geoflux.kriging.settings import Variogram
from geoflux.signals.flight import Flight
from geoflux.version import __version__

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class GasResult:
    """One gas on one screen. Rates are in kg/h, and negative for an uptake."""

    budget: Budget
    uncertainty: Uncertainty
    walls_kg_h: dict[str, float]
    fill: Fill
    filled_share: float
    background_ppm: float
    plumes: tuple[Plume, ...]
    _field: GasField = field(repr=False)

    @property
    def rate_kg_h(self) -> float:
        return self.budget.rate

    @property
    def interval_95_kg_h(self) -> tuple[float, float]:
        return self.uncertainty.interval_95

    @property
    def shared_95_kg_h(self) -> tuple[float, float]:
        """How far below and above the rate those errors reach that repeats share. Both are positive."""
        return self.uncertainty.shared_95

    @property
    def noise_ppm(self) -> float:
        return self._field.noise

    @property
    def passes(self) -> Crossings:
        """The line flux of each pass."""
        return crossings(self._field, np.ones(len(self._field.samples), bool))

    def rate_through(self, patch: Patch) -> float:
        """Return the flux through a patch of the unwrapped wall."""
        return self._field.rate_through(patch)

    def plume_in(self, patch: Patch) -> Plume | None:
        """Fit a Gaussian plume to a patch, or return None if it holds none."""
        return fit_plume(self._field, patch)

    @property
    def detected(self) -> bool:
        return bool(self.plumes) or self.uncertainty.stands_out(self.rate_kg_h)

    def summarise(self, patch: Patch | None = None) -> GasSummary:
        main = next((plume for plume in self.plumes if not plume.is_inflow), None)
        area = locate([main.source]) if main else None
        return GasSummary(
            rate_kg_h=self.rate_kg_h,
            interval_95_kg_h=self.interval_95_kg_h,
            terms_kg_h=self.uncertainty.terms,
            published_total_kg_h=self.uncertainty.published_total,
            detection_limit_kg_h=self.uncertainty.detection_limit,
            budget_kg_h=BudgetSummary(**asdict(self.budget)),
            walls_kg_h=self.walls_kg_h,
            fill=self.fill,
            filled_share=self.filled_share,
            fills_kg_h=self.uncertainty.rate_by_fill,
            background_ppm=self.background_ppm,
            patch_kg_h=self.rate_through(patch) if patch else None,
            systematic_kg_h=self.uncertainty.systematic,
            shared_95_kg_h=self.shared_95_kg_h,
            detected=self.detected,
            plume_width_m=main.source.spread_m if main else None,
            origin=_corners(area.outline.minimum_rotated_rectangle) if area else [],
        )

    def to_dict(self, patch: Patch | None = None) -> JsonObject:
        return self.summarise(patch).to_dict()


@dataclass(frozen=True, eq=False)
class ScreenResult:
    """One box, spiral or curtain. ``samples`` are what its wall was kriged from."""

    pattern: Pattern
    gases: dict[str, GasResult]
    quality: Quality
    _wall: WallFields = field(repr=False)
    samples: pd.DataFrame = field(repr=False)
    path: GroundPath = field(repr=False)
    levels_m: tuple[float, ...]
    wind_speed_m_s: float
    wind_from_deg: float
    variogram: Variogram
    plane: LocalPlane = field(repr=False)
    stated_source: str | None = None
    mixed_layer_m: float | None = None
    role: Role = "measures"

    @property
    def wall(self) -> "xr.Dataset":
        """The kriged fields, with units and a CRS."""
        return self._wall.dataset

    @property
    def start(self) -> pd.Timestamp:
        return self.samples["time"].iloc[0]

    @property
    def end(self) -> pd.Timestamp:
        return self.samples["time"].iloc[-1]

    def summarise(self, patch: Patch | None = None) -> ScreenSummary:
        line = shapely.linestrings(self.path.corners.real, self.path.corners.imag)
        return ScreenSummary(
            pattern=self.pattern,
            start=self.start,
            end=self.end,
            samples=len(self.samples),
            length_m=self.path.length,
            area_m2=self.path.area,
            levels_m=list(self.levels_m),
            cell_m=self._wall.cell_m,
            wind_speed_m_s=self.wind_speed_m_s,
            wind_from_deg=self.wind_from_deg,
            variogram=self.variogram,
            gases={
                gas: ScreenGasSummary(
                    **dict(result.summarise(patch)), verdict=self.quality.for_gas(gas).verdict
                )
                for gas, result in self.gases.items()
            },
            quality=QualitySummary.of(self.quality),
            path=_corners(self.plane.shape_to_degrees(line)),
            role=self.role,
            stated_source=self.stated_source,
            mixed_layer_m=self.mixed_layer_m,
        )

    def to_dict(self, patch: Patch | None = None) -> JsonObject:
        return self.summarise(patch).to_dict()


@dataclass(frozen=True, eq=False)
class MassBalance(Result):
    """The rates from one flight. ``track`` has every sample, on a screen or not."""

    name: str
    screens: tuple[ScreenResult, ...]
    notes: tuple[Finding, ...]
    settings: MassBalanceSettings
    plane: LocalPlane
    track: pd.DataFrame = field(repr=False)
    flight: Flight = field(repr=False)

    @cached_property
    def site(self) -> SiteSummary:
        """The one answer from all screens."""
        return site_of([screen.summarise() for screen in self.screens])

    @property
    def quality(self) -> Quality:
        """The quality of the site's answer. ``site.quality_of`` gives that of one gas."""
        return self.site.quality

    @property
    def best_screen(self) -> ScreenResult:
        """The first screen with the best verdict, of those that measure the site."""
        measuring = [one for one in self.screens if one.role == "measures"] or self.screens
        return min(measuring, key=lambda one: VERDICTS.index(one.quality.verdict))

    def showing(self, gas: str, first: ScreenResult) -> tuple[ScreenResult, ...]:
        """Return the screens that have a gas, with one of them first."""
        return first, *(
            screen for screen in self.screens if screen is not first and gas in screen.gases
        )

    def summarise(self) -> MassBalanceSummary:
        return MassBalanceSummary(
            geoflux=__version__,
            file=self.name,
            latitude=self.plane.latitude,
            longitude=self.plane.longitude,
            screens=[screen.summarise(self.settings.patch) for screen in self.screens],
            **self._evidence(),
        )


def _corners(shape: shapely.Geometry) -> list[tuple[float, float]]:
    """Return a shape's corners as latitude and longitude."""
    return [(north, east) for east, north in shapely.get_coordinates(shape).round(7).tolist()]
