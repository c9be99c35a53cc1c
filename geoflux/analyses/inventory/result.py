"""A measured rate beside an inventory."""

from dataclasses import dataclass

from geoflux.analyses.inventory.method.activity import HOURS_PER_YEAR, Activity
from geoflux.analyses.inventory.method.factors import CARBON_IN_DRY_MATTER, FOSSIL_SECTORS, Factor
from geoflux.analyses.inventory.method.gwp import (
    DEFAULT_GWP,
    FOSSIL_METHANE_GWP,
    FossilMethane,
    warming_potential,
)
from geoflux.analyses.inventory.method.verdict import Doubt, Interval, Judgement, judge
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.settings import Source
from geoflux.analyses.inventory.summary import (
    ActivitySummary,
    BalanceSummary,
    ComparisonSummary,
    LandfillSummary,
    LandfillYear,
    ReconciliationSummary,
    WarmingSummary,
)
from geoflux.core.errors import InputError
from geoflux.core.summary import Summarised

KG_H_PER_T_YEAR = 1000 / HOURS_PER_YEAR
YEARLY_ASSUMPTION = "A yearly figure assumes that this rate holds for all 8,760 hours of the year."


@dataclass(frozen=True)
class Term:
    """One line of an inventory: emission = activity × factor."""

    factor: Factor
    activity: Activity

    @property
    def kg_h_per_value(self) -> float:
        return self.factor.kilograms * self.activity.per_hour(
            self.factor.per, f"“{self.factor.title}”"
        )

    @property
    def kg_h(self) -> float:
        return self.factor.value * self.kg_h_per_value

    @property
    def range_kg_h(self) -> Interval:
        ends = (
            self.factor.value if end is None else end for end in (self.factor.low, self.factor.high)
        )
        low, high = sorted(end * self.kg_h_per_value for end in ends)
        return low, high


@dataclass(frozen=True)
class Comparison(Summarised):
    """A measured rate, and the sum of an inventory's terms for the same gas."""

    gas: str
    measured_kg_h: float
    measured_interval_kg_h: Interval | None
    terms: tuple[Term, ...]
    gwp: str = DEFAULT_GWP
    fossil_methane: FossilMethane = "never"
    landfill_kg_h: Ranged | None = None  # the decay model's, which adds to the terms
    doubt: Doubt | None = None

    def __post_init__(self) -> None:
        for term in self.terms:
            if term.factor.gas != self.gas:
                raise InputError(
                    f"“{term.factor.title}” is a factor for {term.factor.gas}, not {self.gas}. Choose another."
                )
        if self.inventory_kg_h == 0:
            raise InputError(
                "the factors give no emission at all, so there is no ratio. Choose others."
            )

    @property
    def inventory_kg_h(self) -> float:
        modelled = self.landfill_kg_h.value if self.landfill_kg_h else 0.0
        return modelled + sum(term.kg_h for term in self.terms)

    @property
    def inventory_range_kg_h(self) -> Interval | None:
        """The published ranges added end to end; None if no factor has one."""
        ranges = [term.range_kg_h for term in self.terms]
        if self.landfill_kg_h:
            ranges.append(self.landfill_kg_h.interval)
        elif all(term.factor.low is None for term in self.terms):
            return None
        lows, highs = zip(*ranges, strict=True)
        return sum(lows), sum(highs)

    @property
    def ratio(self) -> float:
        return self.measured_kg_h / self.inventory_kg_h

    @property
    def ratio_interval(self) -> Interval | None:
        """From the measurement's interval alone; the factor's range is shown beside it."""
        if self.measured_interval_kg_h is None:
            return None
        low, high = sorted(end / self.inventory_kg_h for end in self.measured_interval_kg_h)
        return low, high

    @property
    def ranges_overlap(self) -> bool:
        measured = self.measured_interval_kg_h or (self.measured_kg_h,) * 2
        inventory = self.inventory_range_kg_h or (self.inventory_kg_h,) * 2
        return measured[0] <= inventory[1] and inventory[0] <= measured[1]

    @property
    def measured_factor(self) -> float | None:
        """In the first factor's unit, where all the factors are for one activity."""
        if self.landfill_kg_h or len({(t.activity, t.factor.activity) for t in self.terms}) != 1:
            return None
        if len({term.factor.id for term in self.terms}) < len(self.terms):
            return None
        return self.measured_kg_h / self.terms[0].kg_h_per_value

    @property
    def judgement(self) -> Judgement:
        return judge(
            self.measured_kg_h,
            self.measured_interval_kg_h,
            self.inventory_kg_h,
            self.inventory_range_kg_h,
            self.doubt,
        )

    @property
    def fossil_sector_share(self) -> float:
        """The share of the inventory that comes from oil, gas, coal and industry."""
        fossil = sum(term.kg_h for term in self.terms if term.factor.sector in FOSSIL_SECTORS)
        return min(max(fossil / self.inventory_kg_h, 0.0), 1.0)

    @property
    def fossil_share(self) -> float:
        """The share of the gas that takes methane's fossil warming potential."""
        if self.gas != "ch4" or self.gwp not in FOSSIL_METHANE_GWP:
            return 0.0
        if self.fossil_methane == "by-sector":
            return self.fossil_sector_share
        return float(self.fossil_methane == "always")

    @property
    def warming_potential(self) -> float | None:
        return warming_potential(self.gas, self.gwp, self.fossil_share)

    @property
    def co2_equivalent_kg_h(self) -> float:
        return self.measured_kg_h * (self.warming_potential or 0.0)

    @property
    def assumptions(self) -> list[str]:
        notes = []
        for term in self.terms:
            factor = term.factor
            if term.activity.unit.hours:
                notes.append(
                    f"The activity of {term.activity.text} is taken as steady, day and night."
                )
            if factor.basis == "dry matter":
                notes.append(
                    f"{factor.title}: growth above the ground only, with {100 * CARBON_IN_DRY_MATTER:.0f} % of the "
                    "dry matter taken as carbon. Roots, litter and soil are not in it."
                )
            if factor.mass_unit == "m3":
                notes.append(f"{factor.title}: a cubic metre of methane is taken as 0.67 kg.")
            if factor.note:
                notes.append(f"{factor.title}: {factor.note.rstrip('.')}.")
            if factor.status == "unconfirmed":
                notes.append(
                    f"{factor.title}: the value is unconfirmed. Check it in {factor.citation}."
                )
            if factor.low is None:
                notes.append(
                    f"{factor.title}: no range is known for {factor.value:g} {factor.unit}, so it counts as exact."
                )
        if (
            self.gas == "ch4"
            and self.fossil_methane != "never"
            and self.gwp not in FOSSIL_METHANE_GWP
        ):
            notes.append("Only AR6's warming potentials have a fossil value for methane here.")
        return list(dict.fromkeys(notes))

    def summarise(self) -> ComparisonSummary:
        return ComparisonSummary(
            gas=self.gas,
            measured_kg_h=self.measured_kg_h,
            measured_interval_95_kg_h=self.measured_interval_kg_h,
            inventory_kg_h=self.inventory_kg_h,
            inventory_range_kg_h=self.inventory_range_kg_h,
            ratio=self.ratio,
            ratio_interval_95=self.ratio_interval,
            ranges_overlap=bool(self.ranges_overlap),
            measured_factor=self.measured_factor,
            measured_factor_unit=None
            if self.measured_factor is None
            else self.terms[0].factor.unit,
            gwp=WarmingSummary(
                metric=self.gwp, value=self.warming_potential, fossil_share=self.fossil_share
            ),
            verdict=self.judgement.verdict,
            doubt=self.judgement.doubt,
            landfill_kg_h=self.landfill_kg_h.value if self.landfill_kg_h else None,
            co2_equivalent_kg_h=self.co2_equivalent_kg_h,
            co2_equivalent_t_yr=self.co2_equivalent_kg_h * HOURS_PER_YEAR / 1000,
            activities=[
                ActivitySummary(
                    factor=term.factor, activity=term.activity.text, inventory_kg_h=term.kg_h
                )
                for term in self.terms
            ],
            assumptions=[*self.assumptions, YEARLY_ASSUMPTION],
        )


@dataclass(frozen=True)
class DecayCurve(Summarised):
    """A landfill's methane in every year, and the year that was asked about."""

    year: int
    years: tuple[LandfillYear, ...]
    oxidation: float
    assumptions: tuple[str, ...]

    def at(self, year: int) -> LandfillYear:
        if year < self.years[0].year:
            raise InputError(
                f"the waste history begins in {self.years[0].year}, so it says nothing of {year}."
            )
        return self.years[year - self.years[0].year]

    def summarise(self) -> LandfillSummary:
        now = self.at(self.year)
        return LandfillSummary(
            **dict(now),
            emitted_kg_h=now.emitted_t * KG_H_PER_T_YEAR,
            interval_95_kg_h=(
                now.interval_95_t[0] * KG_H_PER_T_YEAR,
                now.interval_95_t[1] * KG_H_PER_T_YEAR,
            ),
            collection_efficiency=now.recovered_t / now.generated_t if now.generated_t else 0.0,
            years=list(self.years),
            assumptions=list(self.assumptions),
        )


@dataclass(frozen=True)
class BottomUp:
    """A listed source, and its rate."""

    source: Source
    rate_kg_h: Ranged


@dataclass(frozen=True)
class Balance:
    """The listed sources of a site or of one feature, and what was measured from it."""

    name: str
    sources: tuple[BottomUp, ...]
    listed_kg_h: Ranged
    measured_kg_h: Ranged | None
    judgement: Judgement | None

    def summarise(self) -> BalanceSummary:
        measured, judged = self.measured_kg_h, self.judgement
        return BalanceSummary(
            name=self.name,
            sources={one.source.name: one.rate_kg_h.value for one in self.sources},
            bottom_up_kg_h=self.listed_kg_h.value,
            bottom_up_interval_95_kg_h=self.listed_kg_h.interval,
            measured_kg_h=measured.value if measured else None,
            measured_interval_95_kg_h=measured.interval if measured else None,
            unexplained_kg_h=judged.gap if judged else None,
            allowed_kg_h=judged.allowed if judged else None,
            verdict=judged.verdict if judged else None,
        )


@dataclass(frozen=True)
class Reconciliation(Summarised):
    """``more_flights`` is 0 where the gap is significant, and None where flights cannot settle it."""

    whole: Balance
    parts: tuple[Balance, ...]
    more_flights: int | None

    def summarise(self) -> ReconciliationSummary:
        return ReconciliationSummary(
            **dict(self.whole.summarise()),
            parts=[part.summarise() for part in self.parts],
            more_flights=self.more_flights,
        )
