"""What surrounds every page: who may enter, the choice of campaign, and the navigation."""

import streamlit as st

from dashboard.shell import background
from dashboard.shell.access import admitted
from dashboard.shell.actions import presses_answered
from dashboard.shell.drafts import Drafts
from dashboard.shell.navigation import applies, main_page, navigation, pages, script
from dashboard.shell.new_campaign import new_campaign_button
from dashboard.shell.saving import show_announcement
from dashboard.shell.sharing import report_buttons
from dashboard.shell.visit import AppVisit
from dashboard.shell.waiting import hold_waiting
from dashboard.shell.workspace import Workspace, choose_campaign, choose_next
from dashboard.widgets.pieces import plain
from geoflux.viz.html import asset
from geoflux.viz.words import counted, listed


@background.held_back()
def run() -> None:
    with presses_answered():
        _draw()


def _draw() -> None:
    st.html(f"<style>{asset('pieces.css')}{asset('app.css')}</style>")
    with st.sidebar, st.container(key="unseen"):
        scripts = f"<script>{asset('sidebar.js')}{asset('clicks.js')}</script>"
        st.html(scripts, unsafe_allow_javascript=True)
    if not admitted():
        navigation(None, hidden=True)
        st.stop()

    asked = {st.session_state.get("campaign"), st.query_params.get("campaign")} - {None}
    campaign = choose_campaign()
    page = navigation(campaign)
    waiting, visit = hold_waiting(), AppVisit.current()
    asked_for = pages()[page.url_path or "overview"]
    if visit.next_page not in ("", asked_for.route):
        route, visit.next_page = visit.next_page, ""
        st.switch_page(script(route))
    visit.next_page = ""
    with st.sidebar:
        new_campaign_button("new-campaign", width="stretch")
    if not applies(asked_for, campaign):
        # A bare address opens a campaign that fits its page; a chosen campaign opens a page that fits it.
        if not asked and (
            fitting := next(
                (one for one in Workspace.current().campaigns() if applies(asked_for, one)), None
            )
        ):
            choose_next(fitting)
            st.rerun()
        if own := main_page(campaign):
            st.switch_page(script(own.route))
    if campaign:
        report_buttons(campaign)
    if st.user.get("is_logged_in"):
        st.sidebar.button("Log out", on_click=st.logout, type="tertiary", icon=":material/logout:")
    show_announcement()
    if waiting.count and asked_for.route != "add_data":
        st.sidebar.caption(
            f":material/upload_file: Not saved yet: {counted(waiting.count, 'file')} on Add data."
        )
    unsaved = st.sidebar.empty()
    page.run()
    if campaign:
        background.prepare(campaign)
    if campaign and (drafts := Drafts.of(campaign).unsaved()):
        names = [
            draft.saved.title if draft.part.id else f"the {draft.part.table}" for draft in drafts
        ]
        unsaved.caption(
            f":material/edit: Not saved yet: your changes to {plain(listed(list(dict.fromkeys(names))))}."
        )
