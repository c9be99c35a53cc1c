"""Gather a site's timeline from a campaign's results."""

import os
from dataclasses import replace
from pathlib import Path

from geoflux.analyses.emission_map import MapSummary, RoundMapSummary
from geoflux.analyses.monitoring import MonitorEntry, MonitoringSummary
from geoflux.analyses.timeline.entry import RoundPlan, plan_rounds, timeline_settings
from geoflux.analyses.timeline.method.leaks import track_leaks
from geoflux.analyses.timeline.method.periods import monitored_rounds
from geoflux.analyses.timeline.method.rates import in_sequence, rate_round
from geoflux.analyses.timeline.method.variation import daily_variation
from geoflux.analyses.timeline.method.years import year_total
from geoflux.analyses.timeline.result import Timeline
from geoflux.campaign.folder import Campaign, open_campaign
from geoflux.campaign.results import Results
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes

_MappedPlan = tuple[RoundPlan, MapSummary | None, str | None]  # with why it has no map
_VARIATION_ORIGINS = {
    "stated": "as stated",
    "estimated": "as estimated from the days within rounds",
    "default": "a default, since too few days were measured to tell",
}


def site_timeline(campaign: Campaign | str | os.PathLike[str], gas: str | None = None) -> Timeline:
    """Follow a site over time: its rounds, its current figure, its leaks and each year's total.

    Results that are out of date are computed and stored first.

    Parameters
    ----------
    gas
        By default that of the rounds' maps: methane, or else the first that was measured.

    Raises
    ------
    InputError
        If the campaign has no flight, survey or fixed sensor that can be read, or none of that gas.
    """
    if not isinstance(campaign, Campaign):
        campaign = open_campaign(Path(campaign))
    results = Results.brought_up_to_date(campaign)
    if not (_mapped_plans(results) or results.of(MonitorEntry, MonitoringSummary)):
        failures = "".join(f" {entry.title}: {why}" for entry, why in results.failures)
        raise InputError(
            f"{campaign.folder} has no flight, survey or fixed sensor to form a round from. Add one.{failures}"
        )
    if gas is not None and gas.lower() not in (gases := gases_of(results)):
        raise InputError(f"no round measured '{gas}'. Set `gas` to one of {', '.join(gases)}.")
    found, notes = timeline_of(results, gas and gas.lower()), Notes()
    for entry, why in (*campaign.left_out, *results.failures):
        notes.add("left_out", f"{entry.title} is left out: {why}", subject=entry.id)
    return replace(found, notes=(*found.notes, *notes))


def _mapped_plans(results: Results) -> list[_MappedPlan]:
    def gathered() -> list[_MappedPlan]:
        listed = {entry.id: summary for entry, summary in results.summaries}
        made = listed | {entry.id: outcome for entry, outcome in results.implied()}
        plans: list[_MappedPlan] = []
        for plan in plan_rounds(results.campaign, listed):
            found = made[plan.map.id]
            if isinstance(found, RoundMapSummary):
                plans.append((plan, found.map, found.problem))
            elif isinstance(found, MapSummary):
                plans.append((plan, found, None))
            else:
                plans.append((plan, None, str(found)))
        return plans

    return results.once("rounds", gathered)


def gases_of(results: Results) -> list[str]:
    """List the gases that the rounds measured, in their flights' order."""
    gases: list[str] = []
    for plan, mapped, _ in _mapped_plans(results):
        gases += [gas for one in plan.members if one.balance for gas in one.balance.site.gases]
        gases += [mapped.gas] if mapped else []
    gases += [summary.gas for _, summary in results.of(MonitorEntry, MonitoringSummary)]
    return list(dict.fromkeys(gases))


def timeline_of(results: Results, gas: str | None = None) -> Timeline:
    """Return a gas's timeline, by default the main gas's. A campaign of towers has no rounds in it."""
    if gas is None:
        settings, gases = timeline_settings(results.campaign.config).map, gases_of(results)
        gas = (settings and settings.gas) or ("ch4" if "ch4" in gases or not gases else gases[0])
    return results.once(f"timeline of {gas}", lambda: _timeline(results, gas))


def _timeline(results: Results, gas: str) -> Timeline:
    settings, rated, notes = timeline_settings(results.campaign.config), [], Notes()
    for plan, mapped, problem in _mapped_plans(results):
        other_gas = GASES[mapped.gas].name if mapped and mapped.gas != gas else None
        one = rate_round(plan.members, gas, None if other_gas else mapped)
        why = f"its map is of {other_gas}." if other_gas else problem
        rated.append(replace(one, map_id=plan.map.id, map_problem=why))
    for entry, summary in results.of(MonitorEntry, MonitoringSummary):
        rated += (
            monitored_rounds(entry.id, entry.title, summary, settings) if summary.gas == gas else ()
        )
    if any(one.basis == "sensors" for one in rated):
        rated.sort(key=lambda one: one.end)
    rounds = tuple(in_sequence(rated, settings))
    interventions = tuple(sorted(settings.interventions, key=lambda one: one.moment))
    variation = daily_variation(rounds, settings.daily_variation_pct)
    notes.add(
        "daily_variation",
        f"The site's rate is taken to vary by {100 * variation.sd:.0f} % from day to day: "
        f"{_VARIATION_ORIGINS[variation.origin]} (`daily_variation_pct`).",
    )
    notes.add(
        "same_instruments",
        "All flights are taken to use the same instruments, whose errors cancel in a change.",
    )
    notes.add(
        "round_stands",
        "In a year's total, each round stands until an intervention, or else halfway to the next "
        "round. The first and the last stand for the ends of the year, even if it is not over.",
    )
    years = sorted({day.year for one in rounds if one.usable_rate for day in one.days})
    # What the user says of leaks is about the gas that is mapped.
    is_mapped = any(one.map for one in rounds) or len(gases_of(results)) <= 1
    return Timeline(
        gas,
        rounds,
        interventions,
        track_leaks(rounds, settings.leaks, interventions) if is_mapped else (),
        tuple(year_total(year, rounds, interventions, variation.sd) for year in years),
        variation.sd,
        tuple(notes),
    )
