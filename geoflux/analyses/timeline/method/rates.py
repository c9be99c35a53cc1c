"""A round's rate, from its mass balances and its map."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace

from geoflux.analyses.emission_map import MapSummary
from geoflux.analyses.massbalance import site_of_flights
from geoflux.analyses.timeline.method.change import judge_change
from geoflux.analyses.timeline.method.variation import daily_variation
from geoflux.analyses.timeline.result import REST_OF_SITE, Round, RoundMember
from geoflux.analyses.timeline.settings import TimelineSettings
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Quality
from geoflux.core.repeats import Repeat

# The standard error that a site's maps share, as a share of their totals. It cancels in a change,
# so it is the small figure that a map allows for its anemometer and analyser.
_MAP_SYSTEMATIC_SHARE = 0.04


def rate_round(members: Sequence[RoundMember], gas: str, mapped: MapSummary | None) -> Round:
    """Rate a round by its mass balance, which needs no model of a plume.

    The map's total stands in where no mass balance is usable, and where the map finds that the
    boxes also hold a source beyond the site's boundary.
    """
    message = f"No flight or survey of this round gives a rate of {GASES[gas].name}."
    lacking = Finding("no_rate", "unusable", message, "Fly a box round the site.")
    found = Round(tuple(members), None, Quality((lacking,)), map=mapped)
    site = site_of_flights(found.flights) if found.flights else None
    if site and (total := site.gases.get(gas)):
        found = replace(
            found,
            rate=total.as_repeat(),
            quality=site.quality_of(gas),
            detected=total.detected,
            explanation=site.explanation,
            daily=_daily(found, gas),
        )
    if mapped is None or mapped.ranged is None:
        return found
    value, interval = mapped.ranged
    quality = Quality(mapped.quality.restored().reasons)
    if quality.verdict == "unusable" and found.rate:
        return found
    if found.usable_rate is None or mapped.off_site_spots:
        rate = Repeat(value, interval, _MAP_SYSTEMATIC_SHARE * value)
        found = Round(tuple(members), rate, quality, "map", mapped.detected, map=mapped)
    elif (ends := found.usable_rate.interval_95)[1] < interval[0] or interval[1] < ends[0]:
        message = "The round's map and its mass balance differ by more than their ranges."
        advice = "Check that the flights enclose the whole site, and nothing else that emits."
        differs = Finding("map_differs", "caution", message, advice, gas)
        return replace(found, quality=Quality.of(found.quality.findings, [differs]))
    return replace(found, parts=_parts(mapped, found.usable_rate))


def _daily(found: Round, gas: str) -> dict[dt.date, Repeat]:
    """Return each day's usable mass balance, unless the days measured different sources."""
    site = site_of_flights(found.flights)
    if len(_measured(site.sources, site.roles)) > 1:
        return {}
    daily = {}
    for day in dict.fromkeys(one.start.date() for one in found.members if one.balance):
        flown = [one.balance for one in found.members if one.balance and one.start.date() == day]
        total = site_of_flights(flown).gases.get(gas)
        if total and total.verdict != "unusable":
            daily[day] = total.as_repeat()
    return daily


def _parts(mapped: MapSummary, rate: Repeat | None) -> dict[str, Repeat]:
    if rate is None or rate.value <= 0 or not mapped.total_kg_h:
        return {}
    scale, parts = rate.value / mapped.total_kg_h, {}
    for name, part in (*mapped.areas.items(), (REST_OF_SITE, mapped.elsewhere)):
        if part and part.ranged:
            value, (low, high) = part.ranged
            shared = rate.systematic * value / mapped.total_kg_h
            parts[name] = Repeat(scale * value, (scale * low, scale * high), shared)
    return parts


def _measured(sources: Sequence[str], roles: Sequence[str]) -> set[str]:
    return {name for name, role in zip(sources, roles, strict=True) if role == "measures"}


def _sources(earlier: Round, later: Round) -> tuple[set[str], set[str]]:
    """Return the sources that each of two rounds measured. A map and fixed sensors are taken to see the whole site."""
    if (earlier.basis, later.basis) != ("flights", "flights"):
        return set(), set()
    site = site_of_flights([*earlier.flights, *later.flights])
    count = sum(len(flight.screens) for flight in earlier.flights)
    return (
        _measured(site.sources[:count], site.roles[:count]),
        _measured(site.sources[count:], site.roles[count:]),
    )


def in_sequence(rounds: Sequence[Round], settings: TimelineSettings) -> Iterator[Round]:
    """Yield each round with its change and its cautions, which depend on earlier rounds alone."""
    unrepeated: list[Round] = []  # those with a source that no later round has measured
    for number, one in enumerate(rounds):
        findings = list(_undated_interventions(one, settings))
        if one.usable_rate:
            sources = [_sources(earlier, one) for earlier in unrepeated]
            if sources and sources[-1][0] == sources[-1][1]:
                variation = daily_variation(rounds[: number + 1], settings.daily_variation_pct)
                one = replace(one, change=judge_change(unrepeated[-1], one, variation.sd))
            pairs = zip(unrepeated, sources, strict=True)
            if unrepeated := [earlier for earlier, (old, new) in pairs if old - new]:
                message = (
                    f"The flights of {unrepeated[-1].start:%Y-%m-%d} seem to have measured a source "
                    "that this round did not, so this may be only part of the site."
                )
                advice = "Join the rounds to add their sources, or name those with `sources`."
                findings.append(Finding("part_of_site", "caution", message, advice))
            unrepeated.append(one)
        yield replace(one, quality=Quality.of(one.quality.findings, findings))


def _undated_interventions(found: Round, settings: TimelineSettings) -> Iterator[Finding]:
    for one in settings.interventions:
        if one.time is None and one.day == found.start.date():
            message = (
                f"The {one.kind} of {one.day} has no time, so that day's measurements are taken "
                "to follow it."
            )
            yield Finding("intervention_time", "caution", message, "Give it its time of day.")
