"""Fetch land cover for a site, and ask first if it has one."""

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.actions import action_button
from dashboard.shell.saving import apply_edit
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
    icon = ":material/public:"
    if read_only():
        return
    if own := campaign.config.site.landcover:
        with st.popover("Land cover", icon=icon):
            st.write(
                plain(f"The site's land cover is {own}. Undo brings it back if you replace it.")
            )
            pressed = action_button("Replace it with ESA WorldCover", own, help=hint)
    else:
        pressed = action_button("Get land cover for this site", icon=icon, help=hint)
    if not pressed:
        return
    edge_m = grid.edge_m
    try:
        with st.spinner("Reading ESA WorldCover…"):
            radius = min(_MOST_MARGIN * edge_m, max(_LEAST_MARGIN * edge_m, _USUAL_RADIUS_M))
            content = fetch_worldcover(grid.plane.latitude, grid.plane.longitude, radius)
    except InputError as error:
        st.warning(plain(str(error)), icon=":material/cloud_off:")
        return
    done = "Land cover is now in the campaign."
    apply_edit(campaign, lambda target: keep_worldcover(target, content), done)
