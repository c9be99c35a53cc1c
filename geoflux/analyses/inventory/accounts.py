"""A campaign's measurements against its inventory, gas by gas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import fmean

from geoflux.analyses.inventory.measurements import MappedRates, Measured, Measurement, Series
from geoflux.analyses.inventory.method.activity import Activity
from geoflux.analyses.inventory.method.decay import collection_efficiency, landfill_methane
from geoflux.analyses.inventory.method.factors import find_factor, library
from geoflux.analyses.inventory.method.gwp import FOSSIL_METHANE_GWP, warming_potential
from geoflux.analyses.inventory.method.reconcile import bottom_up, reconcile
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.result import (
    KG_H_PER_T_YEAR,
    Comparison,
    DecayCurve,
    Reconciliation,
    Term,
)
from geoflux.analyses.inventory.settings import ActivityEntry, Inventory
from geoflux.analyses.inventory.summary import AccountSummary, LandfillYear
from geoflux.core.repeats import Repeat
from geoflux.core.summary import Summarised


@dataclass(frozen=True, eq=False)
class GasAccount(Summarised):
    """One gas: what was measured, and each edition's comparison with it, oldest first.

    ``hectares`` is the area that a flux is spread over, and ``others`` are weaker measurements.
    """

    series: Series
    others: tuple[Series, ...]
    stated: Inventory
    hectares: float | None = None
    editions: tuple[tuple[str, Comparison], ...] = ()
    curve: DecayCurve | None = None
    reconciliation: Reconciliation | None = None
    mapped: MappedRates | None = None  # what the reconciliation's parts come from
    lacks_area: bool = False  # a flux was measured, and no activity is an area

    @property
    def gas(self) -> str:
        return self.series.gas

    @property
    def latest(self) -> Comparison | None:
        return self.editions[-1][1] if self.editions else None

    @property
    def record(self) -> tuple[Measurement, ...]:
        """The measurements to show over time: the flights, even where a map is compared."""
        flights = (one for one in self.others if one.basis == "flights")
        return next(flights, self.series).measurements

    @property
    def measured_kg_h(self) -> Ranged:
        return self.over_the_site(self.series.mean)

    def over_the_site(self, rate: Repeat) -> Ranged:
        area = self.hectares or 1.0
        return Ranged(area * rate.value, area * rate.interval_95[0], area * rate.interval_95[1])

    @property
    def fossil_share(self) -> float:
        if self.latest:
            return self.latest.fossil_share
        always = self.stated.fossil_methane == "always" and self.stated.gwp in FOSSIL_METHANE_GWP
        return float(always and self.gas == "ch4")

    @property
    def warming_potential(self) -> float | None:
        return warming_potential(self.gas, self.stated.gwp, self.fossil_share)

    @property
    def modelled_years(self) -> list[LandfillYear]:
        """The decay model's year for each measurement that counts."""
        return _years_of(self.curve, self.series) if self.curve else []

    @property
    def implied_collection(self) -> Ranged | None:
        """The collection efficiency that follows from the metered recovery and the measurement."""
        if not (self.curve and self.latest):
            return None
        recovered = fmean(year.recovered_t for year in self.modelled_years) * KG_H_PER_T_YEAR
        if not recovered:
            return None
        others = sum(term.kg_h for term in self.latest.terms)
        value, high, low = (
            collection_efficiency(recovered, rate - others, self.curve.oxidation)
            for rate in self.measured_kg_h
        )
        return Ranged(value, low, high)

    def summarise(self) -> AccountSummary:
        implied = self.implied_collection
        return AccountSummary(
            flights=self.series.count,
            verdict=self.series.verdict,
            editions={name: comparison.summarise() for name, comparison in self.editions},
            measured_by=self.series.basis,
            hectares=self.hectares,
            landfill=self.curve.summarise() if self.curve else None,
            implied_collection_efficiency=implied.value if implied else None,
            implied_collection_interval_95=implied.interval if implied else None,
            reconciliation=self.reconciliation.summarise() if self.reconciliation else None,
        )


@lru_cache(maxsize=32)
def accounts(measured: Measured, stated: Inventory) -> tuple[GasAccount, ...]:
    """Each gas is judged on its best evidence."""
    found = []
    for gas in dict.fromkeys(series.gas for series in measured.series):
        best, *others = (series for series in measured.series if series.gas == gas)
        alike = [one for one in others if one.by_hectare == best.by_hectare]
        if best.basis == "years":  # the tower's mean is the same record, with its gaps left open
            alike = [one for one in alike if one.basis != "tower"]
        account = _compared(GasAccount(best, tuple(alike), stated), measured)
        found.append(_reconciled(account, measured))
    return tuple(found)


def _terms(account: GasAccount, measured: Measured) -> list[list[Term]]:
    """For each activity that emits the gas. A forest's factor serves where there is none."""
    factors = library(account.stated.factors)

    def of(activities: Sequence[ActivityEntry]) -> list[list[Term]]:
        every = (
            [Term(find_factor(name, factors), Activity.parse(one.amount)) for name in one.factors]
            for one in activities
        )
        own = ([term for term in terms if term.factor.gas == account.gas] for terms in every)
        return [terms for terms in own if terms]

    found = of(account.stated.activities)
    if not found and measured.forest_factor and account.series.by_hectare:
        return of([ActivityEntry(amount="1 ha", factors=(measured.forest_factor,))])
    return found


def _compared(account: GasAccount, measured: Measured) -> GasAccount:
    stated, series, terms = account.stated, account.series, _terms(account, measured)
    modelled = None
    if series.by_hectare:
        amounts = (own[0].activity for own in terms)
        hectares = sum(
            one.amount * one.unit.size for one in amounts if one.unit.dimension == "area"
        )
        account = replace(account, hectares=hectares or 1.0)
        if not hectares:
            return replace(account, lacks_area=bool(terms))
    if stated.landfill and account.gas == "ch4":
        curve = landfill_methane(stated.landfill, series.measurements[-1].time.year)
        account = replace(account, curve=curve)
        rates = [(year.emitted_t, *year.interval_95_t) for year in account.modelled_years]
        modelled = Ranged(*(KG_H_PER_T_YEAR * fmean(ends) for ends in zip(*rates, strict=True)))
    if not terms and not modelled:
        return account
    rate = account.measured_kg_h
    editions = tuple(
        (
            "" if modelled else edition,
            Comparison(
                account.gas, rate.value, rate.interval, chosen,
                stated.gwp, stated.fossil_methane, modelled, series.doubt,
            ),
        )
        for edition, chosen in _by_edition(terms)
    )  # fmt: skip
    return replace(account, editions=editions[-1:] if modelled else editions)


def _years_of(curve: DecayCurve, series: Series) -> list[LandfillYear]:
    used = [one for one in series.measurements if one.verdict != "unusable"]
    return [curve.at(one.time.year) for one in used or series.measurements]


def _by_edition(activities: list[list[Term]]) -> Iterator[tuple[str, tuple[Term, ...]]]:
    """Editions of one factor are alternatives; different factors add up."""
    alternatives = {
        term.factor.edition
        for terms in activities
        for term in terms
        for other in terms
        if other.factor.family == term.factor.family and other.factor != term.factor
    }
    editions = sorted(alternatives) or [""]
    for edition in editions:
        until = None if edition == editions[-1] else edition
        chosen = tuple(term for terms in activities for term in _as_of(terms, until))
        used = {term.factor.edition for term in chosen}
        yield edition or (used.pop() if len(used) == 1 else ""), chosen


def _as_of(terms: list[Term], edition: str | None) -> list[Term]:
    """The newest of each factor. An older edition leaves out what only a later one added."""
    known = [term for term in terms if edition is None or term.factor.edition <= edition] or terms
    in_order = sorted(known, key=lambda term: term.factor.edition)
    return list({term.factor.family: term for term in in_order}.values())


def _reconciled(account: GasAccount, measured: Measured) -> GasAccount:
    """With an emission map, the whole and the parts both come from it, so that they add up."""
    stated, factors = account.stated, library(account.stated.factors)
    sources = [bottom_up(one, factors) for one in stated.sources if one.gas == account.gas]
    if not sources or account.series.by_hectare:
        return account
    maps = [one for one in measured.maps if one.total.gas == account.gas]
    mapped = next((one for one in maps if one.id == stated.map), maps[-1] if maps else None)
    whole = mapped.total if mapped else account.series
    areas, inside = (mapped.areas, mapped.inside) if mapped else ({}, {})
    found = reconcile(sources, whole.mean, whole.count, areas, inside, whole.doubt)
    return replace(account, reconciliation=found, mapped=mapped)
