"""The page that says how much the land gives off at night, and which land."""

import streamlit as st

from dashboard.shell.drafts import entry_draft
from dashboard.shell.results import result_of
from dashboard.shell.saving import offer_draft, require_valid
from dashboard.shell.workspace import choose_entry, open_now
from dashboard.widgets import pieces
from dashboard.widgets.entry_form import entry_form
from dashboard.widgets.forms import folded
from dashboard.widgets.landcover_button import offer_landcover
from dashboard.widgets.maps import cached_map, choose_basemap, download_map, show_map
from dashboard.widgets.story import show_answer, show_evidence
from geoflux.analyses.night.entry import NightEntry
from geoflux.analyses.night.views.map import LINGERING, night_map
from geoflux.analyses.night.views.story import night_files, night_story
from geoflux.core.settings import with_labels
from geoflux.io.atomic import zipped

campaign = open_now()
if campaign is None or not campaign.config.entries(NightEntry):
    pieces.empty_page(
        "Night budget", "There is no night here yet. Open Add data to bring in its profiles."
    )
    st.stop()

entry, site = choose_entry("Night", campaign.config.entries(NightEntry)), campaign.config.site
key, answer = f"{campaign.folder}-{entry.id}", st.container()
draft, changes = entry_draft(campaign, entry), dict[str, object]()
panel, is_open = folded("Settings", ":material/tune:", draft)
with panel:
    if is_open:
        changes = entry_form(draft)
    entry = offer_draft(draft, **changes)

with pieces.errors_shown():
    with answer:
        require_valid(draft)
        top = st.container()
        result, chosen, view = result_of(campaign, entry), None, None
        if found := result.footprints:
            choices = {"Whole night": found.mean}
            choices |= {f"{time:%H:%M}": one for time, one in found.flights.items()}
            slider = f"{key}-flight-{len(choices)}"
            chosen = choices[st.select_slider("Flight (UTC)", list(choices), key=slider)]
            with st.container(horizontal=True, vertical_alignment="center"):
                layers = ["Source of the flux"]
                if chosen.stay_min is not None:
                    layers.append(LINGERING)
                layer = st.segmented_control(
                    "Layer", layers, default=layers[0], required=True, label_visibility="collapsed"
                )
                basemap = choose_basemap(campaign)
                offer_landcover(campaign, chosen.footprint.grid)
            features, credit, lingering = (
                campaign.features(),
                site.landcover_credit,
                layer == LINGERING,
            )
            view = cached_map(night_map, found, chosen, basemap, features, credit, lingering)
        else:
            why = with_labels(f"There is no map: {result.no_footprint}")
            st.info(pieces.plain(why), icon=":material/map:")
        story = night_story(result, chosen)
        with top:
            show_answer(campaign, story)
        if view:
            show_map(view, "night")
    show_evidence(story)
    with st.container(horizontal=True):
        pieces.download(
            "Results (GeoTIFF, NetCDF, GeoJSON, CSV)",
            "night.zip",
            lambda: zipped(night_files(result)),
        )
        if view:
            download_map(view, "night", story.answer, site.simulated)
