"""From raw files to a saved result."""

from collections.abc import Callable
from importlib import import_module

import streamlit as st

from dashboard.routes.add_data.day import add_day
from dashboard.routes.add_data.site import add_campaign, add_site
from dashboard.shell.navigation import analysis_pages, script
from dashboard.shell.waiting import hold_waiting, keeping, kept
from dashboard.shell.workspace import followed_kinds
from dashboard.widgets import pieces
from dashboard.widgets.intake import KIND
from geoflux.campaign.schema import home_of

KINDS: dict[str, Callable[[], None]] = {"A day's flights": add_day}
# The kinds that follow a visitor from page to page are the usual ones, so they are offered next.
usual = [home_of(kind)[0].page for kind in followed_kinds()]
for page in sorted(analysis_pages(), key=lambda page: page not in usual):
    if script(page.route).with_name("adding.py").exists():
        KINDS |= import_module(f"dashboard.routes.{page.route}.adding").KINDS
KINDS |= {"Site features and imagery": add_site, "A whole campaign": add_campaign}

pieces.heading(
    "Add data",
    "Drop in the files as your instruments wrote them.",
    "geoflux shows what it recognises and asks about the rest. Your files are kept unchanged, once you save them here.",
)
with keeping(), pieces.errors_shown():
    usual_kind, key = next(iter(KINDS)), kept(KIND)
    KINDS[st.pills("What do you have?", list(KINDS), default=usual_kind, required=True, **key)]()
hold_waiting()
