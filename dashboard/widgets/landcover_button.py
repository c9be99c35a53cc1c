"""Fetch land cover for a site that has none."""

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.saving import announce
from dashboard.shell.workspace import Workspace, choose_next
from dashboard.widgets.pieces import plain
from geoflux.campaign.folder import Campaign
from geoflux.campaign.site import keep_worldcover
from geoflux.core.errors import InputError
from geoflux.geometry.grid import GroundGrid
from geoflux.io.geodata.worldcover import fetch_worldcover

# The window leaves room for a wider grid later, as far as a quick download allows; all judgements.
_LEAST_MARGIN, _MOST_MARGIN, _USUAL_RADIUS_M = 1.1, 2.5, 5000


def offer_landcover(campaign: Campaign, grid: GroundGrid) -> None:
    hint = "Reads this window of ESA WorldCover (10 m) and keeps it in the campaign. It needs a network."
    if read_only() or not st.button(
        "Get land cover for this site", icon=":material/public:", help=hint
    ):
        return
    edge_m = grid.edge_m
    try:
        with st.spinner("Reading ESA WorldCover…"):
            radius = min(_MOST_MARGIN * edge_m, max(_LEAST_MARGIN * edge_m, _USUAL_RADIUS_M))
            content = fetch_worldcover(grid.plane.latitude, grid.plane.longitude, radius)
        target = Workspace.current().editable(campaign)
        keep_worldcover(target, content)
    except InputError as error:
        st.warning(plain(str(error)), icon=":material/cloud_off:")
        return
    choose_next(target)
    announce("Land cover is now in the campaign.")
    st.rerun()
