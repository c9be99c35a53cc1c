"""What is printed of a comparison with an inventory."""

from geoflux.analyses.inventory.method.factors import Factor
from geoflux.analyses.inventory.method.verdict import Agreement, Doubt
from geoflux.core.summary import Number, ResultSummary, Summary


class WarmingSummary(Summary):
    metric: str
    value: float | None
    fossil_share: float


class ActivitySummary(Summary):
    factor: Factor
    activity: str
    inventory_kg_h: Number


class ComparisonSummary(ResultSummary):
    gas: str
    measured_kg_h: Number
    measured_interval_95_kg_h: tuple[Number, Number] | None
    inventory_kg_h: Number
    inventory_range_kg_h: tuple[Number, Number] | None
    ratio: Number
    ratio_interval_95: tuple[Number, Number] | None
    ranges_overlap: bool
    verdict: Agreement
    doubt: Doubt | None
    landfill_kg_h: float | None
    measured_factor: float | None
    measured_factor_unit: str | None
    gwp: WarmingSummary
    co2_equivalent_kg_h: Number
    co2_equivalent_t_yr: Number
    activities: list[ActivitySummary]


class LandfillYear(Summary):
    """Tonnes of waste and of methane in one year. ``interval_95_t`` is of the methane emitted."""

    year: int
    waste_t: float
    generated_t: float
    generated_interval_95_t: tuple[float, float]
    recovered_t: float
    emitted_t: float
    interval_95_t: tuple[float, float]


class LandfillSummary(LandfillYear, ResultSummary):
    emitted_kg_h: float
    interval_95_kg_h: tuple[float, float]
    collection_efficiency: float
    years: list[LandfillYear]


class BalanceSummary(Summary):
    name: str
    sources: dict[str, float]
    bottom_up_kg_h: float
    bottom_up_interval_95_kg_h: tuple[float, float]
    measured_kg_h: float | None
    measured_interval_95_kg_h: tuple[float, float] | None
    unexplained_kg_h: float | None
    allowed_kg_h: float | None
    verdict: Agreement | None


class ReconciliationSummary(BalanceSummary):
    parts: list[BalanceSummary]
    more_flights: int | None


class YearComparisonSummary(Summary):
    """A calendar year's total, and the verdict that it would get in place of the latest round."""

    year: int
    tonnes: float
    interval_95_t: tuple[float, float]
    verdict: Agreement | None


class AccountSummary(ResultSummary):
    flights: int
    verdict: str
    editions: dict[str, ComparisonSummary]
    measured_by: str
    first_day: str | None = None
    last_day: str | None = None
    year: YearComparisonSummary | None = None
    hectares: float | None  # that a flux is spread over
    landfill: LandfillSummary | None
    implied_collection_efficiency: float | None
    implied_collection_interval_95: tuple[float, float] | None
    reconciliation: ReconciliationSummary | None
