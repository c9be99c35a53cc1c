"""What a night's budget and its footprint return."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from geoflux.analyses.night import summary
from geoflux.analyses.night.method.records import NightRecords
from geoflux.analyses.night.method.soundings import Sounding
from geoflux.core.arrays import Array
from geoflux.core.quality import Finding, Quality
from geoflux.core.summary import JsonObject, Place, Result, Summarised
from geoflux.dispersion.footprint import Contour, Footprint
from geoflux.dispersion.landcover import LandCover
from geoflux.io.geodata.weather import WeatherColumn

_CONTOUR_LEVEL = 0.01  # as in Kunz et al.
_LAST_PERIOD = pd.Timedelta(minutes=30)  # A tower may stamp the last profile's period at its end.


@dataclass(frozen=True, eq=False)
class FlightFlux(Summarised):
    """The fluxes of one profile, which are NaN if it is from before t₀."""

    sounding: Sounding = field(repr=False)
    storage_umol_m2_s: float
    subsidence_umol_m2_s: float
    half_width_umol_m2_s: float
    left_out: str | None  # why it is left out of the night's mean

    @property
    def flux_umol_m2_s(self) -> float:
        return self.storage_umol_m2_s + self.subsidence_umol_m2_s

    @property
    def interval_95_umol_m2_s(self) -> tuple[float, float]:
        flux, half = self.flux_umol_m2_s, self.half_width_umol_m2_s
        return flux - half, flux + half

    def summarise(self) -> summary.FlightSummary:
        return summary.FlightSummary(
            time=self.sounding.time,
            storage_umol_m2_s=self.storage_umol_m2_s,
            subsidence_umol_m2_s=self.subsidence_umol_m2_s,
            flux_umol_m2_s=self.flux_umol_m2_s,
            interval_95_umol_m2_s=self.interval_95_umol_m2_s,
            reach_m=self.sounding.reach_m,
            inversion_m=self.sounding.inversion_m,
            left_out=self.left_out,
        )


@dataclass(frozen=True, eq=False)
class NightBudget(Result):
    """A night's mean flux. ``sensitivity`` has the same for each sensitivity run."""

    gas: str
    t0: pd.Timestamp
    top_m: float
    background_ppm: float
    flights: tuple[FlightFlux, ...]
    flux_umol_m2_s: float
    interval_95_umol_m2_s: tuple[float, float]
    systematic_umol_m2_s: float  # the standard uncertainty that more nights would not shrink
    sensitivity: dict[str, float]
    place: Place | None
    records: NightRecords = field(repr=False)
    weather: WeatherColumn | None = field(repr=False)
    findings: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    quality: Quality = field(init=False, default=Quality(()))

    def __post_init__(self) -> None:
        object.__setattr__(self, "quality", Quality.of(self.findings, super().quality.findings))

    @property
    def used(self) -> list[FlightFlux]:
        return [flight for flight in self.flights if flight.left_out is None]

    def others(self) -> dict[str, pd.DataFrame]:
        """Return a tower's and chambers' fluxes during the night, as time and flux."""
        column, end = f"{self.gas}_flux_umol_m2_s", self.flights[-1].sounding.time + _LAST_PERIOD
        found = {}
        for name, table in (("Tower", self.records.surface), ("Chambers", self.records.chambers)):
            if table and column in table.data:
                data = table.data[["time", column]].dropna().set_axis(["time", "flux"], axis=1)
                found[name] = data[data["time"].between(self.t0, end)]
        return {name: data for name, data in found.items() if len(data)}

    def summarise(self) -> summary.NightBudgetSummary:
        latitude, longitude = self.place or (None, None)
        return summary.NightBudgetSummary(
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
                name: summary.SensitivitySummary(
                    flux_umol_m2_s=flux, change_umol_m2_s=flux - self.flux_umol_m2_s
                )
                for name, flux in self.sensitivity.items()
            },
            others_umol_m2_s={
                name.lower(): data["flux"].mean() for name, data in self.others().items()
            },
            **self._evidence(),
        )


@dataclass(frozen=True, eq=False)
class ColumnFootprint:
    """A flux footprint, with how long the air spent over each cell since t₀ if that is known."""

    footprint: Footprint
    stay_min: Array | None

    @cached_property
    def contour(self) -> Contour:
        """The cells that each hold at least 1 % of the whole."""
        return self.footprint.contour("1 %", _CONTOUR_LEVEL * max(self.footprint.captured, 1e-12))

    def summarise(self, cover: LandCover | None) -> summary.ColumnFootprintSummary:
        return summary.ColumnFootprintSummary(
            total=self.footprint.captured,
            contour_area_m2=self.contour.area_m2,
            contour_share=self.contour.share / max(self.footprint.captured, 1e-12),
            landcover=self.footprint.class_shares(cover) if cover else {},
        )

    def to_dict(self, cover: LandCover | None) -> JsonObject:
        return self.summarise(cover).to_dict()


@dataclass(frozen=True, eq=False)
class NightFootprints(Result):
    """The footprints of a night's profiles. ``findings`` are inherited from its budget."""

    source: str
    flights: dict[pd.Timestamp, ColumnFootprint] = field(repr=False)
    findings: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    cover: LandCover | None = field(default=None, repr=False)

    @property
    def quality(self) -> Quality:
        return Quality.of(self.findings, super().quality.findings)

    @cached_property
    def mean(self) -> ColumnFootprint:
        each = list(self.flights.values())
        stays = [one.stay_min for one in each if one.stay_min is not None]
        shares = np.mean([one.footprint.shares for one in each], axis=0)
        return ColumnFootprint(
            Footprint(each[0].footprint.grid, shares), np.mean(stays, axis=0) if stays else None
        )

    def summarise(self) -> summary.FootprintsSummary:
        return summary.FootprintsSummary(
            **dict(self.mean.summarise(self.cover)),
            source=self.source,
            cell_m=self.mean.footprint.grid.cell_m,
            flights=[
                summary.FlightColumnSummary(**dict(one.summarise(self.cover)), time=time)
                for time, one in self.flights.items()
            ],
            **self._evidence(),
        )


@dataclass(frozen=True, eq=False)
class Night(Result):
    """A night's budget with its footprints, or with ``no_footprint`` to say why it has none."""

    budget: NightBudget
    footprints: NightFootprints | None
    no_footprint: str = ""

    @property
    def notes(self) -> tuple[Finding, ...]:
        return (*self.budget.notes, *(self.footprints.notes if self.footprints else ()))

    @property
    def quality(self) -> Quality:
        """The budget's quality, since the flux does not rest on the footprints, which have their own."""
        return self.budget.quality

    def summarise(self) -> summary.NightSummary:
        footprint = self.footprints.summarise() if self.footprints else None
        return summary.NightSummary(**dict(self.budget.summarise()), footprint=footprint)
