"""All of a campaign's results together: what pages, the report and the tour are made from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from geoflux.campaign.folder import Campaign, Full, Runs
from geoflux.campaign.running import run_campaigns
from geoflux.campaign.schema import AnyEntry, Entry
from geoflux.campaign.store import stored_result
from geoflux.core.errors import InputError
from geoflux.core.summary import Summary

AnySummary = TypeVar("AnySummary", bound=Summary)
ResultOf = Callable[[Campaign, Any], Any]  # runs an entry, perhaps through a cache
MOST_IN_FULL = 4  # of a kind in a report; a browser draws only so many 3-D maps on one page


def run_entry(campaign: Campaign, entry: Runs[Full]) -> Full:
    return entry.run(campaign)


def latest(entries: Sequence[AnyEntry]) -> list[AnyEntry]:
    """Return the last few entries of each kind."""
    kinds = dict.fromkeys(map(type, entries))
    return [
        one for kind in kinds for one in [e for e in entries if type(e) is kind][-MOST_IN_FULL:]
    ]


@dataclass(frozen=True, eq=False)
class Results:
    campaign: Campaign
    summaries: Sequence[tuple[Entry, Summary]]
    failures: Sequence[tuple[Entry, str]] = ()
    result_of: ResultOf = run_entry

    @classmethod
    def gathered(cls, campaign: Campaign, result_of: ResultOf = run_entry) -> Self:
        """Read the stored summaries and compute the others, writing nothing."""
        summaries, failures, kept = [], [], {}
        wanted_again = {entry.id for entry in latest(campaign.config.analyses)}
        for entry in campaign.config.analyses:
            try:
                if (summary := stored_result(campaign, entry)) is None:
                    result = result_of(campaign, entry)
                    summary = result.summarise()
                    if entry.id in wanted_again:
                        kept[repr(entry)] = result
                summaries.append((entry, summary))
            except InputError as error:
                failures.append((entry, str(error)))
        return cls(
            campaign,
            summaries,
            failures,
            lambda campaign, entry: kept.get(repr(entry)) or result_of(campaign, entry),
        )

    @classmethod
    def brought_up_to_date(cls, campaign: Campaign) -> Self:
        """Compute and store what is out of date, as `geoflux run` does."""
        outcomes = {outcome.entry.id: outcome for outcome in run_campaigns([campaign])}
        ordered = [outcomes[entry.id] for entry in campaign.config.analyses]
        return cls(
            campaign,
            [(one.entry, one.summary) for one in ordered if one.summary],
            [(one.entry, one.error) for one in ordered if one.error],
        )

    def of(
        self, kind: type[AnyEntry], summary_class: type[AnySummary]
    ) -> list[tuple[AnyEntry, AnySummary]]:
        """Return the entries of one kind, with their summaries."""
        return [
            (entry, summary)
            for entry, summary in self.summaries
            if isinstance(entry, kind) and isinstance(summary, summary_class)
        ]

    def full(self, entry: Runs[Full]) -> Full:
        """Compute an entry's whole result."""
        result: Full = self.result_of(self.campaign, entry)
        return result
