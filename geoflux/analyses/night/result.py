"""What a night's budget and its footprint return."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from geoflux.analyses.night.method import timing
from geoflux.analyses.night.method.records import NightRecords
from geoflux.analyses.night.method.soundings import Sounding
from geoflux.analyses.night.summary import (
    BudgetSummary,
    ColumnSummary,
    FlightColumnSummary,
    FlightSummary,
    FootprintsSummary,
    NightSummary,
    SensitivitySummary,
)
from geoflux.core.arrays import Array
from geoflux.core.quality import Quality
from geoflux.core.summary import JsonObject, QualitySummary, Summarised
from geoflux.dispersion.footprint import Contour, Footprint
from geoflux.dispersion.landcover import LandCover
from geoflux.io.geodata.weather import WeatherColumn


@dataclass(frozen=True, eq=False)
class FlightFlux(Summarised):
    """Fluxes are in µmol/(m² s). They are NaN for a profile from before t₀."""

    sounding: Sounding = field(repr=False)
    storage_umol_m2_s: float
    subsidence_umol_m2_s: float
    half_width_umol_m2_s: float
    left_out: str | None  # of the night's mean, and why

    @property
    def flux_umol_m2_s(self) -> float:
        return self.storage_umol_m2_s + self.subsidence_umol_m2_s

    def summarise(self) -> FlightSummary:
        flux, half = self.flux_umol_m2_s, self.half_width_umol_m2_s
        return FlightSummary(
            time=self.sounding.time,
            storage_umol_m2_s=self.storage_umol_m2_s,
            subsidence_umol_m2_s=self.subsidence_umol_m2_s,
            flux_umol_m2_s=flux,
            interval_95_umol_m2_s=(flux - half, flux + half),
            reach_m=self.sounding.reach_m,
            inversion_m=self.sounding.inversion_m,
            left_out=self.left_out,
        )


@dataclass(frozen=True, eq=False)
class NightBudget(Summarised):
    """``sensitivity`` is the night's mean flux under each alteration."""

    gas: str
    t0: pd.Timestamp
    top_m: float
    background_ppm: float
    flights: tuple[FlightFlux, ...]
    flux_umol_m2_s: float
    interval_95_umol_m2_s: tuple[float, float]
    sensitivity: dict[str, float]
    quality: Quality
    place: timing.Place | None
    records: NightRecords = field(repr=False)
    weather: WeatherColumn | None = field(repr=False)
    assumptions: tuple[str, ...]
    systematic_umol_m2_s: float  # the standard uncertainty that more nights would not shrink

    @property
    def used(self) -> list[FlightFlux]:
        return [flight for flight in self.flights if flight.left_out is None]

    def others(self) -> dict[str, pd.DataFrame]:
        """A tower's and chambers' fluxes during the night, as time and flux."""
        column, last = f"{self.gas}_flux_umol_m2_s", self.flights[-1].sounding.time
        found = {
            name: table.data.loc[
                table.data["time"].between(self.t0, last + pd.Timedelta(minutes=30)),
                ["time", column],
            ]
            for name, table in (
                ("Tower", self.records.surface),
                ("Chambers", self.records.chambers),
            )
            if table and column in table.data
        }
        return {
            name: data.dropna().set_axis(["time", "flux"], axis=1)
            for name, data in found.items()
            if data[column].count()
        }

    def summarise(self) -> BudgetSummary:
        latitude, longitude = self.place or (None, None)
        return BudgetSummary(
            gas=self.gas,
            t0=self.t0,
            top_m=self.top_m,
            background_ppm=self.background_ppm,
            latitude=latitude,
            longitude=longitude,
            flux_umol_m2_s=self.flux_umol_m2_s,
            interval_95_umol_m2_s=self.interval_95_umol_m2_s,
            systematic_umol_m2_s=self.systematic_umol_m2_s,
            flights=[flight.summarise() for flight in self.flights],
            sensitivity={
                name: SensitivitySummary(
                    flux_umol_m2_s=flux, change_umol_m2_s=flux - self.flux_umol_m2_s
                )
                for name, flux in self.sensitivity.items()
            },
            others_umol_m2_s={
                name.lower(): data["flux"].mean() for name, data in self.others().items()
            },
            quality=QualitySummary.of(self.quality),
            assumptions=list(self.assumptions),
        )


CONTOUR_LEVEL = 0.01


@dataclass(frozen=True, eq=False)
class ColumnFootprint:
    """``stay_min`` is how long the column's air spent over each cell since t₀, where that is known."""

    footprint: Footprint
    stay_min: Array | None

    @cached_property
    def contour(self) -> Contour:
        """The cells that each hold at least 1 % of the whole."""
        return self.footprint.contour("1 %", CONTOUR_LEVEL * max(self.footprint.captured, 1e-12))

    def summarise(self, cover: LandCover | None) -> ColumnSummary:
        return ColumnSummary(
            total=self.footprint.captured,
            contour_area_m2=self.contour.area_m2,
            contour_share=self.contour.share / max(self.footprint.captured, 1e-12),
            landcover=self.footprint.class_shares(cover) if cover else {},
        )

    def to_dict(self, cover: LandCover | None) -> JsonObject:
        return self.summarise(cover).to_dict()


@dataclass(frozen=True, eq=False)
class NightFootprints(Summarised):
    source: str
    flights: dict[pd.Timestamp, ColumnFootprint] = field(repr=False)
    cover: LandCover | None = field(repr=False)
    assumptions: tuple[str, ...]

    @cached_property
    def mean(self) -> ColumnFootprint:
        each = list(self.flights.values())
        stays = [one.stay_min for one in each if one.stay_min is not None]
        shares = np.mean([one.footprint.shares for one in each], axis=0)
        return ColumnFootprint(
            Footprint(each[0].footprint.grid, shares), np.mean(stays, axis=0) if stays else None
        )

    def summarise(self) -> FootprintsSummary:
        return FootprintsSummary(
            **dict(self.mean.summarise(self.cover)),
            source=self.source,
            cell_m=self.mean.footprint.grid.cell_m,
            flights=[
                FlightColumnSummary(**dict(one.summarise(self.cover)), time=time)
                for time, one in self.flights.items()
            ],
            assumptions=list(self.assumptions),
        )


@dataclass(frozen=True, eq=False)
class Night(Summarised):
    """A budget stands without its footprint; ``no_footprint`` then says why there is none."""

    budget: NightBudget
    footprints: NightFootprints | None
    no_footprint: str = ""

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (*self.budget.assumptions, *(self.footprints.assumptions if self.footprints else ()))

    def summarise(self) -> NightSummary:
        footprint = self.footprints.summarise() if self.footprints else None
        return NightSummary(**dict(self.budget.summarise()), footprint=footprint)
