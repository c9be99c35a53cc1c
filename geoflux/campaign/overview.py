"""A campaign in one figure."""

from geoflux.analyses import in_page_order
from geoflux.campaign.results import Results
from geoflux.campaign.views import cards_of, current_figure, views_of
from geoflux.core.summary import known_place
from geoflux.viz.cards import Card
from geoflux.viz.overview import Headline


def headline(results: Results) -> Headline:
    """Return the campaign's figure, which is the current one if it has rounds.

    Otherwise it comes from the first analysis that has one, or else from the last result.
    """
    site, summaries = results.campaign.config.site, results.summaries
    offered = (views_of(analysis).headline(results) for analysis in in_page_order())
    current = current_figure(results)
    found = Headline(current.card, current.trend) if current else next(filter(None, offered), None)
    if found is None:
        cards = cards_of(*summaries[-1]) if summaries else []
        none = Card("No result yet", note="Add data to it, or mend what its pages name.")
        found = Headline(cards[0] if cards else none)
    places = [
        known_place(site.latitude, site.longitude),
        *(one.place() for _, one in summaries),
        found.place,
    ]
    trend = found.trend if len(found.trend) > 1 else ()
    return Headline(found.card, trend, _dates(results), next(filter(None, places), None))


def _dates(results: Results) -> str:
    times = [time for _, summary in results.summaries for time in summary.times()]
    if not times:
        return ""
    first, last = (f"{time.day} {time:%b %Y}" for time in (min(times), max(times)))
    return first if first == last else f"{first} to {last}"
