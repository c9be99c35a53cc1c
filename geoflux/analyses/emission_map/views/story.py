"""An emission map and a survey, in words."""

from collections.abc import Sequence
from dataclasses import replace

from geoflux.analyses.emission_map.summary import MapSummary, SurveyReadings, SurveySummary
from geoflux.analyses.emission_map.views import charts, tables
from geoflux.core.air import compass_point
from geoflux.core.gases import GASES
from geoflux.core.quality import Quality
from geoflux.viz import words
from geoflux.viz.cards import Card, present
from geoflux.viz.overview import SiteFigure
from geoflux.viz.story import Panel, Story

METHOD = (
    "Emission map: every reading is modelled as a sum of plumes from the ground and from known "
    "points, whose spread is fitted to each flight. Hundreds of maps that fit the readings are "
    "drawn. Their mean is shown, and their scatter gives the ranges and the radii."
)
_MOST_FITS = 6


def map_sentence(summary: MapSummary, dated: bool = False) -> str:
    """State a map's total. One that is ``dated`` is not the site's current figure, and says of when it is."""
    name = GASES[summary.gas].name
    if summary.ranged is None:
        return survey_sentence(summary.surveys[0])
    total, interval = summary.ranged
    if summary.quality.verdict == "unusable" and summary.detected:
        return f"No rate of {name} can be given, because the map is unusable."
    if summary.quality.verdict == "unusable":
        return f"There is a plume of {name}, but it cannot be traced to the site."
    emits, when = ("emitted", f" {words.during(summary.times())}") if dated else ("emits", "")
    if not summary.detected:
        limit = words.rate(interval[1], 2)
        return f"No plume of {name} was found{when}: the site {emits} less than {limit}."
    figure = words.Figure.of_rate(total, interval)
    amount = f"about {figure.value} {figure.unit} of {name}{when}"
    if summary.cells is None:
        if len(summary.areas) == 1:
            return f"{next(iter(summary.areas))} {emits} {amount}."
        return f"The known sources {emits.removesuffix('s')} {amount}."
    subject = "The ground that was seen" if summary.is_partial else "The site"
    return f"{subject} {emits} {amount}{_spots_clause(summary, dated)}."


def _spots_clause(summary: MapSummary, dated: bool) -> str:
    if not (spots := summary.hot_spots) or not summary.total_kg_h:
        return f", and no hot spot {'stood' if dated else 'stands'} out"
    share = words.percent(min(sum(spot.rate_kg_h for spot in spots) / summary.total_kg_h, 1))
    return f", {share} of it from {words.counted(len(spots), 'hot spot')}"


def basis_sentence(summary: MapSummary) -> str:
    patterns = [fit.pattern for fit in summary.flights] or ["survey"] * len(summary.surveys)
    counts = [words.counted(patterns.count(one), one) for one in dict.fromkeys(patterns)]
    tied = " The total is that of the mass balance." if summary.tied_to else ""
    return f"From {words.listed(counts)}, {words.period(summary.times())}.{tied}"


def total_card(summary: MapSummary) -> Card:
    quality = summary.quality.restored()
    if summary.ranged is None:
        return survey_card(summary.surveys[0], quality)
    label = f"{words.gas_label(summary.gas)}, mapped"
    if summary.detected:
        return present(label, words.Figure.of_rate(*summary.ranged), quality, summary.times())
    limit = words.Figure.below(summary.ranged[1][1])
    return present(label, limit, quality, summary.times(), note="No plume was found")


def largest_spot_card(summary: MapSummary) -> Card:
    """Present a map's own verdict by its largest hot spot, where its total is not the site's figure."""
    quality, spots = summary.quality.restored(), summary.hot_spots
    if not spots:
        return present("Hot spots", words.Figure("none stands out", ""), quality)
    figure = words.Figure.of_rate(spots[0].rate_kg_h, spots[0].interval_95_kg_h)
    return present("The largest hot spot", figure, quality)


def _side_cards(summary: MapSummary, dated: bool) -> list[Card]:
    cards = []
    if summary.hot_spots:
        lines = tuple(
            f"{number}. {words.rate(spot.rate_kg_h, 2)} · {tables.spot_place(spot)}"
            for number, spot in enumerate(summary.hot_spots[:3], 1)
        )
        cards.append(Card("The hot spots then" if dated else "Send the crew to", lines=lines))
    if summary.next_wind_from_deg is not None:
        seen = f"The flights saw {words.percent(1 - summary.unseen_share)} of the ground"
        wind = compass_point(summary.next_wind_from_deg).capitalize()
        cards.append(Card("The wind that would add most", wind, note=seen))
    return cards


def map_story(
    whole: MapSummary,
    with_charts: bool = True,
    dated: bool = False,
    figure: SiteFigure | None = None,
) -> Story:
    """Tell of a map. A round's map leads with that round's ``figure``, so that a site has only one."""
    summary, cards, rows, highlights = tables.presentable(whole), [total_card(whole)], [], []
    if summary.cells and summary.quality.verdict != "unusable":
        cards += _side_cards(summary, dated)
    if summary.hot_spots or summary.off_site_spots:
        caption = "Each lies within its distance of the coordinates, 19 times in 20."
        rows.append([Panel("Hot spots", tables.hot_spots_table, (summary,), caption)])
    if summary.areas:
        kinds = {part.kind for part in summary.areas.values()}
        caption = "An area's rate includes the points in it." if len(kinds) > 1 else ""
        rows.append([Panel("By area", tables.areas_table, (summary,), caption)])
    if summary.detected and sum(p.rate_kg_h is not None for p in summary.areas.values()) > 1:
        highlights.append(Panel("How much from each part", charts.areas_chart, (summary,)))
        rows.append(highlights[:])
    if any(survey.exceedances for survey in summary.surveys):
        rows.append([_exceedances(summary.surveys)])
    fits = [
        Panel(f"Measured and modelled: {fit.name}", charts.fit_chart, (fit, summary.gas))
        for fit in summary.flights[: _MOST_FITS if with_charts else 0]
    ]
    rows += [fits[start : start + 2] for start in range(0, len(fits), 2)]
    if summary.flights:
        caption = "“Explained” is the share of the variation in the readings that the map gives."
        rows.append([Panel("Flights and surveys", tables.flights_table, (summary,), caption)])
    notes = [METHOD, *summary.assumptions] if summary.flights else summary.assumptions
    answer, detail = map_sentence(whole, dated), basis_sentence(whole)
    if figure:
        answer, detail = _round_sentences(whole, figure, dated)
        cards = _round_cards(whole, figure, cards)
    return Story(answer, detail, cards, rows, notes, summary.quality.findings, highlights)


def _round_sentences(summary: MapSummary, figure: SiteFigure, dated: bool) -> tuple[str, str]:
    detail = basis_sentence(summary)
    if summary.quality.verdict == "unusable":
        return figure.sentence, f"{detail} The map is unusable, and says nothing of where."
    if not (summary.cells and summary.detected and figure.card.range):
        return figure.sentence, detail
    return f"{figure.sentence[:-1]}{_spots_clause(summary, dated)}.", detail


def _round_cards(summary: MapSummary, figure: SiteFigure, cards: Sequence[Card]) -> list[Card]:
    """Put the round's figure in place of the map's total, and the map's verdict on its hot spots."""
    own, *others = cards
    if own.verdict == "good" or figure.map_id in figure.own_ids:
        return [figure.card, *others]
    where = others.pop(0) if summary.hot_spots and others else Card("The map")
    return [figure.card, replace(where, verdict=own.verdict, reason=own.reason), *others]


def survey_sentence(survey: SurveyReadings) -> str:
    name, unit = GASES[survey.gas].name, survey.unit
    highest = f"The highest {name} reading was {words.number(survey.highest)} {unit}"
    if not survey.thresholds:
        return f"{highest}."
    threshold = f"{words.number(survey.thresholds[0])} {unit}"
    if not survey.exceedances:
        return f"{highest}, below the threshold of {threshold}."
    return f"{highest}, and {threshold} was passed at {words.counted(len(survey.exceedances), 'place')}."


def survey_card(survey: SurveyReadings, quality: Quality) -> Card:
    note = f"The median is {words.number(survey.median)} {survey.unit}"
    label = f"Highest {GASES[survey.gas].formula} reading"
    figure = words.Figure(words.number(survey.highest), survey.unit)
    return present(label, figure, quality, survey.times(), note=note)


def _exceedances(surveys: Sequence[SurveyReadings]) -> Panel:
    caption = "Each unbroken stretch above the lowest threshold is listed once, by its peak."
    return Panel("Readings above a threshold", tables.exceedances_table, (tuple(surveys),), caption)


def survey_story(survey: SurveySummary) -> Story:
    detail = f"{survey.samples:,} readings on {words.day(survey.start)}."
    if survey.unit != "ppm":
        detail += " They are integrated along a beam, and are no mole fractions."
    answer, cards = survey_sentence(survey), [survey_card(survey, survey.quality.restored())]
    rows = [[_exceedances([survey])]] if survey.exceedances else []
    return Story(answer, detail, cards, rows, survey.assumptions, survey.quality.findings)
