"""A year's budget in words, tables and files."""

from collections.abc import Iterator, Sequence
from typing import Literal

import pandas as pd

from geoflux.analyses.annual.result import AnnualBudget, Period
from geoflux.analyses.annual.summary import AnnualSummary, ExchangeSummary
from geoflux.analyses.annual.views import charts
from geoflux.core.gases import GASES
from geoflux.core.quality import Quality
from geoflux.io.atomic import to_json
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz import words
from geoflux.viz.cards import Card, present
from geoflux.viz.story import Panel, Story

_UNIT = "g C/m²"
_TERMS = {"random": "Chance", "ustar_threshold": "u* threshold", "long_gaps": "Long gaps"}


def _per_hectare(gas: str, one: ExchangeSummary) -> str:
    kilograms = 10 * abs(one.g_m2)
    amount, unit = (kilograms / 1000, "t") if kilograms >= 1000 else (kilograms, "kg")
    return f"{words.number(amount, 2)} {unit} of {GASES[gas].formula}"


def budget_sentence(summary: AnnualSummary) -> str:
    if not summary.years:
        return "This record holds no whole year, so it gives no yearly figure."
    if summary.quality.verdict == "unusable":
        return "This record cannot give a yearly figure."
    year, objects = summary.years[-1], dict[str, list[str]]()
    for gas, one in year.gases.items():
        low, high = one.interval_95_g_c_m2
        verb, what = "gave off" if one.g_m2 > 0 else "took up", _per_hectare(gas, one)
        if low < 0 < high:
            verb, what = "was neither a clear source nor a clear sink of", GASES[gas].formula
        objects.setdefault(verb, []).append(what)
    clauses = [f"{verb} {words.listed(what)}" for verb, what in objects.items()]
    return f"In {year.label} each hectare {words.listed(clauses)}."


def year_cards(summary: AnnualSummary) -> list[Card]:
    """Present each gas's sum in the latest whole year."""
    quality = summary.quality.restored()
    if not summary.years:
        count = words.Figure(str(len(summary.months)), "")
        return [
            present("Months with a sum", count, quality, summary.times(), note="Not a whole year")
        ]
    year, cards = summary.years[-1], []
    # How much of another year was filled has no bearing on this one, whose label gives its date.
    own = (f for f in quality.findings if f.code != "mostly-filled" or f.subject == year.label)
    quality = Quality.of(own)
    for gas, one in year.gases.items():
        figure = words.Figure.of(one.g_c_m2, *one.interval_95_g_c_m2, _UNIT)
        label = f"Net {GASES[gas].formula} in {year.label}"
        cards.append(present(label, figure, quality.for_gas(gas)))
    return cards


def _method_cards(result: AnnualBudget) -> list[Card]:
    periods = result.years or result.months
    if not periods or result.quality.verdict == "unusable":
        return []
    last = periods[-1]
    low, high = last.ustar_interval_95_m_s
    note = f"95 % range: {low:.2f} to {high:.2f} m/s" if high > low else "As stated"
    cards = [Card("Nights count from a u* of", f"{last.ustar_threshold_m_s:.2f}", "m/s", note)]
    if result.years:
        gas, one = next(iter(last.gases.items()))
        note = f"Of the year's {GASES[gas].formula} fluxes"
        cards.append(Card("Filled from like weather", f"{100 * one.filled_share:.0f}", "%", note))
    return cards


def _sums_table(result: AnnualBudget, heading: Literal["Year", "Month"]) -> pd.DataFrame:
    rows, periods = [], result.years if heading == "Year" else result.months
    for gas in ("co2", "ch4"):
        for period in (period for period in periods if gas in period.gases):
            one = period.gases[gas]
            figure = words.Figure.of(one.g_c_m2, *one.interval_95_g_c_m2, _UNIT)
            row = {
                heading: period.label,
                "Gas": GASES[gas].formula,
                f"Net ({_UNIT})": figure.value,
                "95 % range": figure.range,
                "Filled": words.percent(one.filled_share),
            }
            for term, error in one.errors_g_c_m2.items() if heading == "Year" else ():
                row[f"{_TERMS[term]} (1 σ)"] = words.number(error, 2)
            rows.append(row)
    return pd.DataFrame(rows)


def budget_story(result: AnnualBudget) -> Story:
    rows, summary = [], result.summarise()
    for gas in result.gases:
        formula, values = GASES[gas].formula, (result, gas)
        if any(gas in month.gases for month in result.months):
            caption = "It falls while the land takes up carbon, and rises while it gives it off."
            running = Panel(f"{formula}, added up", charts.cumulative_chart, values, caption)
            monthly = Panel(f"{formula} by month", charts.months_chart, values, "With 95 % ranges.")
            rows.append([running, monthly])
        key = "Blue is uptake and orange release. Gaps are filled in the months that have a sum."
        rows.append([Panel(f"{formula} by day and hour", charts.fingerprint_chart, values, key)])
    highlights = [row[0] for row in rows[:2]]
    last_row = [Panel("The months", _sums_table, (result, "Month"))] if result.months else []
    if result.ustar_threshold_m_s > 0:
        caption = "In calm air, some of the night's flux never reaches the sensor."
        last_row.insert(0, Panel("Calm nights", charts.threshold_chart, (result,), caption))
    years = [Panel("The years", _sums_table, (result, "Year"))] if result.years else []
    return Story(
        budget_sentence(summary),
        "The tower's net exchange, with calm nights and other gaps filled. Upward is positive.",
        [*year_cards(summary), *_method_cards(result)],
        [row for row in (*rows, last_row, years) if row],
        result.assumptions,
        result.quality.findings,
        highlights,
    )


def _numbers(periods: Sequence[Period]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (period.label, gas, one.g_c_m2, *one.interval_95_g_c_m2, one.filled_share)
            for period in periods
            for gas, one in period.gases.items()
        ],
        columns=["period", "gas", "g_c_m2", "low_95_g_c_m2", "high_95_g_c_m2", "filled_share"],
    )


def budget_files(result: AnnualBudget) -> Iterator[tuple[str, bytes]]:
    yield "result.json", to_json(result.to_dict()).encode()
    yield "years.csv", csv_bytes(_numbers(result.years))
    yield "months.csv", csv_bytes(_numbers(result.months))
    yield "records.csv", csv_bytes(result.records)
