"""A campaign's [timeline], and the rounds that its flights and surveys fall into."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from geoflux.analyses.emission_map import MapEntry, MapSettings, RoundMapEntry, usual_map
from geoflux.analyses.massbalance import MassBalanceSummary
from geoflux.analyses.timeline.settings import TimelineSettings
from geoflux.campaign.folder import Campaign
from geoflux.campaign.names import free_name
from geoflux.campaign.schema import CampaignFile, Entry, ImpliedTable, TomlTable
from geoflux.core.errors import InputError
from geoflux.core.summary import Summary

if TYPE_CHECKING:
    from geoflux.analyses.timeline.result import RoundMember


@dataclass(frozen=True)
class RoundPlan:
    """A round's measurements, and the entry that maps them: its own, or a saved map of just those."""

    members: "tuple[RoundMember, ...]"
    map: RoundMapEntry | MapEntry


def timeline_settings(config: CampaignFile) -> TimelineSettings:
    return config.table(TimelineSettings) or TimelineSettings()


def plan_rounds(campaign: Campaign, summaries: Mapping[str, Summary]) -> list[RoundPlan]:
    """Group a campaign's flights and surveys, given their summaries by id."""
    if not (flown := usual_map().context(campaign.config)):
        return []
    from geoflux.analyses.emission_map import recorded_span
    from geoflux.analyses.timeline.method.grouping import group_into_rounds
    from geoflux.analyses.timeline.result import RoundMember

    members, config = [], campaign.config
    for entry in flown:
        summary = summaries.get(entry.id)
        balance = None
        if isinstance(summary, MassBalanceSummary):
            # A round's findings then name the flight as its map and the pages do.
            balance = summary.model_copy(update={"file": entry.title})
        # A flight with no wall can still be mapped. One that cannot be read is listed as failed.
        with suppress(InputError):
            times = summary.times() if summary else recorded_span(campaign, entry)
            members.append(RoundMember(entry.id, entry.title, min(times), max(times), balance))
    plans, taken = [], [entry.id for entry in campaign.all_entries]
    for group in group_into_rounds(members, timeline_settings(config)):
        saved = _saved_map(config, group)
        given = timeline_settings(config).map or (saved.settings if saved else MapSettings())
        settings = given.changed(first_day=None, last_day=None)
        # A saved map with no last day takes in the next round, and so cannot stand for this one.
        if saved and saved.settings.last_day and saved.id in summaries:
            drawn_on = {one.id for one in members if saved.settings.has_day(one.start.date())}
            is_alike = settings == saved.settings.changed(first_day=None, last_day=None)
            if is_alike and drawn_on == {one.id for one in group}:
                plans.append(RoundPlan(group, saved))
                continue
        own = RoundMapEntry(
            id=free_name(f"round-{group[0].start:%Y-%m-%d-%H%M%S}", taken),
            name=f"Map of the round of {group[0].start:%Y-%m-%d}",
            measurements=tuple(one.id for one in group),
            settings=settings,
        )
        plans.append(RoundPlan(group, own))
    return plans


def _saved_map(config: CampaignFile, group: "tuple[RoundMember, ...]") -> MapEntry | None:
    """Return the last saved map that holds a round's days, and is of methane if any is."""
    days = group[0].start.date(), group[-1].start.date()
    holding = [one for one in config.entries(MapEntry) if all(map(one.settings.has_day, days))]
    usual = [one for one in holding if one.settings.gas in (None, "ch4")]
    return next(reversed(usual or holding), None)


def _round_maps(campaign: Campaign, summaries: Mapping[str, Summary]) -> list[Entry]:
    plans = plan_rounds(campaign, summaries)
    return [plan.map for plan in plans if isinstance(plan.map, RoundMapEntry)]


TABLES = [TomlTable("timeline", TimelineSettings, default=TimelineSettings())]
IMPLIED = [ImpliedTable("round_maps", RoundMapEntry, entries=_round_maps)]
