"""Add a profile or a box flown over a forest."""

import streamlit as st

from dashboard.shell.waiting import kept
from dashboard.widgets import pieces
from dashboard.widgets.adding import destination_now, save_new
from dashboard.widgets.flight_files import FILES_HINT, flight_from
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import uploads
from geoflux.analyses.forest.entry import BoxEntry, ProfileEntry
from geoflux.analyses.forest.method.box import BOX_SETTINGS, box_flux
from geoflux.analyses.forest.method.gradient import gradient_flux
from geoflux.analyses.forest.settings import ForestSettings
from geoflux.campaign.editing import change_table
from geoflux.campaign.flown import FlownEntry
from geoflux.campaign.views import cards_of

_HEIGHTS = ("displacement_m", "height_m")
_HOVER_SPREAD_DEG = 1e-4  # a judgement: a profile stays within about 10 m, and a box does not


def add_forest_flight() -> None:
    uploaded = flight_from(uploads("The files of one flight", "new-forest", FILES_HINT))
    if uploaded is None:
        return
    campaign, flight = destination_now(), uploaded.flight()
    saved = campaign.config.table(ForestSettings) if campaign else None
    with pieces.panel("The flight"):
        moves = "latitude" in flight.data and flight.data["latitude"].std() > _HOVER_SPREAD_DEG
        kinds = ["A profile", "A box"]
        is_box = (
            st.radio("It is", kinds, int(moves), horizontal=True, **kept(f"box-{moves}"))
            == kinds[1]
        )
        own, settings = {}, saved
        if saved is None:
            stated = Form("new-forest").row(ForestSettings, _HEIGHTS)
            if stated["displacement_m"] is None:
                st.info("Enter the displacement height: about three quarters of the canopy's.")
                return
            st.caption(
                "These hold for the forest's later flights too, unless those are given their own."
            )
            settings = ForestSettings.checked(**stated)
        elif not is_box:
            own = Form("new-forest").row(ProfileEntry, _HEIGHTS)
            st.caption(
                f"The forest's displacement is {saved.displacement_m:g} m. What you enter here holds "
                "for this profile alone. Forest exchange has the settings of all flights."
            )
        assert settings is not None
        kind: type[FlownEntry] = BoxEntry if is_box else ProfileEntry
        entry = kind.checked(
            id="flight", files=uploaded.entry.files, corrections=uploaded.entry.corrections, **own
        )
        result = (
            gradient_flux(flight, entry.settings_within(settings))
            if isinstance(entry, ProfileEntry)
            else uploaded.result(box_flux, BOX_SETTINGS)
        )
        summary = result.summarise()
        pieces.show_cards(cards_of(entry, summary))
    save_new(
        entry,
        list(uploaded.files.values()),
        uploaded.usual_name,
        "forest",
        prepare=lambda target: change_table(target, "forest", lambda stored: stored or settings),
        summary=summary,
    )


KINDS = {"Forest flight": add_forest_flight}
