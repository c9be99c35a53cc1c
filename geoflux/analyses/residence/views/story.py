"""Residence times in words and files."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from geoflux.analyses.residence.result import ResidenceTimes
from geoflux.analyses.residence.views import charts
from geoflux.core.quality import Quality
from geoflux.io.atomic import to_json
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz import words
from geoflux.viz.cards import Card, present
from geoflux.viz.story import Panel, Story

_LEAVES = {"leaf-on": "in leaf", "leaf-off": "without leaves"}


def residence_sentence(result: ResidenceTimes) -> str:
    if result.quality.verdict == "unusable":
        return "These records cannot show how long air stays in the canopy."
    leaves = result.groups["leaf"]
    if _LEAVES.keys() <= leaves.keys():
        on, off = (words.number(leaves[state]["median_s"], 2) for state in _LEAVES)
        return f"Air stays in the canopy for about {on} s when the trees are in leaf, and {off} s when they are bare."
    return f"Air stays in the canopy for about {words.number(result.summary['median_s'], 2)} s."


def residence_detail(result: ResidenceTimes) -> str:
    first, last = result.records["time"].agg(["min", "max"])
    share = result.settings.wind_percentile
    is_filtered = share < 100 and result.records["wind_speed_m_s"].count()
    winds = f"the calmest {share:g} % of winds" if is_filtered else "all winds"
    return (
        f"Medians of {words.counted(len(result.records), 'record')} "
        f"from {words.counted(len(result.groups['array']), 'array')}, "
        f"{words.day(first)} to {words.day(last)}, in {winds}."
    )


def median_card(
    label: str,
    median_s: float,
    quartiles_s: Sequence[float],
    quality: Quality,
    times: Sequence[dt.datetime],
    published_s: float | None = None,
) -> Card:
    median, low, high = (words.number(value, 2) for value in (median_s, *quartiles_s))
    published = (f"Published:\u00a0{published_s:g}\u00a0s",) if published_s else ()
    note = f"Half lie between {low} and {high} s"
    return present(label, words.Figure(median, "s"), quality, times, note=note, lines=published)


def residence_cards(result: ResidenceTimes, published: Mapping[str, float]) -> list[Card]:
    cards, leaves, quality = [], result.groups["leaf"], result.quality
    spans = result.records.groupby("leaf")["time"].agg(["min", "max"])
    for state in sorted(leaves, key=lambda state: state != "leaf-on"):
        label, times = f"Median {_LEAVES.get(state, 'in other months')}", list(spans.loc[state])
        figures = leaves[state]["median_s"], leaves[state]["quartiles_s"]
        cards.append(median_card(label, *figures, quality, times, published.get(state)))
    if quality.verdict != "unusable":
        lifetime, damkohler = result.settings.lifetime_s, words.number(result.damkohler, 2)
        note = f"With a lifetime of {lifetime:,g} s; Damköhler number {damkohler}"
        escaping = f"{100 * result.escaping:.0f}"
        cards.append(Card("Of a reactive gas, this much escapes", escaping, "%", note))
    return cards


def fits_sentence(result: ResidenceTimes) -> str:
    parts = []
    if fit := result.free_fit:
        beta = words.number(float(fit.beta_s), 2)
        parts.append(f"Fitted freely, α is {fit.alpha:.2f} and β {beta} s.")
    if result.alpha:
        parts.append(f"With each record's β = h/u*, α is {result.alpha:.2f}.")
    if result.unstable_alpha:
        parts.append(f"In unstable air, with β = 2h/w*, α is {result.unstable_alpha:.2f}.")
    return " ".join(parts)


def _event_rows(result: ResidenceTimes, index: int) -> list[list[Panel]]:
    venting = result.venting
    if not venting.events:
        return []
    event = venting.events[index]
    caption = f"Array {event.array}, {words.day(event.start)}: CO₂ came back {event.after_min} min after shutdown."
    row = [Panel("An evening venting event", charts.event_gas, (venting, index), caption)]
    if "wind_speed_m_s" in event.evening:
        row.append(Panel("The wind that evening", charts.event_wind, (venting, index)))
    found = (
        f"{words.counted(len(venting.events), 'event')} in "
        f"{words.counted(venting.evenings, 'evening')}, counting each array's."
    )
    return [row, [Panel("Venting events", charts.events_table, (venting,), found)]]


def residence_story(
    result: ResidenceTimes, published: Mapping[str, float], credit: str = "", event: int = 0
) -> Story:
    title, caption = "Most air leaves soon, and some lingers", fits_sentence(result)
    spread = Panel(title, charts.distribution, (result, False), caption)
    caption = "Gerken's model has α = ½, so its tail is heavier."
    tail = Panel("The same, on log axes", charts.distribution, (result, True), caption)
    causes = [Panel("By stability, leaf and array", charts.groups_chart, (result,))]
    if law := result.power_law:
        power = f"{law['exponent']:.2f} ± {law['standard_error']:.2f}".replace("-", "−")
        title, caption = (
            "Turbulence flushes the canopy",
            f"The time goes as u* to the power {power}.",
        )
        causes.insert(0, Panel(title, charts.against_friction, (result,), caption))
    statistics = [Panel("Statistics", charts.statistics_table, (result,))]
    counts = [Panel("Records", charts.filters_table, (result,))]
    counts += [Panel("Do the groups differ?", charts.tests_table, (result,))] * bool(result.tests)
    events = _event_rows(result, event)
    return Story(
        residence_sentence(result),
        f"{residence_detail(result)} {credit}".strip(),
        residence_cards(result, published),
        [[spread, tail], causes, *events, statistics, counts],
        result.assumptions,
        result.quality.findings,
        highlights=[spread, causes[0], *(row[0] for row in events[:1])],
    )


def residence_files(result: ResidenceTimes) -> Iterator[tuple[str, bytes]]:
    yield "result.json", to_json(result.to_dict()).encode()
    yield "records.csv", csv_bytes(result.records)
    yield "statistics.csv", csv_bytes(charts.statistics_table(result))
    sectors = ({"array": name, **one} for name, own in result.sectors.items() for one in own)
    yield "sectors.csv", csv_bytes(pd.DataFrame(sectors))
    if result.venting.events:
        yield "venting.csv", csv_bytes(charts.events_table(result.venting))
