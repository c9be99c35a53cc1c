"""How has the site changed, and what does a year come to?"""

from dataclasses import replace

import streamlit as st

from dashboard.routes.campaign.history import undo_buttons
from dashboard.routes.timeline import forms
from dashboard.routes.timeline.maps import show_two_rounds
from dashboard.shell.access import read_only
from dashboard.shell.navigation import script
from dashboard.shell.results import results_of
from dashboard.shell.workspace import linked_choice, open_now
from dashboard.widgets import pieces
from dashboard.widgets.current import current_of
from dashboard.widgets.story import show_answer, show_findings, show_panel
from geoflux.analyses.timeline.gathering import gases_of, timeline_of
from geoflux.analyses.timeline.result import Timeline
from geoflux.analyses.timeline.views import exports, story, tables
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.viz import words


def _chosen_timeline(results: Results) -> Timeline:
    current_of(results)
    usual = timeline_of(results)
    if len(gases := gases_of(results)) < 2:
        return usual
    with st.sidebar:
        titles = {gas: words.gas_label(gas) for gas in gases}
        return timeline_of(results, linked_choice("Gas", "gas", titles, usual.gas))


def _show_leaks(campaign: Campaign, timeline: Timeline, context: SiteContext) -> None:
    with pieces.panel("Leaks"):
        if not timeline.leaks:
            st.caption(pieces.plain(story.NO_LEAKS))
            return
        show_panel(story.leaks_panel(timeline, context), with_download=False)
        with st.container(horizontal=True):
            pieces.download(
                "Leaks (CSV)", "leaks.csv", lambda: exports.leaks_csv(timeline, context), True
            )
            pieces.download(
                "Leaks (KML)", "leaks.kml", lambda: exports.leaks_kml(timeline, context)
            )
        if not read_only():
            with st.expander("Name a leak, or mark it as repaired", icon=":material/edit:"):
                forms.leak_forms(campaign, timeline)


def _show_years(timeline: Timeline, context: SiteContext) -> None:
    if not timeline.years:
        return
    years = {str(one.year): one for one in reversed(timeline.years)}
    with st.container(border=True):
        title = st.container()
        chosen = next(iter(years))
        if len(years) > 1:
            chosen = st.selectbox("Year", list(years), width=160)
        panel = story.year_panel(timeline, years[chosen], context)
        title.subheader(panel.title, anchor=False)
        show_panel(panel, with_download=False)
        pieces.download(
            "Yearly totals (CSV)", "years.csv", lambda: exports.years_csv(timeline, context)
        )


def _show_record(campaign: Campaign, timeline: Timeline) -> None:
    with pieces.panel("Interventions"):
        if timeline.interventions:
            pieces.show_table(tables.interventions_table(timeline))
        else:
            st.caption("None is recorded. A repair, a shutdown or a restart starts a new round.")
        if not read_only():
            with st.expander("Record an intervention", icon=":material/build:"):
                forms.new_intervention_form(campaign)
            if timeline.interventions:
                with st.expander("Change or remove an intervention", icon=":material/edit:"):
                    forms.intervention_form(campaign, timeline)
    with pieces.panel("Rounds", "A gap of over a week, or an intervention, starts a new round."):
        pieces.show_table(tables.rounds_table(timeline), "rounds")
        if not read_only() and sum(len(one.members) for one in timeline.visits) > 1:
            with st.expander("Split or join rounds", icon=":material/call_split:"):
                forms.round_forms(campaign, replace(timeline, rounds=tuple(timeline.visits)))


def _show_timeline(results: Results, timeline: Timeline) -> None:
    campaign, context = results.campaign, SiteContext.compared(results, timeline.gas)
    told = story.timeline_story(timeline, context)
    show_answer(campaign, told)
    for panel in told.highlights:
        with pieces.panel(panel.title):
            show_panel(panel)
    with st.container(), pieces.errors_shown():
        show_two_rounds(results, timeline)
    _show_leaks(campaign, timeline, context)
    _show_years(timeline, context)
    _show_record(campaign, timeline)
    undo_buttons(campaign, st.container())
    show_findings(told)
    pieces.show_assumptions(told.assumptions)


campaign = open_now()
with pieces.errors_shown():
    with st.container():
        results = results_of(campaign) if campaign else None
        timeline = _chosen_timeline(results) if results else None
        if results:
            pieces.show_failures(results)
    if results and timeline and timeline.rounds:
        _show_timeline(results, timeline)
    else:
        pieces.empty_page(
            "Over time",
            "There is no flight or survey here yet. Add those of each visit, and this page will "
            "show what changed, follow each leak, and add up the year.",
        )
        if not read_only():
            st.page_link(script("add_data"), label="Add data", icon=":material/upload_file:")
