"""All of a campaign's results together: what pages, the report and the tour are made from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from geoflux.campaign.analysing import implied_entries, why_failed
from geoflux.campaign.folder import Campaign, Runs
from geoflux.campaign.running import Outcome, run_campaigns, run_jobs
from geoflux.campaign.schema import Entry
from geoflux.campaign.store import stored_result
from geoflux.core.errors import InputError
from geoflux.core.summary import Summary

ResultOf = Callable[[Campaign, Any], Any]  # runs an entry, perhaps through a cache
MOST_IN_FULL = 4  # of a kind in a report; a browser draws only so many 3-D maps on one page


def run_entry[Full](campaign: Campaign, entry: Runs[Full]) -> Full:
    return entry.run(campaign)


def _run_and_store(campaign: Campaign, entry: Entry) -> Summary:
    (outcome,) = run_jobs([(campaign, entry)])
    if outcome.summary is None:
        raise InputError(str(outcome.error))
    return outcome.summary


def latest[AnyEntry: Entry](entries: Sequence[AnyEntry]) -> list[AnyEntry]:
    """Return the last few entries of each kind."""
    kinds = dict.fromkeys(map(type, entries))
    return [
        one for kind in kinds for one in [e for e in entries if type(e) is kind][-MOST_IN_FULL:]
    ]


@dataclass(frozen=True, eq=False)
class Results:
    """The listed entries' summaries. Those of implied entries come from ``summary_of`` when asked for."""

    campaign: Campaign
    summaries: Sequence[tuple[Entry, Summary]]
    failures: Sequence[tuple[Entry, str]] = ()
    result_of: ResultOf = run_entry
    summary_of: Callable[[Campaign, Entry], Summary] | None = None  # by default it stores nothing
    _kept: dict[str, Any] = field(default_factory=dict, repr=False)  # its copies share this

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
        return cls.of_outcomes(campaign, list(run_campaigns([campaign])))

    @classmethod
    def of_outcomes(cls, campaign: Campaign, outcomes: Sequence[Outcome]) -> Self:
        by_id = {outcome.entry.id: outcome for outcome in outcomes}
        ordered = [by_id[entry.id] for entry in campaign.config.analyses]
        return cls(
            campaign,
            [(one.entry, one.summary) for one in ordered if one.summary],
            [(one.entry, one.error) for one in ordered if one.error],
            summary_of=_run_and_store,
        )

    def once[Kept](self, key: str, make: Callable[[], Kept]) -> Kept:
        """Return something that follows from these results, and keep it with them."""
        if key not in self._kept:
            self._kept.setdefault(key, make())
        kept: Kept = self._kept[key]
        return kept

    @property
    def has_implied(self) -> bool:
        """Whether `implied` has been worked out, and so returns at once."""
        return "implied" in self._kept

    def implied(self) -> list[tuple[Entry, Summary | str]]:
        """Return each implied entry, such as a round's map, with its summary or why it has none."""

        def outcome(entry: Any) -> Summary | str:
            try:
                if self.summary_of:
                    return self.summary_of(self.campaign, entry)
                return stored_result(self.campaign, entry) or self.full(entry).summarise()
            except Exception as error:  # nobody asked for it, so it must not cost the other results
                return why_failed(error)

        return self.once(
            "implied",
            lambda: [(one, outcome(one)) for one in implied_entries(self.campaign, self.summaries)],
        )

    def of[AnyEntry: Entry, AnySummary: Summary](
        self, kind: type[AnyEntry], summary_class: type[AnySummary]
    ) -> list[tuple[AnyEntry, AnySummary]]:
        """Return the entries of one kind, with their summaries."""
        return [
            (entry, summary)
            for entry, summary in self.summaries
            if isinstance(entry, kind) and isinstance(summary, summary_class)
        ]

    def full[Full](self, entry: Runs[Full]) -> Full:
        """Compute an entry's whole result."""
        result: Full = self.result_of(self.campaign, entry)
        return result
