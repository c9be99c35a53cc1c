"""The controls for all that an entry holds besides its name and files, made from its declarations."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import streamlit as st

from dashboard.shell.drafts import Draft
from dashboard.shell.saving import checking
from dashboard.widgets.corrections import corrections_form
from dashboard.widgets.forms import Form
from dashboard.widgets.pieces import plain
from geoflux.campaign.editing import files_of, sharing_files
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import Entry
from geoflux.core.settings import Options, settings_of
from geoflux.signals.settings import Corrections, Merging


def entry_form(draft: Draft[Any], disabled: Collection[str] = ()) -> dict[str, object]:
    """Draw an entry's own values and then a tab for each table, and return those that are valid."""
    start: Entry = draft.start
    files = files_of(draft.mine)
    hidden = {*Entry.model_fields, *Merging.model_fields, *start.file_keys, "files"}
    declared = {
        key: one
        for key, one in settings_of(type(start)).items()
        if key not in hidden and one.declared.on_page
    }
    form = Form(draft.key, disabled=disabled, zone=files[0].timezone if files else None)
    values: dict[str, object] = {}
    with checking(draft):
        values |= form.row(type(start), [key for key in declared if not declared[key].inner], start)
    tables = [key for key, one in declared.items() if one.inner and getattr(start, key)]
    tables.sort(key=lambda key: (key == "corrections", key != "arrays"))
    # The whole form stands in a fold of settings, so no tab takes that name.
    labels = ["Method" if key == "settings" else declared[key].declared.label for key in tables]
    places = st.tabs(labels) if len(tables) > 1 else [st.container() for _ in tables]
    roles = {getattr(file, "role", "") for file in files}
    for key, place in zip(tables, places, strict=True):
        with place, checking(draft):
            values[key] = _table(replace(form, key=f"{form.key}-{key}"), getattr(start, key), roles)
    return values


def note_sharing(campaign: Campaign, entry: Entry) -> None:
    """Say which other entries will follow a change of this one."""
    for other in sharing_files(campaign.all_entries, entry):
        note = (
            f"The {other.noun} '{other.title}' reads the same files. It follows a change of them, "
            "and of a name or a place that the two have in common."
        )
        st.caption(plain(note))


def _table(form: Form, saved: Options | tuple[Options, ...], roles: Collection[str]) -> object:
    if isinstance(saved, Corrections):
        return corrections_form(saved, form.key, roles)
    if isinstance(saved, Options):
        return form.settings(saved)
    rows = [
        replace(form, key=f"{form.key}-{number}").row(type(one), list(type(one).model_fields), one)
        for number, one in enumerate(saved)
    ]
    return tuple(one.changed(**row) for one, row in zip(saved, rows, strict=True))
