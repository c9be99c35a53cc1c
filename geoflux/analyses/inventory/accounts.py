"""A campaign's measurements against its inventory, gas by gas."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from statistics import fmean

from geoflux.analyses.inventory.measurements import CampaignMeasurements
from geoflux.analyses.inventory.method.activity import Activity
from geoflux.analyses.inventory.method.decay import collection_efficiency, landfill_methane
from geoflux.analyses.inventory.method.factors import find_factor, library
from geoflux.analyses.inventory.method.reconcile import bottom_up, reconcile
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.result import (
    KG_H_PER_T_YEAR,
    YEARLY_ASSUMPTION,
    Comparison,
    GasAccount,
    Term,
)
from geoflux.analyses.inventory.settings import ActivityEntry, Inventory
from geoflux.core.quality import Notes
from geoflux.viz import words


@lru_cache(maxsize=32)
def accounts(measured: CampaignMeasurements, inventory: Inventory) -> tuple[GasAccount, ...]:
    """Set each gas's best measurement against the inventory."""
    found = []
    for gas in dict.fromkeys(series.gas for series in measured.series):
        best, *others = (series for series in measured.series if series.gas == gas)
        alike = [one for one in others if one.by_hectare == best.by_hectare]
        if best.basis == "years":  # the tower's mean is the same record, with its gaps left open
            alike = [one for one in alike if one.basis != "tower"]
        account = _compared(GasAccount(best, tuple(alike), inventory), measured)
        account = replace(account, implied_collection=_implied_collection(account))
        found.append(
            _reconciled(replace(account, notes=tuple(dict.fromkeys(_notes(account)))), measured)
        )
    return tuple(found)


def _terms(account: GasAccount, measured: CampaignMeasurements) -> list[list[Term]]:
    """List the terms of each activity that emits the gas, or else of the forest's factor."""
    factors = library(account.inventory.factors)

    def of(entry: ActivityEntry) -> list[Term]:
        named = (find_factor(name, factors) for name in entry.factors)
        return [Term(one, Activity.parse(entry.amount)) for one in named if one.gas == account.gas]

    found = [of(entry) for entry in account.inventory.activities]
    if not any(found) and measured.forest_factor and account.series.by_hectare:
        found = [of(ActivityEntry(amount="1 ha", factors=(measured.forest_factor,)))]
    return [terms for terms in found if terms]


def _compared(account: GasAccount, measured: CampaignMeasurements) -> GasAccount:
    inventory, series, terms = account.inventory, account.series, _terms(account, measured)
    modelled = None
    if series.by_hectare:
        amounts = (own[0].activity for own in terms)
        areas = (one for one in amounts if one.unit.dimension == "area")
        hectares = sum(one.amount * one.unit.size for one in areas)
        account = replace(account, hectares=hectares or 1.0)
        if not hectares:
            return replace(account, lacks_area=bool(terms))
    if inventory.landfill and account.gas == "ch4":
        curve = landfill_methane(inventory.landfill, series.measurements[-1].time.year)
        account = replace(account, curve=curve)
        rates = [(year.emitted_t, *year.interval_95_t) for year in account.modelled_years]
        modelled = Ranged(*(KG_H_PER_T_YEAR * fmean(ends) for ends in zip(*rates, strict=True)))
    if not terms and not modelled:
        return account
    rate = account.measured_kg_h
    editions = []
    for edition, chosen in _by_edition(terms):
        comparison = Comparison(
            account.gas,
            rate.value,
            rate.interval,
            chosen,
            inventory.gwp,
            inventory.fossil_methane,
            modelled,
            series.doubt,
            series.quality,
            account.curve.notes if account.curve else (),
        )
        editions.append(("" if modelled else edition, comparison))
    return replace(account, editions=tuple(editions[-1:] if modelled else editions))


def _implied_collection(account: GasAccount) -> Ranged | None:
    """Return the collection efficiency that follows from the metered recovery and the measurement."""
    if not (account.curve and account.latest):
        return None
    recovered = fmean(year.recovered_t for year in account.modelled_years) * KG_H_PER_T_YEAR
    others = sum(term.kg_h for term in account.latest.terms)
    value, high, low = (
        collection_efficiency(recovered, rate - others, account.curve.oxidation)
        for rate in account.measured_kg_h
    )
    return Ranged(value, low, high) if recovered else None


def _notes(account: GasAccount) -> Notes:
    series, notes = account.series, Notes(note for _, one in account.editions for note in one.notes)
    if series.how:
        notes.add("flights_combined", series.how)
    for one in series.measurements if series.is_usable else ():
        if not one.is_usable:
            said = f"{one.label} is unusable, and is left out of the mean."
            notes.add("measurement_left_out", said, subject=one.label)
    if account.hectares is not None and account.hectares != 1:
        area = words.number(account.hectares)
        notes.add("flux_over_area", f"The measured flux is taken to hold over all {area} ha.")
    if series.by_hectare and account.gas == "co2" and account.editions:
        notes.add(
            "net_exchange",
            "The measurement is the net exchange of plants and soil with the air. It leaves "
            "out carbon that is harvested or washed away, which a factor may count.",
        )
    if series.basis in ("years", "tower") and account.editions:
        said = "A tower sees all the land cover in its footprint, not only one kind."
        notes.add("mixed_footprint", said)
    if series.basis != "years":
        notes.add("rate_holds_all_year", YEARLY_ASSUMPTION)
    return notes


def _by_edition(activities: list[list[Term]]) -> Iterator[tuple[str, tuple[Term, ...]]]:
    """Yield each edition with its terms. A factor's editions are alternatives, and factors add up."""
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
    """Choose the newest of each factor up to an edition, leaving out what only later ones added."""
    known = [term for term in terms if edition is None or term.factor.edition <= edition] or terms
    in_order = sorted(known, key=lambda term: term.factor.edition)
    return list({term.factor.family: term for term in in_order}.values())


def _reconciled(account: GasAccount, measured: CampaignMeasurements) -> GasAccount:
    """Reconcile the listed sources. A map gives both the whole and the parts, so that they add up."""
    inventory, factors = account.inventory, library(account.inventory.factors)
    sources = [bottom_up(one, factors) for one in inventory.sources if one.gas == account.gas]
    if not sources or account.series.by_hectare:
        return account
    maps = (*(one for one in measured.maps if one.id == inventory.map), *measured.current_maps)
    mapped = next((one for one in maps if one.total.gas == account.gas), None)
    whole = mapped.total if mapped else account.series
    areas, inside = (mapped.areas, mapped.inside) if mapped else ({}, {})
    found = reconcile(sources, whole, areas, inside)
    return replace(account, reconciliation=found, mapped=mapped)
