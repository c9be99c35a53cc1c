"""The Emissions page: how much the site emits, and from where."""

from contextlib import suppress
from functools import partial

import streamlit as st

from dashboard.routes.emissions.preparing import latest_flight
from dashboard.routes.emissions.result import show_result
from dashboard.routes.emissions.sources import ask_sources, show_round_total
from dashboard.routes.emissions.terrain import choose_terrain, saved_terrain, with_terrain
from dashboard.shell.access import read_only
from dashboard.shell.drafts import entry_draft
from dashboard.shell.results import mapped_results, result_of, results_of
from dashboard.shell.saving import checking, offer_draft, require_valid
from dashboard.shell.workspace import choose_entry, open_now
from dashboard.widgets import pieces
from dashboard.widgets.corrections import corrections_form
from dashboard.widgets.current import current_of, show_current
from dashboard.widgets.flight_files import FILES_HINT, flight_from
from dashboard.widgets.forms import Form, folded
from dashboard.widgets.intake import uploads
from geoflux.analyses.massbalance.balance import mass_balance
from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.result import ScreenResult
from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.analyses.timeline.gathering import timeline_of
from geoflux.campaign.folder import Campaign
from geoflux.campaign.views import current_figure
from geoflux.core.errors import InputError


def _all_screens(campaign: Campaign, entry: FlightEntry) -> list[ScreenResult]:
    """Return the usable screens of a flight's round. In other rounds, the sources may differ."""
    found = timeline_of(results_of(campaign)).round_with(entry.id)
    ids = [one.id for one in found.members] if found else [entry.id]
    screens: list[ScreenResult] = []
    for flight in campaign.config.entries(FlightEntry):
        with suppress(InputError):
            screens += result_of(campaign, flight).screens if flight.id in ids else []
    return [screen for screen in screens if screen.quality.verdict != "unusable"]


campaign = open_now()
flights = campaign.config.entries(FlightEntry) if campaign else ()
entry = choose_entry("Flight", flights, latest_flight(campaign)) if campaign and flights else None
files = {}
if not read_only():
    with st.sidebar:
        files = uploads(
            "Try your own flight",
            "own-flight",
            f"{FILES_HINT} Nothing is saved; use Add data for that.",
        )
lead, top, question, answer = (st.container() for _ in range(4))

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
    draft = entry_draft(campaign, entry)
    panel, is_open = folded("Settings", ":material/tune:", draft)
    with panel:
        key, settings, corrections = draft.key, draft.mine.settings, draft.mine.corrections
        start = draft.start.settings
        if is_open:
            method, instruments = st.tabs(["Method", "Sampler, sensor and anemometer"])
            with method, checking(draft):
                settings = (
                    Form(key, zone=entry.files[0].timezone)
                    .settings(start)
                    .changed(sources=settings.sources)
                )
                settings = settings.changed(dem=saved_terrain(campaign, entry, start.dem, key))
            with instruments, checking(draft):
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
    # The current figure rests on every round's map, for which a flight's own result does not wait.
    results = mapped_results(campaign)
    current = current_figure(results) if results else None
    is_current = current is not None and entry.id in current.own_ids and shown == entry
    with lead:
        show_current(None if is_current else current)
    with answer, pieces.errors_shown():
        require_valid(draft)
        others = partial(_all_screens, campaign, entry) if len(flights) > 1 else None
        show_result(result_of(campaign, shown), campaign, top, others, dated=not is_current)
        if results:
            show_round_total(results, entry)
    if results is None:
        with lead, pieces.errors_shown():
            current_of(results_of(campaign))
            st.rerun()
else:
    pieces.empty_page(
        "Emissions", "There is no flight here yet. Drop one in the sidebar, or open Add data."
    )
