"""How long does air stay in the canopy?"""

import streamlit as st

from dashboard.routes.residence.form import canopy_form, layer_form
from dashboard.shell.drafts import entry_draft
from dashboard.shell.results import result_of
from dashboard.shell.saving import offer_draft, require_valid
from dashboard.shell.workspace import choose_entry, open_now
from dashboard.widgets import pieces
from dashboard.widgets.entry_form import entry_form
from dashboard.widgets.forms import folded
from dashboard.widgets.maps import cached_map, choose_basemap, download_map, show_map
from dashboard.widgets.story import show_answer, show_evidence
from geoflux.analyses.residence.entry import EnrichmentEntry
from geoflux.analyses.residence.reading import residence_geotiff
from geoflux.analyses.residence.views.map import residence_map, usual_layer
from geoflux.analyses.residence.views.story import residence_files, residence_story
from geoflux.io.atomic import zipped

campaign = open_now()
if campaign is None or not campaign.config.entries(EnrichmentEntry):
    pieces.empty_page(
        "Residence time", "There is no enrichment record here yet. Open Add data to bring one in."
    )
    st.stop()

entry = choose_entry("Record", campaign.config.entries(EnrichmentEntry))
key, answer = f"{campaign.folder}-{entry.id}", st.container()
draft, changes = entry_draft(campaign, entry), dict[str, object]()
panel, is_open = folded("Arrays, filters and settings", ":material/tune:", draft)
with panel:
    if is_open:
        changes = entry_form(draft)
    entry = offer_draft(draft, **changes)
    if is_open:
        canopy_form(campaign, draft.saved)

with pieces.errors_shown():
    with answer:
        require_valid(draft)
        result = result_of(campaign, entry)
        events = [
            f"{event.start:%d %b %Y %H:%M} UTC, array {event.array}"
            for event in result.venting.events
        ]
        event = (
            events.index(st.sidebar.selectbox("Venting event", events)) if len(events) > 1 else 0
        )
        story = residence_story(result, entry.published_median_s, entry.published_credit, event)
        show_answer(campaign, story)
        canopy = campaign.path(entry.canopy) if entry.canopy else None
        with st.container(horizontal=True, vertical_alignment="center"):
            layer = layer_form(usual_layer(result), entry.settings.lifetime_s, key)
            basemap = choose_basemap(campaign)
        if view := cached_map(
            residence_map, result, entry.arrays, canopy, layer, basemap, campaign.features()
        ):
            show_map(view, "residence")
        else:
            st.info(
                "Give the arrays their latitude and longitude, in the settings below, to see them on a map.",
                icon=":material/map:",
            )
    show_evidence(story)
    with st.container(horizontal=True):
        pieces.download(
            "Results (JSON, CSV)", "residence.zip", lambda: zipped(residence_files(result))
        )
        if canopy:
            heights = canopy
            pieces.download(
                "Canopy map (GeoTIFF)",
                "residence-time.tif",
                lambda: residence_geotiff(heights, layer)[0],
            )
        if view:
            download_map(view, "residence", story.answer, campaign.config.site.simulated)
