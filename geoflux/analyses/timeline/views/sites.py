"""All sites side by side, in a table that sorts by numbers and dates."""

import datetime as dt
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import astuple, dataclass, replace

import pandas as pd

from geoflux.analyses.inventory import campaign_accounts, shown_verdict
from geoflux.analyses.timeline.gathering import timeline_of
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.analyses.timeline.views.figures import change_words, round_card, round_figure
from geoflux.campaign.overview import headline
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Site
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.viz import words

CURRENT, MEASURED, OPEN_LEAKS = "Current (kg/h)", "Measured", "Open leaks"
_COLUMNS = (
    "Site",
    "Gas",
    CURRENT,
    "95 % range",
    MEASURED,
    "Verdict",
    "Change",
    OPEN_LEAKS,
    "Inventory",
    "Note",
)


@dataclass(frozen=True)
class SiteRow:
    """A site's line. ``open_leaks`` is None where no round has a usable map."""

    site: str
    gas: str = ""
    rate_kg_h: float | None = None
    range: str = ""
    date: dt.date | None = None
    verdict: str = ""
    change: str = ""
    open_leaks: int | None = None
    inventory: str = ""
    note: str = ""


def blank_row(site: Site, verdict: str = "", note: str = "") -> SiteRow:
    return SiteRow(site.name + " (simulated)" * site.simulated, verdict=verdict, note=note)


def site_row(results: Results) -> SiteRow:
    """Return a campaign's line. One with no rounds, such as a tower's, has its figure as a note."""
    return results.once("site row", lambda: _row(results))


def _row(results: Results) -> SiteRow:
    timeline, row = timeline_of(results), blank_row(results.campaign.config.site)
    if (shown := timeline.shown) is None:
        card = headline(results).card
        times = [time for _, summary in results.summaries for time in summary.times()]
        return replace(
            row,
            date=max(times).date() if times else None,
            verdict=card.badge,
            inventory=_first_verdict(results),
            note=": ".join(filter(None, [card.label, f"{card.value} {card.unit}".strip()])),
        )
    card, context = round_card(timeline, shown), SiteContext.compared(results, timeline.gas)
    rate, limit = None, f"{card.value} {card.unit}"
    if card.range:
        # The number is the card's, so that the table and the card round alike.
        per_kg_h = next(unit.per_kg_h for unit in words.RATE_UNITS if unit.symbol == card.unit)
        number = float(card.value.replace(",", "").replace("−", "-"))
        rate = float(f"{number / per_kg_h:.9g}")
    is_mapped = any(one.map and one.parts for one in timeline.rounds) or timeline.leaks
    return SiteRow(
        row.site,
        GASES[timeline.gas].formula,
        rate,
        card.range or limit.strip(),
        shown.end.date(),
        card.badge,
        change_words(shown),
        sum(leak.is_open for leak in timeline.leaks) if is_mapped else None,
        _verdict_words(context.inventory_verdict),
        " ".join(round_figure(timeline, shown).card.lines),
    )


def _verdict_words(verdict: str | None) -> str:
    return (words.AGREEMENT_WORDS | words.VERDICT_WORDS).get(verdict or "", "")


def _first_verdict(results: Results) -> str:
    """Return the inventory's verdict on the first gas that has one, with that gas."""
    with suppress(InputError):  # its own page names the fault
        for account in campaign_accounts(results):
            if account.latest:
                verdict = _verdict_words(shown_verdict(account.latest.judgement))
                return f"{verdict} ({GASES[account.gas].formula})"
    return ""


def sites_table(rows: Iterable[SiteRow]) -> pd.DataFrame:
    table = pd.DataFrame([astuple(row) for row in rows], columns=list(_COLUMNS))
    return table.astype({CURRENT: float, MEASURED: "datetime64[s]", OPEN_LEAKS: "Int64"})
