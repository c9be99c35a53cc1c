"""The tour, which is kept. Making it also works out what the other pages show first."""

from collections.abc import Sequence

import streamlit as st

from dashboard.shell.results import state_of
from dashboard.shell.workspace import followed_kinds
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Entry
from geoflux.campaign.tour import build_tour


def choices(campaign: Campaign) -> Sequence[Entry]:
    """Return the entries among which the visitor chooses the one that the tour tells of."""
    return next(filter(None, map(campaign.config.entries, followed_kinds())), ())


def tour_of(results: Results, chosen: Entry | None) -> str:
    return _tour(f"{state_of(results.campaign)} {chosen and chosen.id}", results, chosen)


@st.cache_resource(max_entries=12, show_spinner=False)
def _tour(state: str, _results: Results, _chosen: Entry | None) -> str:
    return build_tour(_results.campaign, _results.result_of, _chosen)


def prepare(results: Results) -> None:
    tour_of(results, next(iter(choices(results.campaign)), None))
