"""Which ground does the tower see, and what covers it, and what does it exchange in a year?"""

from contextlib import suppress

import streamlit as st

from dashboard.routes.footprints.budget import show_budget
from dashboard.routes.footprints.fluxes import show_fluxes
from dashboard.routes.footprints.form import time_slider
from dashboard.shell.drafts import entry_draft
from dashboard.shell.results import result_of
from dashboard.shell.saving import offer_draft, require_valid
from dashboard.shell.workspace import choose_entry, open_now
from dashboard.widgets import pieces
from dashboard.widgets.entry_form import entry_form, note_sharing
from dashboard.widgets.forms import folded
from dashboard.widgets.landcover_button import offer_landcover
from dashboard.widgets.maps import cached_map, choose_basemap, download_map, show_map
from dashboard.widgets.story import show_answer, show_evidence
from geoflux.analyses.annual.entry import BudgetEntry
from geoflux.analyses.footprints.entry import TowerEntry, raw_fluxes
from geoflux.analyses.footprints.views import story as tower
from geoflux.core.errors import InputError
from geoflux.io.atomic import zipped

campaign = open_now()
towers = campaign.config.entries(TowerEntry) if campaign else ()
budgets = campaign.config.entries(BudgetEntry) if campaign else ()
if campaign is None or not (towers or budgets):
    pieces.empty_page(
        "Footprints", "There is no tower here yet. Open Add data to bring in its half-hourly file."
    )
    st.stop()
if not towers:
    show_budget(campaign, None, has_fluxes=False)
    st.stop()

saved = entry = choose_entry("Tower", towers)
site = campaign.config.site
key = f"{campaign.folder}-{entry.id}"
draft, changes = entry_draft(campaign, entry), dict[str, object]()
answer, has_fluxes = st.container(), False
panel, is_open = folded("Filters and settings", ":material/tune:", draft)
with panel:
    if is_open:
        changes = entry_form(draft, disabled=() if site.boundary else ("least_inside",))
        note_sharing(campaign, entry)
    entry = offer_draft(draft, **changes)

with pieces.errors_shown():
    with answer:
        require_valid(draft)
        top = st.container()
        whole = result_of(campaign, entry)
        has_fluxes = bool(whole.mean_fluxes)
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            result = result_of(campaign, entry.changed(settings=time_slider(whole, key)))
            basemap = choose_basemap(campaign)
            offer_landcover(campaign, whole.footprint.grid)
        story = tower.tower_story(result)
        with top:
            show_answer(campaign, story)
        view = cached_map(
            tower.tower_map, result, basemap, campaign.features(), site.landcover_credit
        )
        show_map(view, "footprint")
    show_evidence(story)
    with st.container(horizontal=True):
        pieces.download(
            "Results (GeoTIFF, NetCDF, GeoJSON, CSV)",
            "footprint.zip",
            lambda: zipped(tower.tower_files(result)),
        )
        download_map(view, "footprint", story.answer, site.simulated)

# They are shown even where no period suits a footprint. An error in the files is named above.
with suppress(InputError):
    if not draft.is_invalid and entry.eddy and (fluxes := raw_fluxes(campaign, entry)):
        with pieces.panel("The fluxes from the raw records"):
            show_fluxes(fluxes)

show_budget(campaign, saved, has_fluxes)
