"""The tour, which is kept. Making it also works out what the other pages show first."""

from collections.abc import Sequence

import streamlit as st

from dashboard.shell.results import state_of
from dashboard.shell.workspace import followed_kinds
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Entry
from geoflux.campaign.tour import build_tour
from geoflux.campaign.views import current_figure


def choices(campaign: Campaign) -> Sequence[Entry]:
    """Return the entries among which the visitor chooses the one that the tour tells of."""
    return next(filter(None, map(campaign.config.entries, followed_kinds())), ())


def usual_choice(results: Results) -> Entry | None:
    """Return the last entry of the current round, or else the first that can be chosen."""
    by_id, current = {one.id: one for one in choices(results.campaign)}, current_figure(results)
    recent = [by_id[id_] for id_ in current.entry_ids if id_ in by_id] if current else []
    return recent[-1] if recent else next(iter(by_id.values()), None)


def tour_of(results: Results, chosen: Entry | None) -> str:
    return _tour(f"{state_of(results.campaign)} {chosen and chosen.id}", results, chosen)


@st.cache_resource(max_entries=12, show_spinner=False)
def _tour(state: str, _results: Results, _chosen: Entry | None) -> str:
    return build_tour(_results.campaign, _results.result_of, _chosen)


def prepare(results: Results) -> None:
    tour_of(results, usual_choice(results))
