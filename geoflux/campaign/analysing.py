"""Compute the summary of one entry of a campaign."""

from collections.abc import Iterable
from typing import cast

from geoflux.analyses import ANALYSES
from geoflux.campaign.folder import Campaign, Runs
from geoflux.campaign.schema import Entry, implied_tables_of
from geoflux.campaign.store import Provenance, provenance
from geoflux.core.errors import InputError
from geoflux.core.summary import Summarised, Summary

Job = tuple[Campaign, Entry]
Computed = tuple[Provenance, Summary] | str  # or else why there is no result


def compute(campaign: Campaign, entry: Entry) -> Computed:
    try:
        return provenance(campaign, entry), cast("Runs[Summarised]", entry).run(
            campaign
        ).summarise()
    except Exception as error:  # a fault of ours in one flight must not cost the others
        return why_failed(error)


def why_failed(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    return f"geoflux failed unexpectedly ({type(error).__name__}: {error}). Please report it."


def implied_entries(campaign: Campaign, summaries: Iterable[tuple[Entry, Summary]]) -> list[Entry]:
    """Return the entries that follow from the results of the listed ones, such as each round's map."""
    by_id = {entry.id: summary for entry, summary in summaries}
    tables = (table for analysis in ANALYSES for table in implied_tables_of(analysis))
    return [entry for table in tables for entry in table.entries(campaign, by_id)]
