"""The report's section on a box or curtain flight."""

from geoflux.analyses.massbalance.attribution import LocatedSource, locate_sources, possible_sources
from geoflux.analyses.massbalance.result import MassBalance
from geoflux.analyses.massbalance.views import charts as evidence
from geoflux.analyses.massbalance.views.story import (
    emission_sentence,
    findings_of,
    flight_cards,
    site_sentence,
)
from geoflux.analyses.massbalance.views.walls import feature_heights, wall_map
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import Entry
from geoflux.campaign.views import basemap_of
from geoflux.core.gases import GASES
from geoflux.viz import corrections
from geoflux.viz.report.section import Section
from geoflux.viz.scene import MapView

METHOD = (
    "Mass balance: the readings less their background are kriged to the wall that the flight "
    "traces, multiplied by the wind through it and the air's density, and summed (Han et al. 2024, "
    "AMT 17, 677). The 95 % range adds the sampling of a moving plume to the published error terms."
)


def sources_and_map(
    campaign: Campaign, result: MassBalance, gas: str
) -> tuple[tuple[LocatedSource, ...], MapView]:
    """Locate a gas's sources, and draw them with the walls on the campaign's map."""
    features = campaign.site_features()
    sources = locate_sources(result.screens, gas, possible_sources(features))
    return sources, wall_map(
        result,
        result.showing(gas, result.best_screen),
        gas,
        basemap=basemap_of(campaign),
        features=campaign.features(),
        sources=sources,
        heights=feature_heights(features),
    )


def flight_section(campaign: Campaign, entry: Entry, result: MassBalance, dated: bool) -> Section:
    """Write the site's answer, with the evidence of the screen that has the best verdict."""
    screen = result.best_screen
    first = next(iter(screen.gases))
    sources, view = sources_and_map(campaign, result, first)
    answer, cards = emission_sentence(result, first, dated), flight_cards(result, first, sources)
    section = Section(f"Flight: {entry.title}", answer, site_sentence(result), cards)
    section.add_map(view)
    section.add_findings(findings_of(result, screen))
    for gas in result.site.gases if len(result.screens) > 1 else ():
        section.add_table(f"{GASES[gas].formula} screens", evidence.screens_table(result, gas))
    for gas, found in screen.gases.items():
        formula = GASES[gas].formula
        wall = evidence.unwrapped_wall(screen, gas).properties(height=220)
        section.add_charts((f"{formula} on the unwrapped wall", wall))
        section.add_charts(
            (f"Where the {formula} leaves", evidence.budget_chart(screen, gas)),
            (f"Uncertainty of the {formula} rate", evidence.uncertainty_chart(found)),
            caption=evidence.uncertainty_sentence(found),
        )
        section.add_table(f"{formula} plumes", evidence.plumes_table(found.plumes))
        section.tables[f"{formula} fills"] = evidence.fills_table(found)
        section.tables[f"{formula} uncertainty"] = evidence.terms_table(found)
    for view_name in list(corrections.views(result.flight))[:1]:
        chart = corrections.before_and_after(result.flight, view_name).properties(height=180)
        section.add_charts((f"Before and after: {view_name}", chart))
    section.add_lines("Method and assumptions", [METHOD, *result.assumptions])
    return section
