"""A site over time, as its page, the report and the tour tell it."""

from collections import Counter

from geoflux.analyses.timeline.result import Timeline
from geoflux.analyses.timeline.summary import YearTotal
from geoflux.analyses.timeline.views import charts, figures, tables
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.core.quality import Quality
from geoflux.viz import words
from geoflux.viz.cards import Card
from geoflux.viz.story import Panel, Story

LEAKS_CAPTION = (
    "Hot spots whose 95 % radii overlap count as one leak. It is gone only where the latest map "
    "could have found it, and otherwise unseen. A yearly figure holds if the leak lasts all year."
)
NO_LEAKS = (
    "No map has a hot spot of this gas to list. That is no all-clear: small leaks, and those on "
    "ground that was not seen, go unlisted."
)


def leaks_card(timeline: Timeline) -> Card | None:
    """Count the open leaks. None found is no all-clear, so then there is no card."""
    if not timeline.leaks:
        return None
    states = Counter(leak.state for leak in timeline.leaks)
    note = ", ".join(f"{states[state]} {state}" for state in tables.STATE_WORDS if states[state])
    note += " · Small leaks go unlisted"
    return Card("Open leaks", str(sum(leak.is_open for leak in timeline.leaks)), note=note)


def rounds_panel(timeline: Timeline, context: SiteContext) -> Panel:
    caption = "Each bar is a round's 95 % range."
    return Panel("Round by round", charts.rounds_chart, (timeline, context), caption)


def leaks_panel(timeline: Timeline, context: SiteContext) -> Panel:
    return Panel("Leaks", tables.leaks_table, (timeline, context), LEAKS_CAPTION)


def year_panel(timeline: Timeline, year: YearTotal, context: SiteContext) -> Panel:
    said = [figures.coverage_sentence(year)]
    if {part.kind for part in year.parts.values()} == {"area", "point"}:
        said.append("An area includes the point sources in it.")
    if context.warming_potential:
        said.append(f"CO₂-equivalent is by {context.metric}.")
    caption = " ".join([*said, figures.NO_COMPLIANCE])
    values = timeline, year.year, context
    return Panel(f"The total of {year.year}", tables.year_table, values, caption)


def timeline_story(timeline: Timeline, context: SiteContext) -> Story:
    """Tell the present state and the last change, with the rounds, the leaks and each year's total."""
    shown = timeline.shown or timeline.rounds[-1]
    figure = figures.round_figure(timeline, shown, context.is_landfill)
    years = [figures.year_card(year, timeline.gas) for year in timeline.years[-1:]]
    cards = [figure.card, figure.change_card, leaks_card(timeline), *years]
    chart = [rounds_panel(timeline, context)] if timeline.current else []
    rows = [chart, [Panel("Rounds", tables.rounds_table, (timeline,))]]
    if timeline.interventions:
        rows.append([Panel("Interventions", tables.interventions_table, (timeline,))])
    if timeline.leaks:
        rows.append([leaks_panel(timeline, context)])
    rows += [[year_panel(timeline, year, context)] for year in reversed(timeline.years)]
    earlier = (
        why.about(words.period(one.times))
        for one in reversed(timeline.rounds)
        if one is not shown
        for why in one.quality.reasons[:1]
    )
    yearly = (
        why for year in timeline.years[-1:] for why in year.quality.findings if not why.subject
    )
    return Story(
        figure.sentence,
        figure.change or "This is the only round so far. The next will show what has changed.",
        [card for card in cards if card],
        [row for row in rows if row],
        timeline.assumptions,
        Quality.of(shown.quality.reasons, yearly, earlier).findings,
        chart,
    )
