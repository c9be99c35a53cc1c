"""Each round's map, and the comparison that the page draws the inventory's figure from."""

from geoflux.analyses.timeline.gathering import timeline_of
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.campaign.results import Results


def prepare(results: Results) -> None:
    SiteContext.compared(results, timeline_of(results).gas)
