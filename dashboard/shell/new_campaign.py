"""The button that starts an empty campaign."""

from typing import Literal

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.actions import action_button, once
from dashboard.shell.visit import AppVisit, announce
from dashboard.shell.workspace import Workspace, choose_next
from geoflux.campaign.creating import create_campaign
from geoflux.campaign.schema import Site
from geoflux.core.errors import InputError
from geoflux.io.geodata.typed_shapes import parse_corner

_BUTTONS = "new-campaign-buttons"


def new_campaign_button(
    key: str, width: Literal["content", "stretch"] = "content", primary: bool = False
) -> None:
    if read_only() or not Workspace.current().takes_new_campaigns:
        return
    st.session_state.setdefault(_BUTTONS, set()).add(key)
    kind: Literal["primary", "secondary"] = "primary" if primary else "secondary"
    if st.button("New campaign", key, icon=":material/add:", width=width, type=kind):
        _ask()


def is_asking() -> bool:
    """Tell whether the dialog is open, in which case a rerun would lose what is typed in it."""
    return any(st.session_state.get(key) for key in st.session_state.get(_BUTTONS, ()))


@st.dialog("New campaign", on_dismiss="rerun")
def _ask() -> None:
    if AppVisit.current().next_page:  # A second click has cut short the run that created it.
        st.rerun()
    with st.form("new-campaign-form", border=False):
        name = st.text_input("Name of the site", placeholder="North works").strip()
        place = st.text_input(
            "Where it is (optional)",
            placeholder="Latitude, longitude: 47.4025, 8.6131",
            help="The map opens there. If you leave it blank, your first flight tells.",
        ).strip()
        pressed = action_button("Create", draw=st.form_submit_button, type="primary")
    if pressed:
        with once():
            if not name:
                raise InputError("Give the site a name.")
            latitude, longitude = parse_corner(place) if place else (None, None)
            site = Site.checked(name=name, latitude=latitude, longitude=longitude)
            choose_next(create_campaign(Workspace.current().root, site))
            announce(f"'{name}' is ready.", "campaign")
