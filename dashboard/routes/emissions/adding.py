"""The form that adds a drone or aircraft flight."""

import datetime as dt

import streamlit as st

from dashboard.routes.emissions.terrain import choose_terrain, with_terrain
from dashboard.shell.waiting import kept
from dashboard.widgets import pieces
from dashboard.widgets.adding import save_new
from dashboard.widgets.corrections import show_corrections
from dashboard.widgets.flight_files import FILES_HINT, UploadedFlight, flight_from
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import are_fixed_sensors, path_for, uploads
from geoflux.analyses.massbalance.balance import mass_balance
from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.analyses.massbalance.views import previews
from geoflux.analyses.massbalance.views.story import flight_cards, flight_sentence
from geoflux.signals.flight import Flight


def add_flight() -> None:
    files = uploads("Files", "new-flight", FILES_HINT)
    if not are_fixed_sensors(files) and (uploaded := flight_from(files)):
        flight_form(uploaded)


def flight_form(uploaded: UploadedFlight) -> None:
    flight = uploaded.flight()
    with pieces.panel("The flight"):
        pictures = st.container()
        start, end = _time_window(flight)
        with st.expander("Settings", icon=":material/tune:"):
            form = Form("new", leave=("start", "end"))
            settings = form.settings(MassBalanceSettings()).changed(start=start, end=end)
            dem = choose_terrain("new")
        result = None
        with pieces.errors_shown():
            result = uploaded.result(mass_balance, with_terrain(settings, dem))
            for screen in result.screens:
                st.caption(flight_sentence(screen))
            pieces.show_cards(flight_cards(result))
            if result.site.unclear:
                st.info(
                    "Once it is saved, its page will ask which screens measure the same source."
                )
        with pictures:
            left, right = st.columns([2, 3])
            if "latitude" in flight.data:
                with left:
                    pieces.show_chart(previews.track_plan, flight, result)
            with right:
                for column in previews.preview_columns(flight):
                    pieces.show_chart(previews.series, flight, column, start, end)
    show_corrections(flight)
    if result:
        others = {path_for(dem): dem} if dem else {}
        settings = settings.changed(dem=next(iter(others), None))
        entry = FlightEntry.checked(**dict(uploaded.entry), settings=settings)
        save_new(
            entry,
            list(uploaded.files.values()),
            uploaded.usual_name,
            "emissions",
            others,
            summary=result.summarise(),
        )


def _time_window(flight: Flight) -> tuple[dt.datetime | None, dt.datetime | None]:
    times = flight.data["time"].dt.tz_localize(None)
    first, last = times.iloc[0].floor("s").to_pydatetime(), times.iloc[-1].ceil("s").to_pydatetime()
    if first == last:
        return None, None
    start, end = st.slider(
        "Time window (UTC)",
        first,
        last,
        (first, last),
        dt.timedelta(seconds=1),
        "HH:mm:ss",
        **kept(f"window-{first}-{last}"),
    )
    return (
        None if start == first else start.replace(tzinfo=dt.UTC),
        None if end == last else end.replace(tzinfo=dt.UTC),
    )


KINDS = {"Box or curtain flight": add_flight}
