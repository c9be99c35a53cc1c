"""Gather a campaign's measurements from the results of the other analyses."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from geoflux.analyses.annual import AnnualSummary, BudgetEntry
from geoflux.analyses.emission_map import MapEntry, MapSummary
from geoflux.analyses.footprints import FootprintSummary, TowerEntry
from geoflux.analyses.forest import BoxEntry, forest_of
from geoflux.analyses.inventory.accounts import accounts
from geoflux.analyses.inventory.entry import inventory_of
from geoflux.analyses.inventory.measurements import (
    Basis,
    CampaignMeasurements,
    MappedRates,
    Measurement,
    MeasurementSeries,
    YearlyRate,
    usable_or_all,
)
from geoflux.analyses.inventory.method.activity import HOURS_PER_YEAR, Activity
from geoflux.analyses.inventory.method.compare import kg_h_per_flux
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.result import GasAccount
from geoflux.analyses.night import NightEntry, NightSummary
from geoflux.analyses.timeline import REST_OF_SITE, Round, Timeline, gases_of, timeline_of
from geoflux.campaign.results import Results
from geoflux.campaign.views import current_figure
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Quality
from geoflux.core.repeats import Repeat, mean_of_repeats
from geoflux.viz import words

_ACROSS_A_CHANGE = Finding(
    "across_a_change",
    "caution",
    "The chosen map draws on days between which the site changed, so it describes none of them.",
    "Clear `map` to use the latest round's.",
)
_HECTARE = Activity.parse("1 ha")
_KG_H_HA_PER_MG_M2_S = 36.0
_KG_H_HA_PER_G_M2_YEAR = 10 / HOURS_PER_YEAR
# Both are judgements.
_SYSTEMATIC_SHARE = 0.1  # of a map's total, where no mass balance tells it
_CONTAINED_SHARE = 0.99  # of a feature's area, for another to count as holding it


def gather(results: Results) -> CampaignMeasurements:
    """Collect every way in which each gas was measured, the best evidence first.

    Flights and surveys give the site's current figure, which is that of its latest usable round.
    """
    return results.once("measurements", lambda: _gathered(results))


def campaign_accounts(results: Results) -> tuple[GasAccount, ...]:
    return accounts(gather(results), inventory_of(results.campaign.config))


def _gathered(results: Results) -> CampaignMeasurements:
    main, rounds, current_maps = timeline_of(results).gas, [], list[MappedRates]()
    for gas in sorted(gases_of(results), key=lambda gas: gas != main):
        timeline = timeline_of(results, gas)
        if (shown := timeline.shown) and shown.rate:
            rounds.append(_round_series(timeline, shown, shown.rate))
            current_maps += _round_map(results, shown, rounds[-1])
    boxes, factor = _forest(results)
    series = (
        *rounds,
        *_averaged("years", list(_years(results))),
        *_averaged("tower", list(_towers(results))),
        *boxes,
        *_averaged("nights", list(_nights(results))),
    )
    return CampaignMeasurements(series, tuple(_maps(results, rounds)), factor, tuple(current_maps))


def _measurements(found: Round, gas: str) -> Iterator[Measurement]:
    """Yield what a round's rate rests on: its flights, or else its map or its sensors."""
    if found.basis != "flights" and found.rate:
        label = f"{'Map' if found.basis == 'map' else 'Sensors'} of {words.period(found.times)}"
        yield Measurement(label, found.start, found.rate, found.quality, found.times)
        return
    for one in found.members:
        if one.balance and (own := one.balance.site.gases.get(gas)):
            quality, times = one.balance.site.quality_of(gas), tuple(one.balance.times())
            yield Measurement(one.title, one.start, own.as_repeat(), quality, times)


def _round_series(timeline: Timeline, found: Round, rate: Repeat) -> MeasurementSeries:
    gas, year = timeline.gas, None
    each = tuple(_measurements(found, gas))
    count = len(found.members) if found.basis != "flights" else len(usable_or_all(each))
    for one in timeline.years[-1:] if len(timeline.usable) > 1 else ():
        tonnes = Ranged(one.tonnes, *one.interval_95_t)
        kg_h = tonnes.times(1000 / (24 * one.days))
        year = YearlyRate(one.year, one.rounds, tonnes, kg_h, one.quality.restored())
    history = tuple(one for other in timeline.rounds for one in _measurements(other, gas))
    return MeasurementSeries(
        gas,
        found.basis,
        each,
        rate,
        count,
        found.quality,
        found.explanation,
        history,
        year,
        found.times,
    )


def _round_map(results: Results, found: Round, series: MeasurementSeries) -> Iterator[MappedRates]:
    if found.map and found.parts:
        reasons = found.map.quality.restored().reasons
        total = replace(series, quality=Quality.of(series.quality.findings, reasons))
        areas = {name: Ranged(one.value, *one.interval_95) for name, one in found.parts.items()}
        title = words.period(found.times)
        yield MappedRates(found.map_id, title, total, areas, _nesting(results), is_current=True)


def _maps(results: Results, rounds: Sequence[MeasurementSeries]) -> Iterator[MappedRates]:
    current = current_figure(results)
    for entry, found in sorted(
        results.of(MapEntry, MapSummary), key=lambda pair: list(pair[1].times())[::-1]
    ):
        if found.total_kg_h is None or found.interval_95_kg_h is None:
            continue
        shares = (
            one.mean.systematic / one.mean.value
            for one in rounds
            if one.gas == found.gas and one.basis == "flights" and one.mean.value > 0
        )
        shared = found.total_kg_h * next(shares, _SYSTEMATIC_SHARE)
        rate = Repeat(found.total_kg_h, found.interval_95_kg_h, shared)
        quality, times = Quality(found.quality.restored().reasons), tuple(found.times())
        if current and current.spans_a_change(times):
            quality = Quality((_ACROSS_A_CHANGE, *quality.findings))
        one = Measurement(entry.title, times[0], rate, quality, times)
        areas = {
            name: Ranged(part.rate_kg_h, *part.interval_95_kg_h)
            for name, part in (*found.areas.items(), (REST_OF_SITE, found.elsewhere))
            if part and part.rate_kg_h is not None and part.interval_95_kg_h is not None
        }
        total = MeasurementSeries(
            found.gas, "map", (one,), rate, max(len(found.flights), 1), quality
        )
        yield MappedRates(entry.id, entry.title, total, areas, _nesting(results))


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
