"""What a year's budget returns."""

from dataclasses import dataclass, field

import pandas as pd

from geoflux.analyses.annual.settings import AnnualSettings, TowerSite
from geoflux.analyses.annual.summary import AnnualSummary, ExchangeSummary, NotAYear, PeriodSummary
from geoflux.core.arrays import in_quadrature
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Quality
from geoflux.core.repeats import Z_95
from geoflux.core.summary import Result

CARBON_G_MOL = 12.011


@dataclass(frozen=True)
class Exchange:
    """One gas over a month or year, upward positive. ``errors`` are standard errors of the mean."""

    mean_flux_umol_m2_s: float
    errors_umol_m2_s: dict[str, float]
    days: int
    filled_share: float

    def _as_carbon(self, flux_umol_m2_s: float) -> float:
        return flux_umol_m2_s * 1e-6 * CARBON_G_MOL * 86_400 * self.days

    @property
    def g_c_m2(self) -> float:
        return self._as_carbon(self.mean_flux_umol_m2_s)

    @property
    def errors_g_c_m2(self) -> dict[str, float]:
        return {term: self._as_carbon(error) for term, error in self.errors_umol_m2_s.items()}

    @property
    def interval_95_g_c_m2(self) -> tuple[float, float]:
        half = Z_95 * in_quadrature(*self.errors_g_c_m2.values())
        return self.g_c_m2 - half, self.g_c_m2 + half

    def summarise(self, gas: str) -> ExchangeSummary:
        as_gas = 1000 * GASES[gas].molar_mass / CARBON_G_MOL
        low, high = self.interval_95_g_c_m2
        return ExchangeSummary(
            g_c_m2=self.g_c_m2,
            interval_95_g_c_m2=(low, high),
            g_m2=as_gas * self.g_c_m2,
            interval_95_g_m2=(as_gas * low, as_gas * high),
            mean_flux_umol_m2_s=self.mean_flux_umol_m2_s,
            standard_errors_g_c_m2=self.errors_g_c_m2,
            filled_share=self.filled_share,
        )


@dataclass(frozen=True)
class Period:
    """A year or a month. ``gases`` has those that were measured well enough in it."""

    label: str
    start: pd.Timestamp
    end: pd.Timestamp
    gases: dict[str, Exchange]
    ustar_threshold_m_s: float
    ustar_interval_95_m_s: tuple[float, float]

    def summarise(self) -> PeriodSummary:
        co2 = self.gases.get("co2")
        return PeriodSummary(
            label=self.label,
            start=self.start,
            end=self.end,
            co2_g_c_m2=co2.g_c_m2 if co2 else None,
            interval_95_g_c_m2=co2.interval_95_g_c_m2 if co2 else None,
            filled_share=next(iter(self.gases.values())).filled_share,
            ustar_threshold_m_s=self.ustar_threshold_m_s,
            ustar_interval_95_m_s=self.ustar_interval_95_m_s,
            gases={gas: one.summarise(gas) for gas, one in self.gases.items()},
        )


@dataclass(frozen=True, eq=False)
class AnnualBudget(Result):
    """A tower's sums. ``records`` has each half-hour, with each gas as measured and as filled."""

    site: TowerSite
    settings: AnnualSettings
    years: tuple[Period, ...]
    months: tuple[Period, ...]
    not_years: tuple[NotAYear, ...]
    ustar_threshold_m_s: float
    records: pd.DataFrame = field(repr=False)
    notes: tuple[Finding, ...]
    findings: tuple[Finding, ...]

    @property
    def quality(self) -> Quality:
        return Quality.of(self.findings, super().quality.findings)

    @property
    def gases(self) -> list[str]:
        return [gas for gas in ("co2", "ch4") if f"{gas}_filled" in self.records]

    def summarise(self) -> AnnualSummary:
        return AnnualSummary(
            latitude=self.site.latitude,
            longitude=self.site.longitude,
            start=self.records["time"].iloc[0],
            end=self.records["time"].iloc[-1],
            ustar_threshold_m_s=self.ustar_threshold_m_s,
            years=[year.summarise() for year in self.years],
            months=[month.summarise() for month in self.months],
            not_years=list(self.not_years),
            **self._evidence(),
        )
