"""All sites side by side, in a table that sorts by numbers and dates."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import astuple, dataclass

import pandas as pd

from geoflux.analyses.timeline.gathering import timeline_of
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.analyses.timeline.views.figures import change_words, round_card
from geoflux.campaign.results import Results
from geoflux.core.gases import GASES
from geoflux.viz import words

_COLUMNS = (
    "Site",
    "Gas",
    "Current (kg/h)",
    "95 % range",
    "Measured",
    "Verdict",
    "Change",
    "Open leaks",
    "Against the inventory",
)


@dataclass(frozen=True)
class SiteRow:
    """A site's line. ``open_leaks`` is None where no round has a usable map."""

    site: str
    gas: str
    rate_kg_h: float | None
    range: str
    date: dt.date
    verdict: str
    change: str
    open_leaks: int | None
    inventory: str


def site_row(results: Results) -> SiteRow | None:
    """Return a campaign's line, or None if it has no round with a rate."""
    timeline, site = timeline_of(results), results.campaign.config.site
    if (shown := timeline.shown) is None:
        return None
    card, context = round_card(timeline, shown), SiteContext.compared(results, timeline.gas)
    rate, limit = None, f"{card.value} {card.unit}"
    if card.range:
        # The number is the card's, so that the table and the card round alike.
        per_kg_h = next(unit.per_kg_h for unit in words.RATE_UNITS if unit.symbol == card.unit)
        rate = words.significant(float(card.value.replace(",", "").replace("−", "-")) / per_kg_h, 9)
    is_mapped = any(one.map and one.parts for one in timeline.rounds) or timeline.leaks
    return SiteRow(
        site.name + " (simulated)" * site.simulated,
        GASES[timeline.gas].formula,
        rate,
        card.range or limit.strip(),
        shown.end.date(),
        card.badge,
        change_words(shown),
        sum(leak.is_open for leak in timeline.leaks) if is_mapped else None,
        (words.AGREEMENT_WORDS | words.VERDICT_WORDS).get(context.inventory_verdict or "", ""),
    )


def sites_table(rows: Iterable[SiteRow | None]) -> pd.DataFrame:
    table = pd.DataFrame([astuple(row) for row in rows if row], columns=list(_COLUMNS))
    return table.astype({"Current (kg/h)": float, "Open leaks": "Int64"})
