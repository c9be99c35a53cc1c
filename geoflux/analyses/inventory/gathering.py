"""Gather a campaign's measurements from the results of the other analyses."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations

from geoflux.analyses.annual import AnnualSummary, BudgetEntry
from geoflux.analyses.emission_map import MapEntry, MapSummary
from geoflux.analyses.footprints import FootprintSummary, TowerEntry
from geoflux.analyses.forest import BoxEntry, forest_of
from geoflux.analyses.inventory.measurements import (
    Basis,
    CampaignMeasurements,
    MappedRates,
    Measurement,
    MeasurementSeries,
    usable_or_all,
)
from geoflux.analyses.inventory.method.activity import HOURS_PER_YEAR, Activity
from geoflux.analyses.inventory.method.compare import kg_h_per_flux
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.massbalance import FlightEntry, MassBalanceSummary, site_of_flights
from geoflux.analyses.night import NightEntry, NightSummary
from geoflux.campaign.results import Results
from geoflux.core.errors import InputError
from geoflux.core.quality import Quality
from geoflux.core.repeats import Repeat, mean_of_repeats

ELSEWHERE = "Elsewhere on the site"
_HECTARE = Activity.parse("1 ha")
_KG_H_HA_PER_MG_M2_S = 36.0
_KG_H_HA_PER_G_M2_YEAR = 10 / HOURS_PER_YEAR
# Both are judgements.
_SYSTEMATIC_SHARE = 0.1  # of a map's total, where no mass balance tells it
_CONTAINED_SHARE = 0.99  # of a feature's area, for another to count as holding it


@lru_cache(maxsize=16)
def gather(results: Results) -> CampaignMeasurements:
    """Collect every way in which each gas was measured, the best evidence first.

    Where maps set periods apart, as before and after a repair, the latest describes the site.
    """
    flights = list(_flights(results))
    maps = tuple(_maps(results, flights))
    latest = {one.total.gas: one.total for one in maps}
    boxes, factor = _forest(results)
    changed = _mapped_in_periods(results)
    series = (
        *(one for one in latest.values() if one.gas in changed),
        *flights,
        *(one for one in latest.values() if one.gas not in changed),
        *_averaged("years", list(_years(results))),
        *_averaged("tower", list(_towers(results))),
        *boxes,
        *_averaged("nights", list(_nights(results))),
    )
    return CampaignMeasurements(series, maps, factor)


def _flights(results: Results) -> Iterator[MeasurementSeries]:
    flights = sorted(
        results.of(FlightEntry, MassBalanceSummary), key=lambda pair: pair[1].screens[0].start
    )
    if not flights:
        return
    site = site_of_flights(summary for _, summary in flights)
    for gas, found in site.gases.items():
        each = tuple(
            Measurement(
                entry.title,
                one.screens[0].start,
                own.as_repeat(),
                one.site.quality_of(gas),
                tuple(one.times()),
            )
            for entry, one in flights
            if (own := one.site.gases.get(gas))
        )
        mean, quality = found.as_repeat(), site.quality_of(gas)
        yield MeasurementSeries(
            gas, "flights", each, mean, len(usable_or_all(each)), quality, site.explanation
        )


def _maps(results: Results, flights: Sequence[MeasurementSeries]) -> Iterator[MappedRates]:
    for entry, found in sorted(
        results.of(MapEntry, MapSummary), key=lambda pair: list(pair[1].times())[::-1]
    ):
        if found.total_kg_h is None or found.interval_95_kg_h is None:
            continue
        shares = (
            one.mean.systematic / one.mean.value
            for one in flights
            if one.gas == found.gas and one.mean.value > 0
        )
        shared = found.total_kg_h * next(shares, _SYSTEMATIC_SHARE)
        rate = Repeat(found.total_kg_h, found.interval_95_kg_h, shared)
        quality, times = Quality(found.quality.restored().reasons), tuple(found.times())
        one = Measurement(entry.title, times[0], rate, quality, times)
        areas = {
            name: Ranged(part.rate_kg_h, *part.interval_95_kg_h)
            for name, part in (*found.areas.items(), (ELSEWHERE, found.elsewhere))
            if part and part.rate_kg_h is not None and part.interval_95_kg_h is not None
        }
        total = MeasurementSeries(
            found.gas, "map", (one,), rate, max(len(found.flights), 1), quality
        )
        yield MappedRates(entry.id, entry.title, total, areas, _nesting(results))


def _mapped_in_periods(results: Results) -> set[str]:
    maps = [one for _, one in results.of(MapEntry, MapSummary) if one.total_kg_h is not None]
    return {
        later.gas
        for earlier, later in permutations(maps, 2)
        if earlier.gas == later.gas and earlier.times()[-1] < later.times()[0]
    }


def _nesting(results: Results) -> dict[str, tuple[str, ...]]:
    shapes = results.campaign.features()
    return {
        name: tuple(
            other
            for other, part in shapes.items()
            if other != name
            and (
                outer.covers(part)
                or outer.intersection(part).area > _CONTAINED_SHARE * part.area > 0
            )
        )
        for name, outer in shapes.items()
        if outer.area > 0
    }


def _scaled(scale: float, value: float, low: float, high: float, shared: float = 0.0) -> Repeat:
    return Repeat(scale * value, (scale * low, scale * high), scale * shared)


def _spanning(
    label: str, rate: Repeat, quality: Quality, start: dt.datetime, end: dt.datetime
) -> Measurement:
    return Measurement(label, start + (end - start) / 2, rate, quality, (start, end))


def _years(results: Results) -> Iterator[tuple[str, Measurement]]:
    for entry, summary in results.of(BudgetEntry, AnnualSummary):
        for year in summary.years:
            for gas, found in year.gases.items():
                rate = _scaled(_KG_H_HA_PER_G_M2_YEAR, found.g_m2, *found.interval_95_g_m2)
                label = ", ".join(dict.fromkeys([entry.title, year.label]))
                quality = summary.quality.restored().for_gas(gas)
                yield gas, _spanning(label, rate, quality, year.start, year.end)


def _towers(results: Results) -> Iterator[tuple[str, Measurement]]:
    for entry, summary in results.of(TowerEntry, FootprintSummary):
        for gas, flux in summary.mean_fluxes_umol_m2_s.items():
            rate = _scaled(kg_h_per_flux(gas, _HECTARE), *flux)
            quality = summary.quality.restored().for_gas(gas)
            yield gas, _spanning(entry.title, rate, quality, summary.start, summary.end)


def _nights(results: Results) -> Iterator[tuple[str, Measurement]]:
    for entry, night in results.of(NightEntry, NightSummary):
        scale, flux = kg_h_per_flux(night.gas, _HECTARE), night.as_repeat()
        rate = _scaled(scale, flux.value, *flux.interval_95, flux.systematic)
        quality, times = night.quality.restored(), tuple(night.times())
        yield night.gas, Measurement(entry.title, night.t0, rate, quality, times)


def _averaged(
    basis: Basis, found: Sequence[tuple[str, Measurement]]
) -> Iterator[MeasurementSeries]:
    """Average each gas's measurements, leaving out unusable ones unless there are no others."""
    known = [(gas, one) for gas, one in found if math.isfinite(sum(one.rate.interval_95))]
    for gas in dict.fromkeys(gas for gas, _ in known):
        each = sorted((one for own, one in known if own == gas), key=lambda one: one.time)
        used = usable_or_all(each)
        mean = mean_of_repeats([one.rate for one in used])
        quality = Quality.of(why.about(one.label) for one in used for why in one.quality.reasons)
        yield MeasurementSeries(gas, basis, tuple(each), mean, len(used), quality)


def _forest(results: Results) -> tuple[list[MeasurementSeries], str | None]:
    boxes = [summary for entry, summary in results.summaries if isinstance(entry, BoxEntry)]
    if not boxes:
        return [], None
    try:
        exchange = forest_of(results).exchange
    except InputError:  # the forest's own page and section name the cause
        return [], None
    if not len(exchange.boxes):
        return [], exchange.settings.factor
    mean = _scaled(_KG_H_HA_PER_MG_M2_S, *exchange.net())
    times = tuple(time for box in boxes for time in box.times())
    quality = Quality(exchange.quality.reasons)
    each = (Measurement("All boxes", min(times), mean, quality, times),)
    series = MeasurementSeries("co2", "boxes", each, mean, len(exchange.usable), quality)
    return [series], exchange.settings.factor
