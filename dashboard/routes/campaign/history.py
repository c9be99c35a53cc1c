"""Undo, the list of changes, and the bin."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.actions import action_button, once
from dashboard.shell.saving import apply_edit
from dashboard.shell.visit import announce
from dashboard.shell.workspace import Workspace, choose_next
from dashboard.widgets import pieces
from geoflux.campaign import history
from geoflux.campaign.bin import bin_bytes, deleted_campaigns, purge_campaign, restore_campaign
from geoflux.campaign.folder import Campaign
from geoflux.campaign.history import Change
from geoflux.campaign.results import Results
from geoflux.campaign.undoing import empty_bin, in_the_bin, undo
from geoflux.viz import words

_A_PAGE = 15
_WHEN = "%Y-%m-%d %H:%M UTC"


def undo_buttons(campaign: Campaign, messages: Any) -> None:
    if read_only():
        return
    changes = history.changes(campaign)
    last, undone = history.next_to_undo(changes), history.next_to_redo(changes)
    with st.container(horizontal=True, vertical_alignment="center"):
        _button("Undo", "undo", campaign, last, "Undone.", messages, icon=":material/undo:")
        _button("Redo", "redo", campaign, undone, "Redone.", messages, icon=":material/redo:")
        if last:
            st.caption(pieces.plain(f"To undo: {last.label}"))


def _button(
    label: str,
    place: str,
    campaign: Campaign,
    change: Change | None,
    done: str,
    messages: Any,
    **more: Any,
) -> None:
    """Offer to undo a change. A refusal is shown in ``messages``."""
    target = change and (change.number, change.time)
    if action_button(label, place, target, disabled=change is None, **more) and change:
        with messages:
            apply_edit(campaign, partial(undo, change=change), done)


def show_history(results: Results) -> None:
    campaign = results.campaign
    left, right = st.columns([3, 2])
    with left, pieces.panel("Changes", "Undoing one keeps what was done after it."):
        _show_changes(campaign, history.changes(campaign))
    with right, pieces.panel("Bin"):
        _show_bin(campaign)
        show_deleted_campaigns()


def _show_changes(campaign: Campaign, changes: Sequence[Change]) -> None:
    undone = history.undone(list(changes))
    edits = [change for change in reversed(changes) if change.undoes is None]
    undos = {change.undoes: change for change in changes if change.number not in undone}
    if not edits:
        st.caption("Nothing has been changed in the app yet.")
    shown, messages = st.session_state.setdefault("changes-shown", _A_PAGE), st.container()
    for change in edits[:shown]:
        key = f"change-{change.number}"
        if change.number in undone:
            with _line(change.label, f"{change.time:{_WHEN}} · undone"):
                _button(
                    "Redo",
                    key,
                    campaign,
                    undos[change.number],
                    "Redone.",
                    messages,
                    type="tertiary",
                )
        else:
            with _line(change.label, f"{change.time:{_WHEN}}"):
                _button("Undo", key, campaign, change, "Undone.", messages, type="tertiary")
    if len(edits) > shown and st.button("Show older changes"):
        st.session_state["changes-shown"] += 2 * _A_PAGE
        st.rerun()


def _show_bin(campaign: Campaign) -> None:
    deletions, messages = in_the_bin(campaign), st.container()
    for change in deletions:
        with _line(change.deleted, f"{change.time:{_WHEN}}"):
            _button("Restore", "bin", campaign, change, "Restored.", messages)
    size = bin_bytes(campaign.folder)
    if not deletions:
        st.caption("It holds only files that undo and redo need." if size else "No file is in it.")
    if deletions or size:
        with st.popover("Empty the bin", icon=":material/delete_forever:"):
            st.write(
                f"This frees {words.number(size / 1e6, 2)} MB and clears the list of changes. "
                "It cannot be undone."
            )
            seen = [change.time for change in history.changes(campaign)]
            if action_button("Empty it for good", seen, type="primary"):
                apply_edit(campaign, empty_bin, "The bin is empty.")


def show_deleted_campaigns() -> None:
    workspace = Workspace.current()
    if read_only() or not workspace.takes_new_campaigns:
        return
    for deleted in deleted_campaigns(workspace.root):
        key = deleted.folder.name
        with _line(f"The campaign '{deleted.name}'", f"{deleted.time:{_WHEN}}"):
            restoring = action_button("Restore", key)
            with st.popover("Erase", key=f"erase-{key}"):
                st.write("This erases its files and its history. It cannot be undone.")
                erasing = action_button("Erase it for good", key, type="primary")
        if restoring:
            with once():
                choose_next(restore_campaign(deleted))
                announce("Restored.")
        if erasing:
            with once():
                purge_campaign(deleted)
                announce("Erased.")


def _line(what: str, when: str) -> Any:
    """Draw a row, and return it so that buttons can be added at its end."""
    row = st.container(horizontal=True, vertical_alignment="center")
    row.markdown(f"{pieces.plain(what)}  \n:small[:gray[{when}]]", width="stretch")
    return row
