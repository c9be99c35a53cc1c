"""What is stored and printed of a year's budget."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from geoflux.core.summary import Number, Pair, Place, ResultSummary, Summary, Time


class ExchangeSummary(Summary):
    """One gas's net exchange, upward positive. ``g_c_m2`` counts the carbon, ``g_m2`` the gas."""

    g_c_m2: Number
    interval_95_g_c_m2: Pair
    g_m2: Number
    interval_95_g_m2: Pair
    mean_flux_umol_m2_s: Number
    standard_errors_g_c_m2: dict[str, Number]
    filled_share: float


class PeriodSummary(Summary):
    label: str
    start: Time
    end: Time
    co2_g_c_m2: float | None  # None where only methane was measured well enough
    interval_95_g_c_m2: Pair | None
    filled_share: float
    ustar_threshold_m_s: float
    ustar_interval_95_m_s: Pair
    gases: dict[str, ExchangeSummary]


@dataclass(frozen=True)
class NotAYear:
    label: str
    gas: str
    reason: str


class AnnualSummary(ResultSummary):
    latitude: float
    longitude: float
    start: Time
    end: Time
    ustar_threshold_m_s: float  # the median of the years'
    years: list[PeriodSummary]
    months: list[PeriodSummary]
    not_years: list[NotAYear]

    def place(self) -> Place:
        return self.latitude, self.longitude

    def times(self) -> Sequence[dt.datetime]:
        return self.start, self.end
