"""Residence times in words and files."""

from collections.abc import Iterator, Mapping

import pandas as pd

from geoflux.analyses.residence.result import ResidenceTimes
from geoflux.analyses.residence.views import charts
from geoflux.io.atomic import to_json
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz import words
from geoflux.viz.cards import Card
from geoflux.viz.story import Panel, Story

_LEAVES = {"leaf-on": "in leaf", "leaf-off": "without leaves"}


def residence_sentence(result: ResidenceTimes) -> str:
    leaves = result.groups["leaf"]
    if _LEAVES.keys() <= leaves.keys():
        on, off = (words.number(leaves[state]["median_s"], 2) for state in _LEAVES)
        return f"Air stays in the canopy for about {on} s when the trees are in leaf, and {off} s when they are bare."
    return f"Air stays in the canopy for about {words.number(result.summary['median_s'], 2)} s."


def residence_detail(result: ResidenceTimes) -> str:
    first, last = result.records["time"].agg(["min", "max"])
    share = result.settings.wind_percentile
    winds = (
        "all winds"
        if share == 100 or not result.records["wind_speed_m_s"].count()
        else f"the calmest {share:g} % of winds"
    )
    return (
        f"Medians of {len(result.records):,} records from {words.counted(len(result.groups['array']), 'array')}, "
        f"{words.day(first)} to {words.day(last)}, in {winds}."
    )


def residence_cards(result: ResidenceTimes, published: Mapping[str, float]) -> list[Card]:
    cards = []
    for state, group in sorted(
        result.groups["leaf"].items(), key=lambda item: item[0] != "leaf-on"
    ):
        low, high = (words.number(end, 2) for end in group["quartiles_s"])
        note = f"Half lie between {low} and {high} s" + (
            f". Published:\u00a0{published[state]:g}\u00a0s" if state in published else ""
        )
        cards.append(
            Card(
                f"Median {_LEAVES.get(state, 'in other months')}",
                words.number(group["median_s"], 2),
                "s",
                note,
            )
        )
    note = f"With a lifetime of {result.settings.lifetime_s:,g} s; Damköhler number {words.number(result.damkohler, 2)}"
    return [
        *cards,
        Card("Of a reactive gas, this much escapes", f"{100 * result.escaping:.0f}", "%", note),
    ]


def fits_sentence(result: ResidenceTimes) -> str:
    parts = (
        [f"Fitted freely, α is {fit.alpha:.2f} and β {words.number(float(fit.beta_s), 2)} s."]
        if (fit := result.free_fit)
        else []
    )
    parts += [f"With each record's β = h/u*, α is {result.alpha:.2f}."] if result.alpha else []
    parts += (
        [f"In unstable air, with β = 2h/w*, α is {result.unstable_alpha:.2f}."]
        if result.unstable_alpha
        else []
    )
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
    spread = Panel(
        "Most air leaves soon, and some lingers",
        charts.distribution,
        (result, False),
        fits_sentence(result),
    )
    tail = Panel(
        "The same, on log axes",
        charts.distribution,
        (result, True),
        "Gerken's model has α = ½, so its tail is heavier.",
    )
    causes = [Panel("By stability, leaf and array", charts.groups_chart, (result,))]
    if law := result.power_law:
        caption = f"The time goes as u* to the power {law['exponent']:.2f} ± {law['standard_error']:.2f}.".replace(
            "-", "−"
        )
        causes.insert(
            0, Panel("Turbulence flushes the canopy", charts.against_friction, (result,), caption)
        )
    counts = [Panel("Records", charts.filters_table, (result,))]
    counts += [Panel("Do the groups differ?", charts.tests_table, (result,))] * bool(result.tests)
    events = _event_rows(result, event)
    return Story(
        residence_sentence(result),
        f"{residence_detail(result)} {credit}".strip(),
        residence_cards(result, published),
        [
            [spread, tail],
            causes,
            *events,
            [Panel("Statistics", charts.statistics_table, (result,))],
            counts,
        ],
        result.assumptions,
        result.quality.findings,
        highlights=[spread, causes[0], *(row[0] for row in events[:1])],
    )


def residence_files(result: ResidenceTimes) -> Iterator[tuple[str, bytes]]:
    yield "result.json", to_json(result.to_dict()).encode()
    yield "records.csv", csv_bytes(result.records)
    yield "statistics.csv", csv_bytes(charts.statistics_table(result))
    yield (
        "sectors.csv",
        csv_bytes(
            pd.DataFrame(
                {"array": name, **one}
                for name, sectors in result.sectors.items()
                for one in sectors
            )
        ),
    )
    if result.venting.events:
        yield "venting.csv", csv_bytes(charts.events_table(result.venting))
