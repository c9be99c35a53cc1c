"""A period of monitoring, as its page, the command, the report and the tour tell it."""

import datetime as dt

from geoflux.analyses.monitoring.summary import EmissionEvent, MonitoringSummary
from geoflux.analyses.monitoring.views import charts, tables
from geoflux.core.air import compass_point
from geoflux.core.gases import GASES
from geoflux.core.quality import Quality
from geoflux.viz import words
from geoflux.viz.cards import Card, present
from geoflux.viz.story import Panel, Story

_STEADY_SHARE = (
    0.9  # a judgement: one source that emits for this share of the time has no events to count
)
LIMIT_MEANING = (
    "A leak at the detection limit is found nine times in ten, if it lasts four hours in which the "
    "wind mostly carries it to a sensor."
)


def monitoring_sentence(summary: MonitoringSummary) -> str:
    name, when = GASES[summary.gas].name, words.during(summary.times())
    if summary.quality.verdict == "unusable":
        return f"The sensors' readings {when} give no rate of {name} that can be relied on."
    if not summary.detected:
        limit = words.rate(summary.interval_95_kg_h[1], 2)
        return f"No emission of {name} was detected {when}: any steady leak in sight of the sensors was below {limit}."
    figure = words.Figure.of_rate(summary.mean_kg_h, summary.interval_95_kg_h)
    largest = max(summary.sources, key=lambda source: summary.sources[source].total_kg)
    emitting_h = sum((one.end - one.start) / dt.timedelta(hours=1) for one in summary.events)
    is_only = len({event.source for event in summary.events}) == 1
    if is_only and emitting_h >= _STEADY_SHARE * summary.recorded_hours:
        return f"{largest} emitted about {figure.value} {figure.unit} of {name} {when}."
    mass = tables.mass_figure(summary.total_kg, summary.interval_95_kg)
    share = summary.sources[largest].total_kg / summary.total_kg
    origin = f"from {largest}" if is_only else f"with {words.percent(share)} from {largest}"
    events = words.counted(len(summary.events), "event")
    return (
        f"{events.capitalize()} released about {mass.value} {mass.unit} of {name} {when}, {origin}."
    )


def monitoring_detail(summary: MonitoringSummary) -> str:
    paths = sum(one.position.reflector_latitude is not None for one in summary.sensors)
    kinds = {"sensor": len(summary.sensors) - paths, "open path": paths}
    counts = [words.counted(count, noun) for noun, count in kinds.items() if count]
    usable = words.percent(summary.usable_hours / summary.recorded_hours)
    return (
        f"From {words.listed(counts)} and {tables.duration(summary.recorded_hours)} of readings, "
        f"{usable} of them in enough wind to be used."
    )


def mean_card(summary: MonitoringSummary) -> Card:
    label, quality = f"{words.gas_label(summary.gas)}, mean", summary.quality.restored()
    if summary.detected:
        figure = words.Figure.of_rate(summary.mean_kg_h, summary.interval_95_kg_h)
        return present(label, figure, quality, summary.times())
    limit = words.Figure.below(summary.interval_95_kg_h[1])
    return present(label, limit, quality, summary.times(), note="No event was found")


def monitoring_cards(summary: MonitoringSummary) -> list[Card]:
    cards = [mean_card(summary)]
    if summary.quality.verdict == "unusable":
        return cards
    if summary.detected:
        mass = tables.mass_figure(summary.total_kg, summary.interval_95_kg)
        note = f"In {words.counted(len(summary.events), 'event')}"
        cards.append(Card("Total", mass.value, mass.unit, note, range=f"{mass.range} {mass.unit}"))
    if summary.detection_limit_kg_h is not None:
        value, unit = words.rate(summary.detection_limit_kg_h, 2).rsplit(" ", 1)
        note = "Smaller leaks may be missed" + " at the least seen source" * (
            len(summary.sources) > 1
        )
        cards.append(Card("Detection limit", value, unit, note))
    return cards


def event_card(event: EmissionEvent, quality: Quality) -> Card:
    mass = tables.mass_figure(event.mass_kg, event.interval_95_kg)
    wind = f"The wind was {words.number(event.wind_speed_m_s, 2)} m/s from the {compass_point(event.wind_from_deg)}."
    lines: tuple[str, ...] = (f"About {mass.value} {mass.unit} in all. {wind}",)
    if event.confused_with:
        lines += (f"It may instead have come from {' or '.join(event.confused_with)}.",)
    figure = words.Figure.of_rate(event.rate_kg_h, event.interval_95_kg_h)
    return present(event.source, figure, quality, note=tables.event_times(event), lines=lines)


def next_sensor_sentence(summary: MonitoringSummary) -> str:
    place, what = summary.next_sensor, "the ground" if summary.is_mapped else "a source"
    return (
        f"One more sensor would add most at {place.latitude:.5f}, {place.longitude:.5f}, where it is "
        f"marked on the map: {what} would be seen for {words.percent(place.added_share)} more of the time."
    )


def events_panel(summary: MonitoringSummary) -> Panel:
    caption = "Each block is a source's rate while it emitted, so its area is the mass."
    return Panel("Events through time", charts.events_chart, (summary,), caption)


def monitoring_story(summary: MonitoringSummary, with_charts: bool = True) -> Story:
    is_shown = summary.quality.verdict != "unusable"
    chart = [events_panel(summary)] * (with_charts and is_shown and summary.detected)
    rows = [chart]
    if is_shown and summary.events:
        rows.append([Panel("Events", tables.events_table, (summary,))])
    if is_shown:
        caption = (
            f"A source is seen while the wind carries its gas to a working sensor. {LIMIT_MEANING}"
        )
        rows.append([Panel("Sources", tables.sources_table, (summary,), caption)])
    rows.append([Panel("Sensors", tables.sensors_table, (summary,), next_sensor_sentence(summary))])
    return Story(
        monitoring_sentence(summary),
        monitoring_detail(summary),
        monitoring_cards(summary),
        [row for row in rows if row],
        summary.assumptions,
        summary.quality.findings,
        chart,
    )
