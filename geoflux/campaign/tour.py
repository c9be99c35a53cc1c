"""A campaign's guided tour."""

from geoflux.analyses import in_page_order
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import ResultOf, Results, run_entry
from geoflux.campaign.schema import Entry
from geoflux.campaign.views import current_figure, own_entries, views_of
from geoflux.core.errors import InputError
from geoflux.viz.documents import document
from geoflux.viz.tour import FINDINGS, Step, Tour


def build_tour(
    campaign: Campaign, result_of: ResultOf = run_entry, chosen: Entry | None = None
) -> str:
    """Build a tour that leads with the current figure, and tells of one entry of each analysis.

    That is the chosen one, or else the first of the current round, or else the first with a result.
    """
    results, site = Results.gathered(campaign, result_of), campaign.config.site
    tour, current = Tour(site.name, site.description), current_figure(results)
    recent = current.entry_ids if current else ()
    for analysis in in_page_order():
        entries = own_entries(analysis, results)
        entries.sort(key=lambda entry: (entry != chosen, entry.id not in recent))
        views_of(analysis).tour(results, entries, tour)
    if current:
        tour.lead_with(Step(current.sentence, current.change, cards=current.cards))
    if not tour.steps:
        failures = " ".join(f"{entry.title}: {why}" for entry, why in results.failures)
        raise InputError(failures or "the campaign has no results to show. Add data first.")
    return document(
        "tour.html", site.name, site=site, steps=tour.steps, maps=tour.maps, findings=FINDINGS
    )
