"""Add a profile or a box flown over a forest."""

import streamlit as st

from dashboard.shell.workspace import Workspace, open_now
from dashboard.widgets import pieces
from dashboard.widgets.adding import save_new
from dashboard.widgets.flight_files import FILES_HINT, flight_from
from dashboard.widgets.intake import uploads
from geoflux.analyses.forest.entry import BoxEntry, ProfileEntry
from geoflux.analyses.forest.method.box import BOX_SETTINGS, box_flux
from geoflux.analyses.forest.method.gradient import gradient_flux
from geoflux.analyses.forest.settings import ForestSettings
from geoflux.campaign.editing import change_table
from geoflux.campaign.flown import FlownEntry
from geoflux.campaign.views import cards_of

_HOVER_SPREAD_DEG = 1e-4  # a judgement: a profile stays within about 10 m, and a box does not


def add_forest_flight() -> None:
    uploaded = flight_from(uploads("The files of one flight", "new-forest", FILES_HINT))
    if uploaded is None:
        return
    campaign, flight = open_now(), uploaded.flight()
    own = campaign and not Workspace.current().is_sample(campaign.folder)
    saved = campaign.config.table(ForestSettings) if campaign and own else None
    with pieces.panel("The flight"):
        moves = "latitude" in flight.data and flight.data["latitude"].std() > _HOVER_SPREAD_DEG
        is_box = st.radio("It is", ["A profile", "A box"], int(moves), horizontal=True) == "A box"
        left, right = st.columns(2)
        displacement = left.number_input(
            "Displacement (m)", 0.0, 100.0, saved.displacement_m if saved else None, 0.5,
            help="About 0.75 of the canopy's height. It holds for the whole campaign.",
        )  # fmt: skip
        height = right.number_input(
            "Height of the flux (m)",
            1.0,
            1000.0,
            saved.height_m if saved else None,
            1.0,
            placeholder="The lowest with an answer",
        )
        if displacement is None:
            st.info("Enter the displacement height: about three quarters of the canopy's.")
            return
        stated = {"displacement_m": displacement, "height_m": height}
        settings = saved.changed(**stated) if saved else ForestSettings.checked(**stated)
        kind: type[FlownEntry] = BoxEntry if is_box else ProfileEntry
        entry = kind.checked(
            id="flight", files=uploaded.entry.files, corrections=uploaded.entry.corrections
        )
        result = (
            uploaded.result(box_flux, BOX_SETTINGS)
            if is_box
            else gradient_flux(flight, settings.gradient)
        )
        summary = result.summarise()
        pieces.show_cards(cards_of(entry, summary))
    save_new(
        entry,
        list(uploaded.files.values()),
        f"{'Box' if is_box else 'Profile'} {flight.data['time'].iloc[0]:%Y-%m-%d %H:%M}",
        "forest",
        prepare=lambda target: change_table(
            target, "forest", lambda stored: (stored or settings).changed(**stated)
        ),
        summary=summary,
    )


KINDS = {"Forest flight": add_forest_flight}
