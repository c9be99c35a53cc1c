"""What an analysis shows of itself in the overview, the report and the tour."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geoflux.analyses import ANALYSES, Analysis
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Entry, home_of
from geoflux.core.settings import with_labels
from geoflux.core.summary import Summary
from geoflux.io.geodata.providers import PROVIDERS
from geoflux.io.geodata.tiles import is_tile_address
from geoflux.viz.basemap import Basemap
from geoflux.viz.cards import Card
from geoflux.viz.overview import Headline, SiteFigure
from geoflux.viz.report.section import Section
from geoflux.viz.story import Chapter, Story
from geoflux.viz.tour import Tour


class Views:
    """An analysis's views. Each has one as ``VIEWS`` in its views/campaign.py, and overrides what it needs.

    Cards alone give it a section and a step of the tour; a chapter gives it a fuller one.
    """

    def cards(self, summary: Any) -> list[Card]:
        """Return the main figures in one entry's summary."""
        return []

    def current_figure(self, results: Results) -> SiteFigure | None:
        """Return the site's present emission, if this analysis keeps track of it."""
        return None

    def headline(self, results: Results) -> Headline | None:
        """Return the one figure for the whole campaign, if this analysis has it."""
        return None

    def chapter(self, results: Results, entry: Any) -> Chapter:
        """Return one entry's story and map."""
        cards = self.cards(next(summary for one, summary in results.summaries if one is entry))
        return Chapter(entry.title, Story(with_labels(cards_line(cards)), "", cards, (), ()))

    def section(self, results: Results, entry: Any) -> Section | None:
        """Return the report's section on one entry."""
        return Section.telling(self.chapter(results, entry))

    def overall_section(self, results: Results) -> Section | None:
        """Return the report's section on the whole campaign, which comes before the entries'."""
        return None

    def tour(self, results: Results, entries: Sequence[Any], tour: Tour) -> None:
        """Add its steps. ``entries`` are its own that have a result, the chosen one first."""
        if entries and entries[0].id not in tour.told:
            tour.add_chapter(self.chapter(results, entries[0]))


def views_of(analysis: Analysis) -> Views:
    module = analysis.part("views.campaign")
    return module.VIEWS if module else Views()


def current_figure(results: Results) -> SiteFigure | None:
    """Return the figure that every page, report and tour leads with: the latest usable round's.

    With no usable round it says so, and gives no number. A campaign with no rounds has none.
    """
    offered = (views_of(analysis).current_figure(results) for analysis in ANALYSES)
    return results.once("current figure", lambda: next(filter(None, offered), None))


def is_dated(results: Results, entry: Entry) -> bool:
    """Tell whether an entry's figure is another than the current one, and so takes the past tense."""
    current = current_figure(results)
    return current is not None and entry.id not in current.own_ids


def own_entries(analysis: Analysis, results: Results) -> list[Entry]:
    """Return the analysis's entries that have a result."""
    return [entry for entry, _ in results.summaries if home_of(type(entry))[0] is analysis]


def cards_of(entry: Entry, summary: Summary) -> list[Card]:
    return views_of(home_of(type(entry))[0]).cards(summary)


def cards_line(cards: Sequence[Card]) -> str:
    return " ".join(map(str, cards))


def basemap_of(campaign: Campaign | None) -> Basemap:
    return _imagery_of(campaign).over(campaign.terrain) if campaign else Basemap.satellite()


def _imagery_of(campaign: Campaign) -> Basemap:
    if (imagery := campaign.config.site.imagery) is None:
        return Basemap.satellite()
    credit = campaign.config.site.imagery_credit
    if imagery == "none":
        return Basemap()
    if imagery in PROVIDERS:
        return Basemap.satellite(imagery)
    if is_tile_address(imagery):
        return Basemap.from_address(imagery, credit)
    return Basemap(image=campaign.path(imagery), credit=credit or f"Imagery: {Path(imagery).name}")
