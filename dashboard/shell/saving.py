"""Saving from a page to a campaign."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.actions import action_button, once
from dashboard.shell.drafts import Draft, Drafts
from dashboard.shell.results import summary_of
from dashboard.shell.visit import AppVisit, announce
from dashboard.shell.workspace import Workspace, choose_next
from dashboard.widgets.pieces import plain, show_error
from geoflux.campaign.editing import changed_labels, save_entry, save_table
from geoflux.campaign.folder import Campaign
from geoflux.campaign.merging import ConflictError
from geoflux.core.errors import InputError
from geoflux.core.settings import Options, with_labels
from geoflux.io.atomic import to_json


class IncompleteError(InputError):
    """A form that lacks something, as every form does while it is being filled in."""


def show_announcement() -> None:
    visit = AppVisit.current()
    if visit.message:
        st.toast(plain(visit.message), icon=":material/check_circle:")
    elif visit.lost_campaign:
        message = f"'{visit.lost_campaign}' is no longer there, so nothing was changed."
        st.toast(plain(message), icon=":material/warning:", duration="long")
    visit.message = ""


def blank_key(form: str) -> str:
    """Return the key of a form that adds something. It changes when `apply_edit` empties the form."""
    return f"{form}-{AppVisit.current().turns[form]}"


def apply_edit(
    campaign: Campaign, edit: Callable[[Campaign], object], done: str = "Saved.", empties: str = ""
) -> None:
    """Edit the campaign, or the visitor's own copy of a sample, and run the page again.

    It returns only if the edit was refused, with the reason on the page. ``empties`` names a form
    that is blank afterwards.
    """
    with once():
        visit = AppVisit.current()
        if visit.lost_campaign:
            raise InputError(f"'{visit.lost_campaign}' is no longer there, so nothing was changed.")
        with Workspace.current().editing(campaign) as target:
            edit(target)
        Drafts.of(campaign).follow_edit(target)
        if target.folder != campaign.folder:
            done += " You are now in your own copy of the sample."
        visit.turns.update([empties] if empties else [])
        choose_next(target)
        announce(done)


def save_button(
    campaign: Campaign,
    changed: bool,
    save: Callable[[Campaign], object],
    key: str = "save",
    empties: str = "",
) -> None:
    """Offer to save. ``key`` tells what is saved, and must change when that does."""
    if not read_only() and _save_pressed(campaign, changed, key):
        apply_edit(campaign, save, empties=empties)


def _save_pressed(campaign: Campaign, changed: bool, key: str) -> bool:
    is_sample = Workspace.current().is_sample(campaign.folder)
    label = "Save to my own copy of this sample" if is_sample else "Save to the campaign"
    kind = "primary" if changed else "secondary"
    return action_button(label, key, disabled=not changed, icon=":material/save:", type=kind)


@contextmanager
def checking(draft: Draft[Any]) -> Iterator[None]:
    """Show why a part of a form is invalid, and keep the draft from being saved while it is."""
    try:
        yield
    except IncompleteError as error:
        draft.has_error = True
        st.info(plain(with_labels(str(error))), icon=":material/edit:")
    except InputError as error:
        draft.has_error = True
        show_error(error)


def require_valid(draft: Draft[Any]) -> None:
    """Withhold a result while its form is invalid, since it would be that of other values."""
    if draft.is_invalid:
        raise InputError("There is no result until the settings are mended, or changes discarded.")


def offer_draft[Model: Options](draft: Draft[Model], **values: Any) -> Model:
    """Take a form's values, offer to save those that changed, and return what the page should show.

    Call it on every run in which the form is drawn, even if a value was refused.
    """
    with checking(draft):
        draft.keep(draft.mine.changed(**values))
    draft.is_invalid = draft.has_error
    notes, conflicts = st.container(), draft.conflicts
    with st.container(horizontal=True):
        saving = insisting = False
        if not read_only():
            saving = _save_pressed(
                draft.campaign, draft.changed and not draft.is_invalid, draft.key
            )
        if conflicts and not read_only() and not draft.is_invalid:
            insisting = action_button("Save mine over theirs", draft.key)
        is_stale = draft.saved != draft.base and not draft.is_invalid
        label = "Show the saved values" if is_stale else "Discard changes"
        is_needed = draft.changed or is_stale or draft.is_invalid
        if st.button(label, draft.marker, type="tertiary", disabled=not is_needed):
            draft.restart(draft.saved if conflicts or not is_stale else draft.shown)
            st.rerun()
    with notes:
        if draft.is_invalid:
            if not read_only():
                st.caption("Nothing is saved until this is mended. What you typed is kept.")
        elif conflicts:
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
