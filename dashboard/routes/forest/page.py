"""The page that says how much carbon a forest takes up."""

from dataclasses import replace

import streamlit as st

from dashboard.routes.forest.form import forest_form, forest_now
from dashboard.shell.access import read_only
from dashboard.shell.drafts import table_draft
from dashboard.shell.navigation import script
from dashboard.shell.results import results_of, state_of
from dashboard.shell.saving import checking, offer_draft, require_valid
from dashboard.shell.workspace import choose_entry, open_now
from dashboard.widgets import pieces
from dashboard.widgets.forms import folded
from dashboard.widgets.maps import cached_map, choose_basemap, download_map, show_map
from dashboard.widgets.story import show_answer, show_evidence
from geoflux.analyses.forest.entry import BoxEntry, ProfileEntry
from geoflux.analyses.forest.gathering import flight_set_of
from geoflux.analyses.forest.settings import ForestSettings
from geoflux.analyses.forest.summary import BoxSummary
from geoflux.analyses.forest.views.map import forest_map
from geoflux.analyses.forest.views.story import forest_story
from geoflux.analyses.inventory.entry import inventory_of
from geoflux.campaign.results import Results
from geoflux.campaign.views import cards_of
from geoflux.io.atomic import to_json


def _show_boxes_alone(results: Results) -> None:
    boxes = results.of(BoxEntry, BoxSummary)
    pieces.heading(
        results.campaign,
        "The forest's exchange still needs a profile flight.",
        "A box gives only the CO₂ that leaves through its walls. A profile adds what passes its top.",
    )
    pieces.show_failures(results)
    for entry, summary in boxes:
        with pieces.panel(pieces.plain(entry.title)):
            pieces.show_cards(cards_of(entry, summary))
    if not read_only():
        st.page_link(script("add_data"), label="Add a profile", icon=":material/upload_file:")


campaign = open_now()
saved = campaign.config.table(ForestSettings) if campaign else None
if campaign is None or saved is None:
    pieces.empty_page(
        "Forest exchange", "There is no profile flight here yet. Open Add data to bring one in."
    )
    st.stop()
if not campaign.config.entries(ProfileEntry):
    _show_boxes_alone(results_of(campaign))
    st.stop()

answer = st.container()
draft = table_draft(campaign, "forest", saved)
panel, is_open = folded("Settings", ":material/tune:", draft)
with panel:
    if is_open:
        with checking(draft):
            draft.keep(forest_form(draft.start, draft.key, inventory_of(campaign.config).factors))
    settings = offer_draft(draft)

with pieces.errors_shown():
    with answer:
        require_valid(draft)
        shown = replace(campaign, config=campaign.config.with_table(settings))
        results = results_of(shown, settings == saved)
        top = st.container()
        pieces.show_failures(results)
        forest = forest_now(state_of(shown), results)
        ids = set(forest.exchange.profiles["id"])
        answered = [entry for entry in campaign.config.entries(ProfileEntry) if entry.id in ids]
        chosen = choose_entry("Flights", answered, forest.best_profile)
        flight_set = flight_set_of(results, forest, chosen.id)
        story, view = forest_story(forest, flight_set), None
        with top:
            show_answer(campaign, story)
        if boxes := tuple(flight_set.boxes.values()):
            with st.container(horizontal=True, vertical_alignment="center"):
                basemap = choose_basemap(campaign)
                st.caption(pieces.plain(f"{chosen.title}. Choose other flights in the sidebar."))
            tower, features = flight_set.tower, campaign.features()
            view = cached_map(forest_map, boxes, tower, settings.displacement_m, basemap, features)
            show_map(view, "forest")
    show_evidence(story)
    with st.container(horizontal=True):
        pieces.download("Results (JSON)", "forest.json", lambda: to_json(forest.to_dict()))
        if view:
            download_map(view, "forest", story.answer, campaign.config.site.simulated)
