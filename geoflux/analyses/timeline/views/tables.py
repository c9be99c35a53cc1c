"""A timeline's tables."""

from collections.abc import Iterator

import pandas as pd

from geoflux.analyses.emission_map import HotSpot, spot_place
from geoflux.analyses.timeline.result import Timeline
from geoflux.analyses.timeline.summary import LeakState, RepairCheck, TrackedLeak, YearTotal
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.analyses.timeline.views.figures import change_words, day_words, round_card
from geoflux.core.gases import GASES
from geoflux.viz import words

STATE_WORDS: dict[LeakState, str] = {
    "new": "New",
    "persisting": "Persisting",
    "gone": "Gone",
    "back": "Back",
    "unseen": "Unseen",
}
REPAIR_WORDS: dict[RepairCheck, str] = {
    "unchecked": "not checked yet",
    "confirmed": "confirmed",
    "reduced": "smaller, but still there",
    "contradicted": "contradicted: still there",
    "returned": "held at first, but the leak is back",
}
TONNES_A_YEAR_PER_KG_H = 8.76


def _without_empty_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, (table != "").any()]


def rounds_table(timeline: Timeline) -> pd.DataFrame:
    rows = []
    for one in timeline.rounds:
        card = round_card(timeline, one)
        basis = {"map": "Map", "flights": "Mass balance", "sensors": "Fixed sensors"}[one.basis]
        rows.append(
            {
                "Round": card.date,
                "Rate": f"{card.value} {card.unit}".strip(),
                "95 % range": card.range,
                "Change": change_words(one) or "–" * (len(timeline.rounds) > 1),
                "Verdict": card.badge,
                "From": basis if one.usable_rate else "",
                "Measurements": len(one.members),
                "Map": f"None: {one.map_problem}" if one.map_problem else "",
            }
        )
    return _without_empty_columns(pd.DataFrame(rows))


def interventions_table(timeline: Timeline) -> pd.DataFrame:
    rows = (
        {
            "When (UTC)": day_words(one.day) + (f", {one.moment:%H:%M}" if one.time else ""),
            "What": one.kind.capitalize(),
            "Note": one.note,
        }
        for one in timeline.interventions
    )
    return _without_empty_columns(pd.DataFrame(rows))


def ranked(timeline: Timeline) -> list[TrackedLeak]:
    """Return the open leaks, largest first, and then the others."""
    return sorted(timeline.leaks, key=lambda leak: (not leak.is_open, -(leak.rate_kg_h or 0)))


def _as_found(timeline: Timeline, leak: TrackedLeak) -> Iterator[tuple[int, HotSpot]]:
    """Yield a leak's hot spot and its number, on the map that last found it."""
    for one in reversed(timeline.rounds):
        for number, spot in enumerate(one.map.hot_spots if one.map else (), 1):
            if (spot.latitude, spot.longitude) == (leak.latitude, leak.longitude):
                yield number, spot


def leak_place(timeline: Timeline, leak: TrackedLeak) -> str:
    """Say where a leak was last found, in the site's own names."""
    return next((spot_place(spot) for _, spot in _as_found(timeline, leak)), "")


def _spot_number(timeline: Timeline, leak: TrackedLeak) -> str:
    return next((str(number) for number, _ in _as_found(timeline, leak)), "")


def yearly_tonnes(leak: TrackedLeak, context: SiteContext) -> tuple[float | None, float | None]:
    """Return an open leak's tonnes of gas and of CO₂-equivalent, if its last rate held for a year."""
    if not leak.is_open or leak.rate_kg_h is None:
        return None, None
    tonnes, potential = leak.rate_kg_h * TONNES_A_YEAR_PER_KG_H, context.warming_potential
    return tonnes, tonnes * potential if potential else None


def repair_words(leak: TrackedLeak) -> str:
    return f"{day_words(leak.repaired)}, {REPAIR_WORDS[leak.repair]}" if leak.repair else ""


def leak_rate(leak: TrackedLeak) -> str:
    if leak.rate_kg_h is None or leak.interval_95_kg_h is None:
        return ""
    figure = words.Figure.of_rate(leak.rate_kg_h, leak.interval_95_kg_h)
    return f"{figure.value} {figure.unit} ({figure.range})"


def leaks_table(timeline: Timeline, context: SiteContext) -> pd.DataFrame:
    rows = []
    for leak in ranked(timeline):
        tonnes, equivalent = yearly_tonnes(leak, context)
        rows.append(
            {
                "Leak": leak.title,
                "State": STATE_WORDS[leak.state],
                "Where": leak_place(timeline, leak),
                "Last found": day_words(leak.last_found),
                "As hot spot": _spot_number(timeline, leak),
                "Rate then": leak_rate(leak),
                "t a year": words.number(tonnes, 2) if tonnes else "",
                "t CO₂e a year": words.number(equivalent, 2) if equivalent else "",
                "Repair": repair_words(leak),
                "Its map": words.VERDICT_WORDS["caution"] if leak.verdict == "caution" else "",
                "Note": leak.note,
            }
        )
    return _without_empty_columns(pd.DataFrame(rows))


def year_rows(year: YearTotal) -> list[tuple[str, str, float, tuple[float, float]]]:
    """List the name, kind, tonnes and range of the whole site, its areas and its points."""
    parts = sorted(year.parts.items(), key=lambda item: (item[1].kind, -item[1].tonnes))
    rows = [(name, str(part.kind), part.tonnes, part.interval_95_t) for name, part in parts]
    return [("Whole site", "site", year.tonnes, year.interval_95_t), *rows]


def year_table(timeline: Timeline, number: int, context: SiteContext) -> pd.DataFrame:
    """Tabulate the total of the calendar year ``number``, by area and source."""
    year, rows = next(one for one in timeline.years if one.year == number), []
    for name, kind, tonnes, interval in year_rows(year):
        value, span = words.with_range(tonnes, *interval)
        potential = context.warming_potential
        rows.append(
            {
                "Part": f"{name} (a point source)" if kind == "point" else name,
                f"{GASES[timeline.gas].formula} (t)": value,
                "95 % range": span,
                "CO₂-equivalent (t)": words.number(tonnes * potential, 2) if potential else "",
            }
        )
    return _without_empty_columns(pd.DataFrame(rows))
