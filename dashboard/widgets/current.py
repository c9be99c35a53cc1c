"""The site's current figure, above a page that goes on to tell of something else."""

import streamlit as st

from dashboard.shell.navigation import script
from geoflux.campaign.results import Results
from geoflux.campaign.views import current_figure
from geoflux.viz.html import piece
from geoflux.viz.overview import SiteFigure


def current_of(results: Results) -> SiteFigure | None:
    """Return the current figure, with a spinner while the rounds' maps are worked out."""
    with st.spinner("Mapping each round…", show_time=True):
        return current_figure(results)


def show_current(figure: SiteFigure | None) -> None:
    if figure:
        text, link = st.container(key="current").columns([6, 1], vertical_alignment="center")
        text.html(piece("current", figure))
        link.page_link(script("timeline"), label="Over time", icon=":material/timeline:")
