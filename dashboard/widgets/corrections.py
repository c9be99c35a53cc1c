"""The controls for a flight's instruments, and the view before and after."""

from collections.abc import Collection
from typing import Any

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.widgets import pieces
from dashboard.widgets.forms import Form
from dashboard.widgets.uploading import one_upload
from geoflux.core.errors import InputError
from geoflux.core.settings import settings_of
from geoflux.signals.files import read_calibration
from geoflux.signals.flight import Flight
from geoflux.signals.settings import (
    SENSOR,
    TIMING,
    AirCore,
    Anemometer,
    Corrections,
    InstrumentFiles,
)
from geoflux.signals.wind import find_on_board
from geoflux.viz import corrections as pictures

_LAGS = {
    "stated": "Stated",
    "flight": "From legs flown both ways",
    "reference": "Against the second analyser",
}


def corrections_form(saved: Corrections, key: str, roles: Collection[str]) -> Corrections:
    measured = ["response"] if {"pulse", "step"} & set(roles) else []
    form = Form(key, leave=["inlet_lag_s", "anemometer", *measured])
    sensor, timing, wind = st.columns(3)
    lag = _inlet_lag(form, timing, saved.inlet_lag_s)
    places = {SENSOR: sensor, TIMING: timing}
    values = form.values(Corrections, saved, lambda one: places.get(one.declared.group, wind))
    values |= {"inlet_lag_s": lag, "anemometer": _anemometer(form, wind, saved.anemometer)}
    if "aircore" in roles:
        values["aircore"] = aircore_form(form, saved.aircore)
    return saved.changed(**values)


def aircore_form(form: Form, saved: AirCore | None) -> AirCore:
    markers = form.values(AirCore, saved)
    if not markers["markers_s"]:
        raise InputError("Enter when the AirCore's markers began.")
    return AirCore.checked(**dict(saved or {}) | markers)


def _inlet_lag(form: Form, place: Any, saved: float | str | None) -> object:
    one = settings_of(Corrections)["inlet_lag_s"]
    kind = form.choice(
        place, one.declared.label, saved if isinstance(saved, str) else "stated", _LAGS
    )
    if kind != "stated":
        return kind
    seconds = None if isinstance(saved, str) else saved
    return form.number(place, one.title, seconds, one.declared.blank, step=1.0)


def anemometer_is_on(key: str) -> bool:
    """Tell whether the form with this key has its moving anemometer switched on."""
    return bool(st.session_state.get(f"{key}-{settings_of(Corrections)['anemometer'].title}"))


def turn_anemometer_on(key: str, flight: Flight) -> None:
    """Switch a form's moving anemometer on, with the mounting that fits the flight."""
    st.session_state[f"{key}-{settings_of(Corrections)['anemometer'].title}"] = True
    if (found := find_on_board(flight.data)) and found.mounting_deg is not None:
        title = settings_of(Anemometer)["mounting_deg"].title
        st.session_state[f"{key}-{title}"] = float(found.mounting_deg)


def _anemometer(form: Form, place: Any, saved: Anemometer | None) -> Anemometer | None:
    if not form.switch(place, settings_of(Corrections)["anemometer"].title, saved is not None):
        return None
    one = settings_of(InstrumentFiles)["wind_calibration"]
    with place:
        table = not read_only() and one_upload(
            one.title, f"{form.key}-calibration", one.declared.help, ["csv"]
        )
    fitted = form.settings(saved or Anemometer(), lambda _: place)
    if not table:
        return fitted
    return fitted.changed(calibration=read_calibration(table))


@st.fragment
def show_corrections(flight: Flight) -> None:
    if views := list(pictures.views(flight)):
        with pieces.panel("Before and after the corrections", "Scroll on the chart to zoom in."):
            view = st.pills(
                "Correction", views, default=views[0], required=True, label_visibility="collapsed"
            )
            left, right = st.columns([5, 2])
            with left:
                pieces.show_chart(pictures.before_and_after, flight, view)
            with right:
                pieces.show_chart(pictures.allan_chart, flight, view)
