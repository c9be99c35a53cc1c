"""The question of which screens measure the same source."""

from collections.abc import Sequence

import streamlit as st

from dashboard.widgets import pieces
from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.result import MassBalance
from geoflux.analyses.massbalance.settings import UPWIND
from geoflux.analyses.massbalance.summary import site_of_flights
from geoflux.analyses.massbalance.views.story import screen_title
from geoflux.analyses.timeline.gathering import gases_of, timeline_of
from geoflux.analyses.timeline.views.figures import round_card
from geoflux.campaign.results import Results
from geoflux.viz import words

_COLUMNS = 3
_AUTOMATIC = ""


def ask_sources(
    unstated: MassBalance, stated: Sequence[str] | None, key: str, known: Sequence[str] = ()
) -> tuple[str, ...] | None:
    """Ask for each screen's source, and return the names, or None to leave all to the data.

    Parameters
    ----------
    unstated
        The flight's result with no source named.
    known
        The names that the campaign's other flights use.
    """
    count = len(unstated.screens)
    names = list(stated or [_AUTOMATIC])
    names = names * count if len(names) == 1 else (names + [_AUTOMATIC] * count)[:count]
    asking = unstated.site.unclear and not stated
    title = "Which screens measure the same source?" if count > 1 else "Which source is this?"
    with st.expander(title, asking, icon=":material/help:" if asking else ":material/join:"):
        st.caption(
            "Screens of one source are averaged, in this flight and across its round. Different "
            "sources add up, and an upwind screen is subtracted. Choose a name or type your own, "
            "and save it under Settings."
        )
        spare = [f"Source {number}" for number in range(1, max(count, 2) + 1)]
        choices = list(dict.fromkeys([_AUTOMATIC, *names, *known, *spare, UPWIND]))
        titles = {_AUTOMATIC: "From the track and plume", UPWIND: "Upwind of the source"}
        columns = st.columns(_COLUMNS)
        chosen = tuple(
            columns[number % _COLUMNS].selectbox(
                f"Screen {screen_title(number + 1, screen)}",
                choices,
                choices.index(names[number]),
                lambda name: titles.get(name, name),
                key=f"{key}-source-{number}-of-{count}",
                accept_new_options=True,
            )
            for number, screen in enumerate(unstated.screens)
        )
    if list(chosen) == names and len(stated or "") in (1, count):
        return tuple(stated or ())
    return chosen if any(chosen) else None


def show_round_total(results: Results, entry: FlightEntry) -> None:
    """Show the total of a flight's round, and say if it is unclear which measure the same source."""
    found = timeline_of(results).round_with(entry.id)
    if found is None or len(found.flights) < 2:
        return
    timelines = (timeline_of(results, gas) for gas in gases_of(results))
    rated = ((one, one.round_with(entry.id)) for one in timelines)
    site = site_of_flights(found.flights)
    with pieces.panel(f"The round of {words.period(found.times)}"):
        pieces.show_cards([round_card(one, own) for one, own in rated if own and own.rate])
        st.caption(pieces.plain(found.explanation or "The rate is that of the round's map."))
        if site.unclear:
            st.warning(
                "It is unclear which flights measure the same source, so these ranges cover both "
                "readings. Name each flight's source at the top of its page, and save it.",
                icon=":material/help:",
            )
