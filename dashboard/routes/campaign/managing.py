"""The campaign as a whole: rename, export, duplicate and delete it."""

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.actions import action_button, once
from dashboard.shell.drafts import table_draft
from dashboard.shell.saving import offer_draft
from dashboard.shell.visit import announce
from dashboard.shell.workspace import Workspace, choose_next
from dashboard.widgets import pieces
from dashboard.widgets.forms import Form
from geoflux.campaign.archive import to_zip
from geoflux.campaign.bin import delete_campaign
from geoflux.campaign.creating import copy_campaign
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Site
from geoflux.core.settings import settings_of
from geoflux.io.geodata.site_features import unused_name


def show_managing(results: Results) -> None:
    campaign, workspace = results.campaign, Workspace.current()
    if read_only():
        st.caption("This app is read-only, so nothing here can be changed.")
        return
    left, right = st.columns([3, 2])
    with left, pieces.panel("Name and place"):
        _site_form(campaign)
    with right, pieces.panel("The whole campaign"):
        st.caption("A zip holds its settings, files and results. Add data opens one again.")
        pieces.download("Export as a zip", f"{campaign.folder.name}.zip", lambda: to_zip(campaign))
        if not workspace.takes_new_campaigns:
            st.caption("To duplicate or delete it, start the app on the folder that holds it.")
            return
        with pieces.errors_shown():
            _offer_duplicate(campaign, workspace)
            if not workspace.is_sample(campaign.folder):
                _offer_deletion(campaign)


def _site_form(campaign: Campaign) -> None:
    draft = table_draft(campaign, "site", campaign.config.site, "naming")
    form, declared = Form(draft.key), settings_of(Site)
    values = {
        key: form.control(st, declared[key], getattr(draft.start, key))
        for key in ("name", "description")
    }
    values |= form.row(Site, ("latitude", "longitude"), draft.start)
    values["simulated"] = form.control(st, declared["simulated"], draft.start.simulated)
    offer_draft(draft, **values)


def _offer_duplicate(campaign: Campaign, workspace: Workspace) -> None:
    if action_button("Duplicate", icon=":material/content_copy:"):
        with once():
            taken = {other.config.site.name for other in workspace.campaigns()}
            name = unused_name(f"{campaign.config.site.name}, copy", taken)
            choose_next(copy_campaign(campaign, workspace.root, name))
            announce(f"You are now in '{name}'.")


def _offer_deletion(campaign: Campaign) -> None:
    # It is keyed by folder, so that it is closed for the campaign that opens next.
    with st.popover("Delete the campaign", icon=":material/delete:", key=f"bin-{campaign.folder}"):
        st.write(pieces.plain(f"'{campaign.config.site.name}' goes to the bin, for every visitor."))
        if action_button("Move it to the bin", campaign.config.site.name, type="primary"):
            with once():
                deleted = delete_campaign(campaign, Workspace.current().root)
                announce(f"'{deleted.name}' is in the bin, where you can restore it.")
