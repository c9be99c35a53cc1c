"""Every analysis of a campaign in one table, whether it counts or not."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from geoflux.campaign.belonging import Occasion, doubts, site_places
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Doubt, Entry
from geoflux.campaign.views import cards_of
from geoflux.core.quality import VERDICTS
from geoflux.core.settings import with_labels
from geoflux.core.summary import Summary
from geoflux.viz import words
from geoflux.viz.cards import Card


@dataclass(frozen=True)
class Row:
    entry: Entry
    start: dt.datetime | None
    cards: Sequence[Card]
    left_out: str | None
    problems: Sequence[str]  # why it has no result, or why it may not belong
    doubts: tuple[Doubt, ...] = ()


def rows_of(campaign: Campaign, outcomes: Mapping[str, Summary | str]) -> list[Row]:
    """List the entries in time order. ``outcomes`` holds each one's summary, or why it has none, by id."""
    reasons = {entry.id: reason for entry, reason in campaign.left_out}
    occasions = {
        entry.id: Occasion.of(entry, outcome)
        for entry in campaign.all_entries
        if isinstance(outcome := outcomes[entry.id], Summary)
    }
    counted = [one for one in occasions.values() if one.entry.id not in reasons]
    site, rows, earlier = site_places(campaign, counted), [], list[Occasion]()
    for entry in campaign.all_entries:
        outcome, reason = outcomes[entry.id], reasons.get(entry.id)
        if isinstance(outcome, str):
            rows.append(Row(entry, None, (), reason, [with_labels(outcome)]))
            continue
        found = doubts(occasions[entry.id], site, earlier)
        start = min(outcome.times(), default=None)
        rows.append(
            Row(entry, start, cards_of(entry, outcome), reason, [*found.values()], (*found,))
        )
        if reason is None:
            earlier.append(occasions[entry.id])
    return sorted(rows, key=lambda row: (row.start is None, row.start or 0, row.entry.id))


def rows_table(rows: Sequence[Row]) -> pd.DataFrame:
    """Tabulate one line for each figure, with the entry's id as the index."""
    lines, ids = [], []
    for row in rows:
        notes = [f"Left out: {row.left_out}"] if row.left_out else []
        for card in row.cards or [Card("No result")]:
            ids.append(row.entry.id)
            lines.append(
                {
                    "Name": row.entry.title,
                    "Kind": row.entry.noun.capitalize(),
                    "Date (UTC)": f"{row.start:%Y-%m-%d %H:%M}" if row.start else "",
                    "What": card.label,
                    "Result": f"{card.value} {card.unit}".strip(),
                    "95 % range": card.range,
                    "Verdict": card.verdict.capitalize() if card.verdict in VERDICTS else "",
                    "Counts": "No" if row.left_out or not row.cards else "Yes",
                    "Note": " · ".join(
                        filter(None, [*notes, *row.problems, with_labels(card.reason)])
                    ),
                }
            )
    table = pd.DataFrame(lines, index=ids)
    return table.loc[:, (table != "").any()]


def contents_sentence(results: Results) -> str:
    """Say how many analyses of each kind count, and how many do not."""
    counted, left_out = [entry for entry, _ in results.summaries], results.campaign.left_out
    if not results.campaign.all_entries:
        return "This campaign has no measurements yet."
    verb = "counts" if len(counted) <= 1 else "count"
    sentences = [f"{contents(counted) or 'Nothing'} {verb} in this campaign."]
    if left_out:
        sentences.append(f"{len(left_out)} {'is' if len(left_out) == 1 else 'are'} left out.")
    if failures := len(results.failures):
        sentences.append(f"{failures} {'has' if failures == 1 else 'have'} no result.")
    return " ".join(sentences)


def contents(entries: Sequence[Entry]) -> str:
    """Count the entries of each kind, as in "3 flights and 1 tower"."""
    nouns = [entry.noun for entry in entries]
    return words.listed([words.counted(nouns.count(noun), noun) for noun in dict.fromkeys(nouns)])
