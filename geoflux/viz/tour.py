"""The frame of a tour: a few steps for a hall, in one HTML file that needs no network."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd
from markupsafe import Markup

from geoflux.viz import charts
from geoflux.viz.cards import Card
from geoflux.viz.documents import map_block
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.scene import MapView
from geoflux.viz.story import Chapter

_CHART_WIDTH = 640  # small, so that its text is large once it fills the screen
_PHONE_WIDTH = 250  # with its axis, about as wide as a phone
# The layers of a 3-D map that the tour holds back until it has shown the site and the flight.
FINDINGS = ("wall", "frame", "readings", "sources", "plume", "plume-axis", "footprint")


@dataclass(frozen=True)
class Step:
    """One slide. Steps share their maps, of which ``stage`` shows the site, the flight or the walls."""

    title: str
    text: str = ""
    map: int | None = None
    stage: str = "walls"
    cards: Sequence[Card] = ()
    picture: str = ""
    phone_picture: str = ""


@dataclass
class Tour:
    """A tour in the making. ``told`` has the ids of entries that are part of another's story."""

    site_name: str
    site_description: str
    steps: list[Step] = field(default_factory=list)
    maps: list[Markup] = field(default_factory=list)
    told: set[str] = field(default_factory=set)

    def add_map(self, view: MapView | FlatMap) -> int:
        """Add a map and return its number, for steps to show. The first map also introduces the site."""
        self.maps.append(map_block(view))
        if len(self.maps) == 1:
            text = self.site_description or "This is the site, seen from above."
            self.steps.append(Step(self.site_name, text, 0, "site"))
        return len(self.maps) - 1

    def lead_with(self, step: Step) -> None:
        """Put a step before all but the one that introduces the site."""
        opening = [one for one in self.steps if one.stage == "site"]
        self.steps = [*opening, step, *(one for one in self.steps if one.stage != "site")]

    def add_chart(self, title: str, text: str, chart: charts.Chart) -> None:
        wide, narrow = (charts.to_data_uri(chart, width) for width in (_CHART_WIDTH, _PHONE_WIDTH))
        self.steps.append(Step(title, text, picture=wide, phone_picture=narrow))

    def add_chapter(self, chapter: Chapter) -> None:
        story = chapter.story
        if chapter.view:
            view = self.add_map(chapter.view)
            if chapter.about_the_flight:
                self.steps.append(Step(chapter.about_the_flight, story.detail, view, "flight"))
            self.steps.append(Step(*chapter.about_the_map, view))
        self.steps.append(Step(story.answer, story.detail, cards=story.cards))
        for panel in story.highlights:
            if not isinstance(chart := panel.made(), pd.DataFrame):
                self.add_chart(panel.title, panel.caption, chart)
