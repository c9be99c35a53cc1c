"""What is stored and printed of a forest's profiles, boxes and exchange."""

import datetime as dt
from collections.abc import Sequence

from pydantic import Field

from geoflux.analyses.forest.method.statistics import Anova, Regression
from geoflux.analyses.forest.settings import Stability
from geoflux.analyses.inventory import ComparisonSummary
from geoflux.core.quality import Finding
from geoflux.core.summary import (
    Number,
    Pair,
    Place,
    ResultSummary,
    Summary,
    Time,
    absent,
    known_place,
)


class LevelFluxSummary(Summary):
    height_m: Number
    flux_umol_m2_s: Number
    friction_velocity_m_s: Number
    richardson: Number
    terms_umol_m2_s: dict[str, Number]
    interval_95_umol_m2_s: Pair


class NoAnswerSummary(Summary):
    height_m: float
    reason: str


class GradientSummary(ResultSummary, LevelFluxSummary):
    gas: str
    latitude: float | None = Field(None, exclude_if=absent)
    longitude: float | None = Field(None, exclude_if=absent)
    start: Time
    end: Time
    by_stability_umol_m2_s: dict[Stability, float | None] = Field(default_factory=dict)
    ascents: int
    profile: list[LevelFluxSummary]
    no_answer: list[NoAnswerSummary]

    def place(self) -> Place | None:
        return known_place(self.latitude, self.longitude)

    def times(self) -> Sequence[dt.datetime]:
        return self.start, self.end


class BoxSummary(ResultSummary):
    start: Time
    end: Time
    latitude: float
    longitude: float
    area_m2: Number
    horizontal_kg_h: Number
    horizontal_by_level_kg_h: Number
    terms_kg_h: dict[str, Number]
    findings: list[Finding]

    def place(self) -> Place | None:
        return known_place(self.latitude, self.longitude)

    def times(self) -> Sequence[dt.datetime]:
        return self.start, self.end


class ForestExchangeSummary(ResultSummary):
    """A forest's exchange, with the rows of its tables as lists."""

    net_mg_m2_s: float | None
    interval_95_mg_m2_s: Pair | None
    tower_mean_mg_m2_s: float | None
    boxes: list[dict[str, object]]
    profiles: list[dict[str, object]]
    patterns: list[dict[str, object]]
    regressions: dict[str, dict[str, Regression]]
    anova: dict[str, Anova | None]


class ForestSummary(ForestExchangeSummary):
    against_factor: dict[str, ComparisonSummary]
