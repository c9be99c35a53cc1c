"""A site's history in the overview, the report and the tour."""

from collections.abc import Sequence

import pandas as pd

from geoflux.analyses.emission_map import RoundMapSummary, map_chapter, shared_scale
from geoflux.analyses.inventory import inventory_of
from geoflux.analyses.timeline.gathering import timeline_of
from geoflux.analyses.timeline.result import Round
from geoflux.analyses.timeline.views import figures
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.analyses.timeline.views.story import timeline_story
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views
from geoflux.core.gases import GASES
from geoflux.viz import words
from geoflux.viz.cards import Card, main_reason
from geoflux.viz.overview import SiteFigure
from geoflux.viz.report.section import Section
from geoflux.viz.story import Chapter
from geoflux.viz.tour import Step, Tour

_MOST_EARLIER_MAPS = 2  # in a report and a tour, beside the current round's


def figure_of(results: Results, found: Round) -> SiteFigure:
    """Present one round of the main gas's timeline, in the past tense unless it is the current one."""
    timeline = timeline_of(results)
    is_landfill = inventory_of(results.campaign.config).landfill is not None
    return figures.round_figure(timeline, found, is_landfill and timeline.gas == "ch4")


def round_chapter(results: Results, found: Round) -> Chapter | None:
    """Tell of a round's map, on the colour scale that all of the campaign's maps share."""
    if found.map is None or found.map.total_kg_h is None:
        return None
    title = f"Emission map, {words.period(found.times)}"
    scale = shared_scale(results, found.map.gas)
    dated = found is not timeline_of(results).current
    return map_chapter(results.campaign, title, found.map, scale, dated, figure_of(results, found))


def _earlier_chapters(results: Results) -> list[Chapter]:
    timeline = timeline_of(results)
    earlier = [one for one in timeline.usable[:-1] if one.map and one.map.hot_spots]
    chapters = (round_chapter(results, one) for one in earlier[-_MOST_EARLIER_MAPS:])
    return [chapter for chapter in chapters if chapter]


class TimelineViews(Views):
    def cards(self, summary: RoundMapSummary) -> list[Card]:
        if summary.map is None or summary.map.quality.verdict == "unusable":
            return [Card("No map", lines=(summary.problem or "it is unusable",))]
        found = words.counted(len(summary.map.hot_spots), "hot spot")
        date, quality = words.period(summary.map.times()), summary.map.quality
        reason = main_reason(quality.restored())
        return [Card("Mapped", found, verdict=quality.verdict, date=date, reason=reason)]

    def current_figure(self, results: Results) -> SiteFigure | None:
        shown = timeline_of(results).shown
        return figure_of(results, shown) if shown else None

    def overall_section(self, results: Results) -> Section | None:
        timeline = timeline_of(results)
        if timeline.shown is None:
            return None
        story = timeline_story(timeline, SiteContext.compared(results, timeline.gas))
        section = Section.telling(Chapter("Over time", story))
        if len(timeline.rounds) > 1 or timeline.interventions:
            section.headline, section.leads = story.answer, True
        saved = {entry.id for entry, _ in results.summaries}
        unsaved = [one for one in timeline.usable[:-1] if one.map_id not in saved]
        for one in unsaved[-_MOST_EARLIER_MAPS:]:
            if (chapter := round_chapter(results, one)) and chapter.view:
                section.add_lines(chapter.title, [chapter.story.answer])
                section.add_map(chapter.view)
        return section

    def tour(self, results: Results, entries: Sequence[object], tour: Tour) -> None:
        timeline = timeline_of(results)
        if timeline.current is None or len(timeline.usable) < 2:
            return
        story = timeline_story(timeline, SiteContext.compared(results, timeline.gas))
        for chapter in _earlier_chapters(results):
            if chapter.view:
                card = chapter.story.cards[0]
                text = f"{card.caption}. {card.badge}. All the maps share one colour scale."
                tour.steps.append(Step(chapter.story.answer, text, tour.add_map(chapter.view)))
        for panel in story.highlights:
            if not isinstance(chart := panel.made(), pd.DataFrame):
                tour.add_chart("This is the site, round by round", story.detail, chart)
        year = timeline.years[-1]
        total = figures.tonnes_figure(year.tonnes, year.interval_95_t)
        title = (
            f"Over all of {year.year}, that comes to about {total.value} {total.unit} of "
            f"{GASES[timeline.gas].name}."
        )
        text = f"{figures.coverage_sentence(year)} {figures.NO_COMPLIANCE}"
        tour.steps.append(Step(title, text, cards=[figures.year_card(year, timeline.gas)]))


VIEWS = TimelineViews()
