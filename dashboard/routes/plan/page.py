"""How should the next flight be flown?"""

import math
from functools import partial

import streamlit as st

from dashboard.routes.plan.form import Request, plan_form
from dashboard.shell.access import read_only
from dashboard.shell.results import results_of
from dashboard.shell.workspace import open_now
from dashboard.widgets import pieces
from dashboard.widgets.current import current_of, show_current
from dashboard.widgets.maps import cached_map, choose_basemap, download_map, show_map
from geoflux.analyses.planning.result import FlightPlan
from geoflux.analyses.planning.views.map import errors_chart, plan_map
from geoflux.analyses.planning.views.waypoints import export_notes, sortie_files
from geoflux.analyses.planning.views.words import plan_cards, plan_sentence
from geoflux.viz.html import piece

CHANGED = "The form has changed. Press **Plan the flight** for a plan and files that match it."
# A click that ends the typing in a field would fetch the old file before the server hears of it.
_WAIT_FOR_THE_FORM = """<style>
body:has(.st-key-plan-form input:is([type=number], [type=text]):not([role=combobox]):focus)
  [data-testid=stDownloadButton] button,
[data-stale=true] [data-testid=stDownloadButton] button { pointer-events: none; opacity: .4; }
</style>"""
LABELS = {"kmz": "DJI mission (KMZ)", "plan": "QGroundControl plan", "kml": "KML"}


def show_warnings(request: Request, plan: FlightPlan) -> None:
    # The warnings of earlier flights are folded away, so that they do not bury those about safety.
    inherited = [one for one in plan.quality.reasons if one.subject]
    if own := [one for one in plan.quality.reasons if not one.subject]:
        st.html(piece("findings", own))
    if inherited:
        with st.expander(f"Warnings about the flights that it starts from ({len(inherited)})"):
            st.html(piece("findings", inherited))
    if plan.reach is not None and plan.reach.is_cut_off:
        needed = 10.0 * math.ceil(plan.reach.top_m / 10)
        st.button(
            f"I may fly to {needed:.0f} m",
            icon=":material/vertical_align_top:",
            on_click=request.set_ceiling,
            args=(needed,),
        )


def show_missions(plan: FlightPlan) -> None:
    sortie = plan.sorties[0]
    if len(plan.sorties) > 1:
        names = [
            f"Battery {number} ({one.duration_s / 60:.0f} min)"
            for number, one in enumerate(plan.sorties, 1)
        ]
        sortie = plan.sorties[names.index(st.radio("One mission for each", names, horizontal=True))]
    with st.container(horizontal=True):
        for index, (name, content) in enumerate(sortie_files(plan, sortie)):
            label = LABELS[name.rpartition(".")[2]]
            pieces.download(label, name, partial(bytes, content), primary=index == 0)
    pieces.show_lines(export_notes(plan))


campaign = open_now()
st.html(_WAIT_FOR_THE_FORM)
with st.container(), pieces.errors_shown():
    show_current(current_of(results_of(campaign)) if campaign else None)
answer = st.container()
picture, form = st.columns([2.1, 1])
with answer, pieces.errors_shown():
    with form:
        request = plan_form(campaign)
        basemap = choose_basemap(campaign)
    if request.start.outline is None:
        drawing = "" if read_only() else ", or draw it on the Campaign page"
        with picture:
            pieces.empty_page(
                "Where is the site?",
                f"Type its latitude and longitude{drawing}. "
                "Until its place is known, there is nothing to plan or export.",
            )
        st.stop()
    is_current = request.asks_the_same_as(applied := request.applied())
    if not is_current:
        picture.warning(CHANGED, icon=":material/edit:")
    plan = applied.plan()
    place = request.campaign or "Plan a flight"
    simulated = bool(request.campaign and request.campaign.config.site.simulated)
    pieces.heading(place, plan_sentence(plan))
    pieces.show_cards(plan_cards(plan))
    with picture:
        show_warnings(request, plan)
        view = cached_map(plan_map, plan, basemap, applied.features)
        show_map(view, "plan", width_share=0.75)
        with pieces.panel("Load it into the drone"):
            if is_current:
                show_missions(plan)
            else:
                st.caption(CHANGED)
        if plan.reach is not None and not plan.reach.is_cut_off:
            with pieces.panel("The simulated flights"):
                pieces.show_chart(errors_chart, plan)
        pieces.show_assumptions([one.text for one in plan.notes if one.severity == "note"])
        if is_current:
            download_map(view, "plan", plan_sentence(plan), simulated)
