"""Compute the summary of one entry of a campaign."""

from typing import cast

from geoflux.campaign.folder import Campaign, Runs
from geoflux.campaign.schema import Entry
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
    except InputError as error:
        return str(error)
    except Exception as error:  # a fault of ours in one flight must not cost the others
        return f"geoflux failed unexpectedly ({type(error).__name__}: {error}). Please report it."
