"""The Emissions page: how much the site emits, and from where."""

from contextlib import suppress
from functools import partial

import streamlit as st

from dashboard.routes.emissions.result import show_result
from dashboard.routes.emissions.sources import ask_sources, show_campaign_total
from dashboard.routes.emissions.terrain import choose_terrain, saved_terrain, with_terrain
from dashboard.shell.access import read_only
from dashboard.shell.drafts import entry_draft
from dashboard.shell.results import result_of
from dashboard.shell.saving import offer_draft
from dashboard.shell.workspace import choose_entry, open_now
from dashboard.widgets import pieces
from dashboard.widgets.corrections import corrections_form
from dashboard.widgets.flight_files import FILES_HINT, flight_from
from dashboard.widgets.forms import Form, folded
from dashboard.widgets.intake import uploads
from geoflux.analyses.massbalance.balance import mass_balance
from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.result import ScreenResult
from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.campaign.folder import Campaign
from geoflux.core.errors import InputError


def _all_screens(campaign: Campaign) -> list[ScreenResult]:
    """Return the usable screens of all the campaign's flights."""
    screens: list[ScreenResult] = []
    for flight in campaign.config.entries(FlightEntry):
        with suppress(InputError):
            screens += result_of(campaign, flight).screens
    return [screen for screen in screens if screen.quality.verdict != "unusable"]


campaign = open_now()
flights = campaign.config.entries(FlightEntry) if campaign else ()
entry = choose_entry("Flight", flights) if flights else None
files = {}
if not read_only():
    with st.sidebar:
        files = uploads(
            "Try your own flight",
            "own-flight",
            f"{FILES_HINT} Nothing is saved; use Add data for that.",
        )
top, question, answer = st.container(), st.container(), st.container()

if files:
    with pieces.errors_shown():
        if uploaded := flight_from(files):
            with st.expander("Settings", icon=":material/tune:"):
                settings = Form("upload").settings(MassBalanceSettings())
                dem = choose_terrain("upload")
            with answer, pieces.errors_shown():
                settings = with_terrain(settings, dem)
                result = uploaded.result(mass_balance, settings)
                if len(result.screens) > 1:
                    with question:
                        names = ask_sources(result, None, "upload")
                    result = uploaded.result(mass_balance, settings.changed(sources=names))
                show_result(result, None, top, simulated=uploaded.simulated)
elif campaign and entry:
    panel, is_open = folded("Settings", ":material/tune:")
    with panel:
        draft = entry_draft(campaign, entry)
        key, settings, corrections = draft.key, draft.mine.settings, draft.mine.corrections
        start = draft.start.settings
        if is_open:
            method, instruments = st.tabs(["Method", "Sampler, sensor and anemometer"])
            with method, pieces.errors_shown():
                settings = Form(key).settings(start).changed(sources=settings.sources)
                settings = settings.changed(dem=saved_terrain(campaign, entry, start.dem, key))
            with instruments, pieces.errors_shown():
                roles = {file.role for file in entry.files}
                corrections = corrections_form(draft.start.corrections, key, roles)
        # An error in the flight is shown with its result.
        with question, suppress(InputError):
            plain = entry.changed(settings=settings.changed(sources=None), corrections=corrections)
            unstated = result_of(campaign, plain)
            if len(unstated.screens) > 1 or len(flights) > 1 or start.sources:
                known = [name for flight in flights for name in flight.settings.sources or ()]
                settings = settings.changed(
                    sources=ask_sources(unstated, start.sources, key, known)
                )
        shown = offer_draft(draft, settings=settings, corrections=corrections)
    with answer, pieces.errors_shown():
        others = partial(_all_screens, campaign) if len(flights) > 1 else None
        show_result(result_of(campaign, shown), campaign, top, others)
        if len(flights) > 1:
            show_campaign_total(campaign)
else:
    pieces.empty_page(
        "Emissions", "There is no flight here yet. Drop one in the sidebar, or open Add data."
    )
