"""Where on the site does the gas come from, and how much from each part?"""

import streamlit as st

from dashboard.routes.map import form, own_files
from dashboard.routes.map.result import show_change, show_emission_map
from dashboard.shell.results import summary_of
from dashboard.shell.workspace import choose_entry, open_now
from dashboard.widgets import pieces
from geoflux.analyses.emission_map.entry import MapEntry, usual_map
from geoflux.analyses.emission_map.settings import MapSettings
from geoflux.analyses.emission_map.summary import MapSummary
from geoflux.campaign.folder import Campaign

ONE, TWO = "One period", "Before and after"


def _mapped(campaign: Campaign, settings: MapSettings) -> MapSummary:
    """Return the map's summary, from the store if a saved map has these settings."""
    saved = [entry for entry in campaign.config.entries(MapEntry) if entry.settings == settings]
    entry = saved[0] if saved else usual_map().changed(settings=settings)
    summary = summary_of(campaign, entry, saved=bool(saved))
    assert isinstance(summary, MapSummary)
    return summary


def _show_campaign(campaign: Campaign) -> None:
    saved, flown = campaign.config.entries(MapEntry), form.FlightDays.of(campaign)
    mode = ONE
    if len(flown.days) > 1:
        mode = st.sidebar.radio("Show", [ONE, TWO], key="periods", bind="query-params")
    entry = choose_entry("Map", saved) if saved and mode == ONE else (*saved, usual_map())[0]
    answer, key = st.container(), f"{campaign.folder}-{entry.id}"
    with st.expander("Settings", icon=":material/tune:"):
        settings = form.method_settings(campaign, entry)
    settings = form.with_gas(settings, flown.gases, key)
    with answer, pieces.errors_shown():
        if mode == ONE:
            settings = form.one_period(settings, flown, key)
            show_emission_map(_mapped(campaign, settings), campaign, campaign.site_features())
            form.offer_saving(campaign, entry, settings)
        else:
            before, after = form.two_periods(settings, flown, saved, key)
            show_change(_mapped(campaign, before), _mapped(campaign, after), campaign)
            form.offer_saving_both(campaign, before, after)


campaign = open_now()
with pieces.errors_shown():
    if files := own_files.ask():
        own_files.show(files)
    elif campaign and usual_map().context(campaign.config):
        _show_campaign(campaign)
    else:
        pieces.empty_page(
            "Emission map",
            "There is no flight or survey here yet. Drop some in the sidebar, or open Add data.",
        )
