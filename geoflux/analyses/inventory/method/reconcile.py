"""A site's bottom-up list of sources against what was measured over it."""

import math
from collections.abc import Collection, Mapping, Sequence

from geoflux.analyses.inventory.measurements import MeasurementSeries
from geoflux.analyses.inventory.method.activity import Activity
from geoflux.analyses.inventory.method.factors import Factor, factor_notes, find_factor
from geoflux.analyses.inventory.method.verdict import Doubt, Judgement, judge
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.result import Balance, BottomUp, Reconciliation, Term
from geoflux.analyses.inventory.settings import ListedSource
from geoflux.core.quality import Quality
from geoflux.core.repeats import Z_95

MOST_FLIGHTS = 50  # a judgement of what is practical


def bottom_up(source: ListedSource, factors: Mapping[str, Factor]) -> BottomUp:
    """Return a source's rate with its range: as stated, or activity × factor."""
    rate, half, notes = source.rate_kg_h, source.plus_minus_kg_h, Quality(())
    if rate is None:
        term = Term(find_factor(source.factor, factors), Activity.parse(source.amount))
        rate, notes = term.kg_h, Quality.of(factor_notes(term.factor))
        if half is None:
            return BottomUp(source, Ranged(rate, *term.range_kg_h), notes.reasons)
    return BottomUp(source, Ranged(rate, rate - (half or 0.0), rate + (half or 0.0)), notes.reasons)


def summed(sources: Sequence[BottomUp]) -> Ranged:
    """Add the rates, with U = √(Σ U_i²) on each side. Sources that share a factor err together."""
    groups: dict[str | int, list[Ranged]] = {}
    for number, one in enumerate(sources):
        groups.setdefault(one.source.factor or number, []).append(one.rate_kg_h)
    total = sum(one.rate_kg_h.value for one in sources)
    below = math.hypot(*(sum(r.value - r.low for r in rates) for rates in groups.values()))
    above = math.hypot(*(sum(r.high - r.value for r in rates) for rates in groups.values()))
    return Ranged(total, total - below, total + above)


def flights_to_settle(judgement: Judgement, flown: int, systematic: float) -> int | None:
    """Count the further flights that would make the gap significant, if their mean held.

    Only the random part of the measurement's range shrinks, so N flights in all are needed where
    gap² = U_inventory² + U_systematic² + U_random² · flown / N.
    ``systematic`` is the standard uncertainty that they share. No practical number gives None.
    """
    if abs(judgement.gap) > judgement.allowed:
        return 0
    shared = min(Z_95 * systematic, judgement.measured_reach)
    room = judgement.gap**2 - judgement.inventory_reach**2 - shared**2
    if room <= 0:
        return None
    more = math.floor(flown * (judgement.measured_reach**2 - shared**2) / room) + 1 - flown
    return max(more, 1) if more <= MOST_FLIGHTS else None


def reconcile(
    sources: Sequence[BottomUp],
    series: MeasurementSeries,
    areas: Mapping[str, Ranged],
    inside: Mapping[str, Collection[str]],
) -> Reconciliation:
    """Set the sum of the sources, and those of each feature, against the measurement.

    The unexplained rate is measured − Σ sources. ``areas`` has each feature's measured rate in
    kg/h, which includes the sources of the features that are ``inside`` it.
    """
    measured, doubt = series.mean, series.doubt
    site = Ranged(measured.value, *measured.interval_95)
    whole = _balance("Whole site", sources, site, doubt)
    parts = []
    for name in dict.fromkeys([*(one.source.feature for one in sources), *areas]):
        own = [one for one in sources if one.source.feature in (name, *inside.get(name, ()))]
        if own or areas[name].low > 0:
            parts.append(_balance(name, own, areas.get(name), doubt))
    more = None
    if whole.judgement and doubt is None:
        more = flights_to_settle(whole.judgement, series.count, measured.systematic)
    quality = Quality.of(*(one.cautions for one in sources))
    return Reconciliation(whole, tuple(parts), more, series, quality)


def _balance(
    name: str, sources: Sequence[BottomUp], measured: Ranged | None, doubt: Doubt | None
) -> Balance:
    listed, judgement = summed(sources), None
    if measured is not None:
        judgement = judge(measured.value, measured.interval, listed.value, listed.interval, doubt)
    return Balance(name, tuple(sources), listed, measured, judgement)
