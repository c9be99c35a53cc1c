"""Saving from a page to a campaign."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.drafts import Draft, Drafts
from dashboard.shell.results import summary_of
from dashboard.shell.workspace import Workspace, choose_next
from dashboard.widgets.pieces import errors_shown, plain
from geoflux.campaign.editing import changed_labels, save_entry, save_table
from geoflux.campaign.folder import Campaign
from geoflux.campaign.merging import ConflictError
from geoflux.core.errors import InputError
from geoflux.core.settings import Options, with_labels
from geoflux.io.atomic import to_json

_MESSAGE = "saved-message"


def announce(message: str) -> None:
    """Show a message on the next run, which may be another page's."""
    st.session_state[_MESSAGE] = message


def show_announcement() -> None:
    if message := st.session_state.pop(_MESSAGE, None):
        st.toast(plain(message), icon=":material/check_circle:")


def apply_edit(
    campaign: Campaign, edit: Callable[[Campaign], object], done: str = "Saved."
) -> None:
    """Edit the campaign, or the visitor's own copy of a sample, and run the page again.

    It returns only if the edit was refused, with the reason on the page.
    """
    with errors_shown():
        with Workspace.current().editing(campaign) as target:
            edit(target)
        Drafts.of(campaign).follow_edit(target)
        if target.folder != campaign.folder:
            done += " You are now in your own copy of the sample."
        choose_next(target)
        announce(done)
        st.rerun()


def save_button(
    campaign: Campaign, changed: bool, save: Callable[[Campaign], object], key: str = "save"
) -> None:
    if not read_only() and _save_pressed(campaign, changed, key):
        apply_edit(campaign, save)


def _save_pressed(campaign: Campaign, changed: bool, key: str) -> bool:
    is_sample = Workspace.current().is_sample(campaign.folder)
    label = "Save to my own copy of this sample" if is_sample else "Save to the campaign"
    kind: Any = "primary" if changed else "secondary"
    return st.button(label, disabled=not changed, icon=":material/save:", key=key, type=kind)


def offer_draft[Model: Options](draft: Draft[Model], **values: Any) -> Model:
    """Take a form's values, offer to save those that changed, and return what the page should show.

    Call it on every run in which the form is drawn, even if a value was refused.
    """
    with errors_shown():
        draft.keep(draft.mine.changed(**values))
    notes, conflicts = st.container(), draft.conflicts
    with st.container(horizontal=True):
        saving = False
        if not read_only():
            saving = _save_pressed(draft.campaign, draft.changed, f"{draft.key}-save")
        insisting = False
        if conflicts and not read_only():
            insisting = st.button("Save mine over theirs", key=f"{draft.key}-insist")
        is_stale = draft.saved != draft.base
        label = "Show the saved values" if is_stale else "Discard changes"
        if st.button(
            label, draft.marker, type="tertiary", disabled=not (draft.changed or is_stale)
        ):
            draft.restart(draft.saved if conflicts or not is_stale else draft.shown)
            st.rerun()
    with notes:
        if conflicts:
            st.warning(plain(with_labels(str(ConflictError(conflicts)))), icon=":material/group:")
            draft.warned_of = draft.warned_of if insisting else draft.saved
            if insisting:
                _save(draft, over=draft.warned_of)
        elif saving:
            _save(draft)
        else:
            _remark(draft)
    return draft.shown


def _save(draft: Draft[Any], over: Any = None) -> None:
    """Save a draft. ``over`` is another's version, which the visitor has chosen to overrule."""
    base, mine = (over, draft.shown_over(over)) if over else (draft.base, draft.mine)

    def save(target: Campaign) -> None:
        if draft.part.table:
            save_table(target, draft.part.table, base, mine)
        else:
            save_entry(target, base, mine)
        Drafts.of(draft.campaign).by_part.pop(draft.part, None)

    apply_edit(draft.campaign, save)


def _remark(draft: Draft[Any]) -> None:
    if draft.saved != draft.base:
        labels = changed_labels(draft.base, draft.saved)
        st.info(
            plain(
                f"Since you opened this form, {labels} changed in the campaign. Saving keeps that."
            ),
            icon=":material/group:",
        )
    if draft.changed and not draft.part.table and not draft.part.form and _has_no_effect(draft):
        labels = changed_labels(draft.base, draft.mine)
        st.info(
            plain(f"Changing {labels} has no effect on this {draft.saved.noun}'s figures."),
            icon=":material/info:",
        )


def _has_no_effect(draft: Draft[Any]) -> bool:
    with suppress(InputError), st.spinner("Working out the result…"):
        notes: Any = {"assumptions": True, "quality": {"findings"}}
        saved, shown = (
            to_json(summary_of(draft.campaign, one, saved=False).model_dump(exclude=notes))
            for one in (draft.saved, draft.shown)
        )
        return saved == shown and draft.saved != draft.shown
    return False
