"""A measured rate beside an inventory."""

from dataclasses import dataclass

from geoflux.analyses.inventory.measurements import (
    NO_FINDINGS,
    MappedRates,
    Measurement,
    MeasurementSeries,
    usable_or_all,
)
from geoflux.analyses.inventory.method.activity import HOURS_PER_YEAR, Activity
from geoflux.analyses.inventory.method.factors import FOSSIL_SECTORS, Factor, factor_notes
from geoflux.analyses.inventory.method.gwp import (
    DEFAULT_GWP,
    FOSSIL_METHANE_GWP,
    FossilMethane,
    fossil_share,
    warming_potential,
)
from geoflux.analyses.inventory.method.verdict import Doubt, Interval, Judgement, judge
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.settings import Estimate, Inventory, ListedSource
from geoflux.analyses.inventory.summary import (
    AccountSummary,
    ActivitySummary,
    BalanceSummary,
    ComparisonSummary,
    LandfillSummary,
    LandfillYear,
    ReconciliationSummary,
    WarmingSummary,
    YearComparisonSummary,
)
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes, Quality
from geoflux.core.repeats import Repeat
from geoflux.core.summary import QualitySummary, Result, Summarised

KG_H_PER_T_YEAR = 1000 / HOURS_PER_YEAR
YEARLY_ASSUMPTION = "A yearly figure assumes that this rate holds for all 8,760 hours of the year."


@dataclass(frozen=True)
class Term:
    """One line of an inventory: emission = activity × factor."""

    factor: Factor
    activity: Activity

    @property
    def kg_h_per_value(self) -> float:
        owner = f"“{self.factor.title}”"
        return self.factor.kilograms * self.activity.per_hour(self.factor.per, owner)

    @property
    def kg_h(self) -> float:
        return self.factor.value * self.kg_h_per_value

    @property
    def range_kg_h(self) -> Interval:
        factor = self.factor
        ends = (factor.value if end is None else end for end in (factor.low, factor.high))
        low, high = sorted(end * self.kg_h_per_value for end in ends)
        return low, high


@dataclass(frozen=True)
class Comparison(Result):
    """A measured rate, and the sum of an inventory's terms for the same gas."""

    gas: str
    measured_kg_h: float
    measured_interval_kg_h: Interval | None
    terms: tuple[Term, ...]
    gwp: str = DEFAULT_GWP
    fossil_methane: FossilMethane = "never"
    landfill_kg_h: Ranged | None = None  # the decay model's, which adds to the terms
    doubt: Doubt | None = None
    measurement_quality: Quality = NO_FINDINGS
    landfill_notes: tuple[Finding, ...] = ()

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
        """The published ranges added end to end, if any factor has one."""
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
        """The ratio's range, from the measurement's alone, as the factor's is shown beside it."""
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
        """The site's own factor in the first one's unit, if all are for one activity."""
        if self.landfill_kg_h or len({(t.activity, t.factor.activity) for t in self.terms}) != 1:
            return None
        if len({term.factor.id for term in self.terms}) < len(self.terms):
            return None
        return self.measured_kg_h / self.terms[0].kg_h_per_value

    @property
    def judgement(self) -> Judgement:
        doubt = "unusable" if self.measurement_quality.verdict == "unusable" else self.doubt
        measured = self.measured_kg_h, self.measured_interval_kg_h
        return judge(*measured, self.inventory_kg_h, self.inventory_range_kg_h, doubt)

    @property
    def fossil_sector_share(self) -> float:
        """The share of the inventory that comes from oil, gas, coal and industry."""
        fossil = sum(term.kg_h for term in self.terms if term.factor.sector in FOSSIL_SECTORS)
        return min(max(fossil / self.inventory_kg_h, 0.0), 1.0)

    @property
    def fossil_share(self) -> float:
        """The share of the gas that takes methane's fossil warming potential."""
        return fossil_share(self.gas, self.gwp, self.fossil_methane, self.fossil_sector_share)

    @property
    def warming_potential(self) -> float | None:
        return warming_potential(self.gas, self.gwp, self.fossil_share)

    @property
    def co2_equivalent_kg_h(self) -> float:
        return self.measured_kg_h * (self.warming_potential or 0.0)

    @property
    def notes(self) -> tuple[Finding, ...]:
        """The findings of the inventory's side: its activities, factors and landfill model."""
        notes = Notes()
        for term in self.terms:
            if term.activity.unit.hours:
                said = f"The activity of {term.activity.text} is taken as steady, day and night."
                notes.add("steady_activity", said, subject=term.activity.text)
            if doubt := term.activity.doubt:
                notes.warn("activity_number_doubt", doubt, "", subject=term.activity.text)
            notes += factor_notes(term.factor)
        asked = self.gas == "ch4" and self.fossil_methane != "never"
        if asked and self.gwp not in FOSSIL_METHANE_GWP:
            said = "Only AR6's warming potentials have a fossil value for methane here."
            notes.add("no_fossil_gwp", said)
        return Quality.of(notes, self.landfill_notes).findings

    @property
    def assumptions(self) -> list[str]:  # type: ignore[override]  # it was released as a list
        return list(super().assumptions)

    @property
    def inventory_quality(self) -> Quality:
        return super().quality

    @property
    def quality(self) -> Quality:
        return Quality.of(self.measurement_quality.findings, self.inventory_quality.findings)

    def summarise(self) -> ComparisonSummary:
        own = self.measured_factor
        return ComparisonSummary(
            gas=self.gas,
            measured_kg_h=self.measured_kg_h,
            measured_interval_95_kg_h=self.measured_interval_kg_h,
            inventory_kg_h=self.inventory_kg_h,
            inventory_range_kg_h=self.inventory_range_kg_h,
            ratio=self.ratio,
            ratio_interval_95=self.ratio_interval,
            ranges_overlap=bool(self.ranges_overlap),
            measured_factor=own,
            measured_factor_unit=None if own is None else self.terms[0].factor.unit,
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
            quality=QualitySummary.of(self.quality),
            assumptions=[*self.assumptions, YEARLY_ASSUMPTION],
        )


@dataclass(frozen=True)
class DecayCurve(Result):
    """A landfill's methane in every year, and the year that was asked about."""

    year: int
    years: tuple[LandfillYear, ...]
    oxidation: float
    notes: tuple[Finding, ...]

    def at(self, year: int) -> LandfillYear:
        if year < (first := self.years[0].year):
            raise InputError(f"the waste history begins in {first}, so it says nothing of {year}.")
        return self.years[year - first]

    def summarise(self) -> LandfillSummary:
        now = self.at(self.year)
        low, high = (tonnes * KG_H_PER_T_YEAR for tonnes in now.interval_95_t)
        return LandfillSummary(
            **dict(now),
            emitted_kg_h=now.emitted_t * KG_H_PER_T_YEAR,
            interval_95_kg_h=(low, high),
            collection_efficiency=now.recovered_t / now.generated_t if now.generated_t else 0.0,
            years=list(self.years),
            **self._evidence(),
        )


@dataclass(frozen=True)
class BottomUp:
    """A listed source, and its rate."""

    source: ListedSource
    rate_kg_h: Ranged
    cautions: tuple[Finding, ...]  # its factor's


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
    """A site's listed sources against its measurement, as a whole and feature by feature."""

    whole: Balance
    parts: tuple[Balance, ...]
    more_flights: int | None  # 0 if the gap is significant, and None if flights cannot settle it
    series: MeasurementSeries
    inventory_quality: Quality

    def summarise(self) -> ReconciliationSummary:
        return ReconciliationSummary(
            **dict(self.whole.summarise()),
            parts=[part.summarise() for part in self.parts],
            more_flights=self.more_flights,
        )


@dataclass(frozen=True, eq=False)
class GasAccount(Result):
    """One gas: what was measured, and each edition's comparison with it, oldest first.

    ``hectares`` is the area that a flux is spread over, and ``others`` are weaker measurements.
    """

    series: MeasurementSeries
    others: tuple[MeasurementSeries, ...]
    inventory: Inventory
    hectares: float | None = None
    editions: tuple[tuple[str, Comparison], ...] = ()
    curve: DecayCurve | None = None
    reconciliation: Reconciliation | None = None
    mapped: MappedRates | None = None  # what the reconciliation's parts come from
    lacks_area: bool = False  # a flux was measured, and no activity is an area
    implied_collection: Ranged | None = None  # the landfill's collection efficiency, as measured
    notes: tuple[Finding, ...] = ()

    @property
    def quality(self) -> Quality:
        """The cautions of the measurement and of the inventory, with those of a reconciliation."""
        groups = [self.series.quality.findings, super().quality.findings]
        if found := self.reconciliation:
            groups += [found.series.quality.findings, found.inventory_quality.findings]
        return Quality.of(*groups)

    @property
    def gas(self) -> str:
        return self.series.gas

    @property
    def latest(self) -> Comparison | None:
        return self.editions[-1][1] if self.editions else None

    @property
    def estimates(self) -> list[Estimate]:
        return [one for one in self.inventory.estimates if one.gas == self.gas]

    @property
    def record(self) -> tuple[Measurement, ...]:
        """The measurements to show over time: those of all rounds, though the latest is compared."""
        return self.series.history or self.series.measurements

    @property
    def year_judgement(self) -> Judgement | None:
        """What the year's total would get, if there is one. The verdict is the latest round's."""
        if (year := self.series.year) is None or (latest := self.latest) is None:
            return None
        inventory = latest.inventory_kg_h, latest.inventory_range_kg_h
        return judge(year.kg_h.value, year.kg_h.interval, *inventory, None)

    @property
    def measured_kg_h(self) -> Ranged:
        return self.over_the_site(self.series.mean)

    def over_the_site(self, rate: Repeat) -> Ranged:
        return Ranged(rate.value, *rate.interval_95).times(self.hectares or 1.0)

    @property
    def fossil_share(self) -> float:
        sector_share = self.latest.fossil_sector_share if self.latest else 0.0
        return fossil_share(
            self.gas, self.inventory.gwp, self.inventory.fossil_methane, sector_share
        )

    @property
    def warming_potential(self) -> float | None:
        return warming_potential(self.gas, self.inventory.gwp, self.fossil_share)

    @property
    def modelled_years(self) -> list[LandfillYear]:
        """The decay model's year for each measurement that counts."""
        used = usable_or_all(self.series.measurements)
        return [self.curve.at(one.time.year) for one in used] if self.curve else []

    def summarise(self) -> AccountSummary:
        implied, year, judged = self.implied_collection, self.series.year, self.year_judgement
        days = [time.date().isoformat() for time in self.series.times]
        yearly = year and YearComparisonSummary(
            year=year.year,
            tonnes=year.tonnes.value,
            interval_95_t=year.tonnes.interval,
            verdict=judged.verdict if judged else None,
        )
        return AccountSummary(
            flights=self.series.count,
            verdict=self.series.quality.verdict,
            editions={name: comparison.summarise() for name, comparison in self.editions},
            measured_by=self.series.basis,
            first_day=min(days, default=None),
            last_day=max(days, default=None),
            year=yearly,
            hectares=self.hectares,
            landfill=self.curve.summarise() if self.curve else None,
            implied_collection_efficiency=implied.value if implied else None,
            implied_collection_interval_95=implied.interval if implied else None,
            reconciliation=self.reconciliation.summarise() if self.reconciliation else None,
            **self._evidence(),
        )
