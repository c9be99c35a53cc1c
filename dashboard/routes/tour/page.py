"""The campaign in a few steps, for an audience."""

from dataclasses import replace

import streamlit as st

from dashboard.routes.tour.preparing import choices, tour_of, usual_choice
from dashboard.shell.drafts import Drafts
from dashboard.shell.results import result_quietly, results_of
from dashboard.shell.workspace import choose_entry, open_now
from dashboard.widgets import pieces
from dashboard.widgets.current import current_of

campaign = open_now()
if campaign is None or not campaign.config.analyses:
    pieces.empty_page(
        "Guided tour", "A tour is made from a campaign's results. Open Add data first."
    )
    st.stop()

with pieces.errors_shown():
    shown = Drafts.of(campaign).applied()
    if is_unsaved := shown.config != campaign.config:
        st.caption(":material/edit: The tour follows your changes that are not saved yet.")
    results = replace(results_of(shown, saved=not is_unsaved), result_of=result_quietly)
    current_of(results)
    chosen = None
    if entries := choices(shown):
        usual = usual_choice(results)
        chosen = choose_entry(entries[0].noun.capitalize(), entries, usual.id if usual else None)
    with st.spinner("Making the tour…", show_time=True):
        tour = tour_of(results, chosen)
    with st.container(key="tour"):
        st.iframe(tour, height=640)
    pieces.download(
        "This tour as one file (opens offline)", f"{campaign.folder.name}-tour.html", lambda: tour
    )
