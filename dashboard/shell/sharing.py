"""The sidebar's downloads for the open campaign."""

import streamlit as st

from dashboard.shell.drafts import Drafts
from dashboard.shell.results import result_quietly, summary_of
from dashboard.widgets.pieces import download
from geoflux.campaign.folder import Campaign
from geoflux.campaign.report import Report, build_report
from geoflux.campaign.schema import Entry
from geoflux.core.errors import InputError


def _has_result(campaign: Campaign, entry: Entry) -> bool:
    try:
        return bool(summary_of(campaign, entry))
    except InputError:
        return False


def _why_none(campaign: Campaign) -> str | None:
    """Say why there is no report, since a download that fails cannot."""
    if not campaign.config.analyses:
        return "There is nothing to report yet: no measurement counts in this campaign."
    if not any(_has_result(campaign, entry) for entry in campaign.config.analyses):
        return "There is nothing to report: no measurement has a result. Campaign says why."
    return None


def report_buttons(campaign: Campaign) -> None:
    name, drafts = campaign.folder.name, Drafts.of(campaign)

    def report() -> Report:
        return build_report(drafts.applied(), result_quietly, unsaved=bool(drafts.unsaved()))

    menu = st.sidebar.popover(
        "Report", icon=":material/description:", width="stretch", key="report", on_change="rerun"
    )
    if not menu.open:
        return
    with menu:
        if why := _why_none(campaign):
            st.info(why, icon=":material/lightbulb:")
            return
        st.caption(
            "As it is on screen, saved or not, but without the changes in a form that is invalid. "
            "It takes a few seconds to make."
        )
        download("Report (PDF)", f"{name}-report.pdf", lambda: report().pdf())
        download("Report (HTML, opens offline)", f"{name}-report.html", lambda: report().html())
        download("Tables (Excel)", f"{name}-tables.xlsx", lambda: report().workbook())
