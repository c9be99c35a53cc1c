"""What is stored and printed of residence times."""

import datetime as dt
from collections.abc import Sequence
from typing import TypedDict

from geoflux.core.summary import Number, ResultSummary, Summary, Time


class Statistics(TypedDict):
    count: int
    median_s: Number
    mean_s: Number
    sd_s: Number
    iqr_s: Number
    quartiles_s: list[Number]
    median_absolute_deviation_s: Number
    skewness: Number


class GroupStatistics(Statistics):
    ustar_exponent: float | None


class RankTest(TypedDict):
    by: str
    first: str
    second: str
    p: Number


class PowerLaw(TypedDict):
    exponent: float
    standard_error: float
    scale_s: float


Sector = TypedDict(
    "Sector",
    {"from_deg": float, "from": str, "count": int, "median_s": float, "quintiles_s": list[float]},
)


class DistributionSummary(Summary):
    alpha: Number
    beta_s: Number
    mean_s: Number
    share_above_300_s: Number


class FitsSummary(Summary):
    alpha: float | None
    unstable_alpha: float | None
    free: DistributionSummary | None
    gerken: DistributionSummary | None


class VentingSummary(Summary):
    array: str
    shutdown: Time
    after_min: int
    duration_min: int
    peak_ppm: Number
    wind_speed_m_s: Number
    start: Time


class ResidenceSummary(ResultSummary):
    start: Time
    end: Time
    count: int
    median_s: Number
    mean_s: Number
    sd_s: Number
    iqr_s: Number
    quartiles_s: list[Number]
    median_absolute_deviation_s: Number
    skewness: Number
    dropped: dict[str, int]
    groups: dict[str, dict[str, GroupStatistics]]
    tests: list[RankTest]
    ustar_exponent: float | None
    ustar_exponent_error: float | None
    friction_velocity_m_s: float | None
    inverse_gamma: FitsSummary
    lifetime_s: float
    damkohler: Number
    escaping_share: Number
    sectors: dict[str, list[Sector]]
    evenings: int
    venting_events: list[VentingSummary]

    def times(self) -> Sequence[dt.datetime]:
        return self.start, self.end
