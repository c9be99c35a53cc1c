"""The pages, grouped by the visitor's question. Those that do not apply to the campaign are hidden."""

from pathlib import Path

import streamlit as st

from dashboard.shell.access import read_only
from geoflux.analyses import GROUPS, NEXT, Page, in_page_order
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import all_tables

_ROUTES = Path(__file__).parents[1] / "routes"


def analysis_pages() -> list[Page]:
    return [analysis.page for analysis in in_page_order() if analysis.page]


def pages() -> dict[str, Page]:
    """Return every page by its route."""
    lists = tuple(table.key for table in all_tables() if table.is_list)
    own = [
        Page("overview", "Overview", "home"),
        Page("tour", "Guided tour", "co_present", needs=lists),
        Page("campaign", "Campaign", "folder_managed"),
        Page("add_data", "Add data", "upload_file", NEXT),
    ]
    return {page.route: page for page in (*own, *analysis_pages())}


def script(route: str) -> Path:
    return _ROUTES / route / "page.py"


def applies(page: Page, campaign: Campaign | None) -> bool:
    return not page.needs or bool(
        campaign and any(getattr(campaign.config, key) for key in page.needs)
    )


def main_page(campaign: Campaign | None) -> Page | None:
    """Return the page that answers a campaign's own question."""
    return next((page for page in analysis_pages() if page.needs and applies(page, campaign)), None)


def navigation(campaign: Campaign | None, hidden: bool = False) -> st.Page:
    shown = [page for page in pages().values() if not (page.route == "add_data" and read_only())]
    groups = {
        group: [
            st.Page(
                script(page.route),
                title=page.title,
                url_path=page.route,
                icon=f":material/{page.icon}:",
                default=page.route == "overview",
                visibility="visible" if applies(page, campaign) else "hidden",
            )
            for page in shown
            if page.group == group
        ]
        for group in ("", *GROUPS)
    }
    return st.navigation(groups, position="hidden" if hidden else "sidebar", expanded=True)
