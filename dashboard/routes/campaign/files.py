"""An analysis's files: how each is read, and replacing, removing or adding one."""

from pathlib import Path, PurePosixPath

import streamlit as st

from dashboard.shell.actions import action_button
from dashboard.shell.drafts import Draft
from dashboard.shell.saving import apply_edit, checking
from dashboard.widgets import pieces
from dashboard.widgets.columns import columns_form
from dashboard.widgets.forms import Form
from dashboard.widgets.profiles import profile_switch
from geoflux.campaign.editing import add_file, files_of, remove_file, replace_file
from geoflux.campaign.flown import FlightFile
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import DataFile, Entry
from geoflux.core.errors import InputError
from geoflux.core.settings import settings_of
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.table import read_cells
from geoflux.io.unpack import Upload


def files_form(draft: Draft[Entry]) -> list[DataFile]:
    """Draw an expander for each file, and return the files. Only an unfolded one is read."""
    campaign, files = draft.campaign, list(files_of(draft.mine))
    for place, file in enumerate(files):
        name, key = PurePosixPath(file.path).name, f"{draft.key}-{place}"
        role = getattr(files_of(draft.start)[place], "role", None)
        fold = st.expander(
            pieces.plain(f"{name} · {role}" if role else name),
            key=f"fold-{draft.saved.id}-{place}-{file.path}",
            icon=":material/description:",
            on_change="rerun",
        )
        # One that was unfolded stays drawn while the form is invalid, in case it is the cause.
        if not (fold.open or (draft.is_invalid and f"{key}-Time zone" in st.session_state)):
            continue
        with fold:
            with checking(draft):
                files[place] = _reading(file, key)
            with checking(draft):
                if headers := _headers(campaign, file):
                    columns = columns_form(file.columns, headers, list(QUANTITIES), key)
                    files[place] = files[place].changed(columns=columns)
            if profile := files_of(draft.base)[place].profile:
                files[place] = files[place].changed(profile=profile_switch(key, profile))
            _offer_actions(campaign, draft.saved, files_of(draft.start)[place], key)
    return files


def add_file_form(campaign: Campaign, entry: Entry) -> None:
    kind, key = (
        type(files_of(entry)[0]),
        f"more-{campaign.folder}-{entry.id}-{len(files_of(entry))}",
    )
    fold = st.expander("Add a file", key=key, icon=":material/note_add:", on_change="rerun")
    if not fold.open:
        return
    with fold, pieces.errors_shown():
        new = st.file_uploader(f"Another file for this {entry.noun}", key=f"{key}-upload")
        file = _reading(kind.checked(path="new"), key)
        if action_button("Add it", entry, disabled=new is None) and new:
            upload = Upload(new.name, new.getvalue())
            apply_edit(campaign, lambda target: add_file(target, entry, file, upload), "Added.")


def _reading(file: DataFile, key: str) -> DataFile:
    """Ask what a file is and how its clock is read, and return it with the answers."""
    declared = sorted(
        settings_of(type(file)).values(), key=lambda one: one.key in DataFile.model_fields
    )
    keys = [
        one.key
        for one in declared
        if one.key not in ("path", "columns") and one.shape != "table" and one.declared.on_page
    ]
    if isinstance(file, FlightFile) and st.session_state.get(f"{key}-Role", file.role) != "mast":
        keys.remove("height_m")
    return file.changed(**Form(key).row(type(file), keys, file))


def _headers(campaign: Campaign, file: DataFile) -> list[str]:
    try:
        return _read_headers(campaign.path(file.path), campaign.file_hash(file.path))
    except InputError:  # It is missing, which its analysis says.
        return []


@st.cache_data(max_entries=64, show_spinner="Reading the file…")
def _read_headers(path: Path, digest: str) -> list[str]:
    try:
        return [str(header) for header in read_cells(path).cells.columns]
    except InputError:  # not a table; or a broken one, and then its analysis says so
        return []


def _offer_actions(campaign: Campaign, entry: Entry, file: DataFile, key: str) -> None:
    new = st.file_uploader("Put another file in its place", key=f"{key}-{file.path}-upload")
    buttons = st.container(horizontal=True)
    with buttons:
        replacing = action_button(
            "Replace", entry, key, icon=":material/swap_horiz:", disabled=new is None
        )
        removing = action_button("Remove this file", entry, key, icon=":material/delete:")
    if replacing and new:
        upload = Upload(new.name, new.getvalue())
        done = "Replaced. The old file is in the bin."
        apply_edit(campaign, lambda target: replace_file(target, entry, file, upload), done)
    if removing:
        apply_edit(campaign, lambda target: remove_file(target, entry, file), "Moved to the bin.")
