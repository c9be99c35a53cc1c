"""The controls of residence times and their map."""

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.actions import action_button
from dashboard.shell.saving import apply_edit, blank_key
from dashboard.widgets.forms import Form
from dashboard.widgets.uploading import one_upload
from geoflux.analyses.residence.entry import EnrichmentEntry
from geoflux.analyses.residence.method.mapping import CanopyMap
from geoflux.campaign.editing import set_file
from geoflux.campaign.folder import Campaign
from geoflux.io.geodata.rasters import open_raster

CANOPY_RASTER = "A raster of canopy height, if you have one"


def canopy_form(campaign: Campaign, entry: EnrichmentEntry) -> None:
    """Offer to add, replace or remove the raster of the canopy's height."""
    if read_only():
        return
    new = one_upload(CANOPY_RASTER, blank_key("canopy"), types=["tif", "tiff"])

    def save(target: Campaign) -> None:
        if new:
            with open_raster(new):
                set_file(target, entry, "canopy", new)

    with st.container(horizontal=True):
        label = "Replace the raster" if entry.canopy else "Add this raster"
        if action_button(label, entry.id, entry.canopy, disabled=new is None):
            apply_edit(campaign, save, empties="canopy")
        if entry.canopy and action_button("Remove the raster", entry.id, entry.canopy):
            apply_edit(campaign, lambda target: set_file(target, entry, "canopy", None), "Removed.")


def layer_form(usual: CanopyMap, lifetime_s: float, key: str) -> CanopyMap:
    form = Form(f"{key}-layer")
    kinds = ["Residence time", "Share that escapes"]
    kind = st.segmented_control(
        "Show", kinds, default=kinds[0], required=True, label_visibility="collapsed"
    )
    with st.popover("Canopy layer", icon=":material/forest:"):
        return usual.changed(
            quantile=st.slider("Quantile (%)", 1, 99, 50, disabled=kind != kinds[0]) / 100,
            friction_m_s=form.number(st, "u* (m/s)", None, f"{usual.friction_m_s:g}", step=0.05)
            or usual.friction_m_s,
            alpha=form.number(st, "α", None, f"{usual.alpha:g}", step=0.1) or usual.alpha,
            lifetime_s=lifetime_s if kind == kinds[1] else None,
        )
