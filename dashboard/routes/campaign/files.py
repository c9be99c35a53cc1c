"""An analysis's files: how each is read, and replacing, removing or adding one."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath

import streamlit as st

from dashboard.shell.drafts import Draft
from dashboard.shell.saving import apply_edit
from dashboard.widgets import pieces
from dashboard.widgets.forms import Form
from geoflux.campaign.editing import add_file, files_of, remove_file, replace_file
from geoflux.campaign.flown import FlightFile
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import DataFile, Entry
from geoflux.core.errors import InputError
from geoflux.core.settings import settings_of
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.table import read_cells
from geoflux.io.tables.units import unit_symbols
from geoflux.io.unpack import Upload

_AUTOMATIC, _NOT_USED = "As recognised", "Leave out"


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
        if not fold.open:
            continue
        with fold:
            with pieces.errors_shown():
                files[place] = _reading(file, key)
            with pieces.errors_shown():
                columns = _columns(file.columns, _headers(campaign, file), key)
                files[place] = files[place].changed(columns=columns)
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
        if st.button("Add it", disabled=new is None) and new:
            upload = Upload(new.name, new.getvalue())
            apply_edit(campaign, lambda target: add_file(target, entry, file, upload), "Added.")


def _reading(file: DataFile, key: str) -> DataFile:
    """Ask what a file is and how its clock is read, and return it with the answers."""
    form, room = Form(key), st.container(horizontal=True)
    values: dict[str, object] = {}
    declared = settings_of(type(file)).values()
    for one in sorted(declared, key=lambda one: one.key in DataFile.model_fields):
        if one.key in ("path", "columns") or one.shape == "table" or not one.declared.on_page:
            continue
        if one.key == "height_m" and isinstance(file, FlightFile) and values["role"] != "mast":
            continue
        values[one.key] = form.control(room.container(width=170), one, getattr(file, one.key))
    return file.changed(**values)


def _headers(campaign: Campaign, file: DataFile) -> list[str]:
    return _read_headers(campaign.path(file.path), campaign.file_hash(file.path))


@st.cache_data(max_entries=64, show_spinner="Reading the file…")
def _read_headers(path: Path, digest: str) -> list[str]:
    try:
        return [str(header) for header in read_cells(path).cells.columns]
    except InputError:  # not a table; or a broken one, and then its analysis says so
        return []


def _columns(saved: Mapping[str, str], headers: list[str], key: str) -> dict[str, str]:
    if not headers:
        return dict(saved)
    labels = {"time": "Time"} | {name: quantity.label for name, quantity in QUANTITIES.items()}
    chosen = st.multiselect(
        "Columns",
        list(labels),
        list(saved),
        lambda name: labels[name],
        f"{key}-columns",
        placeholder="As recognised. Choose what to correct",
    )
    columns = {}
    for name in chosen:
        header, unit = _header_and_unit(saved.get(name), headers)
        units = unit_symbols(QUANTITIES[name].dimension) if name != "time" else []
        left, right = st.columns([2, 1])
        options = list(dict.fromkeys([_AUTOMATIC, *headers, header, _NOT_USED]))
        header = left.selectbox(
            f"{labels[name]}: column", options, options.index(header), key=f"{key}-column-{name}"
        )
        options = list(dict.fromkeys([_AUTOMATIC, *units, unit]))
        unit = right.selectbox(
            f"{labels[name]}: unit",
            options,
            options.index(unit),
            key=f"{key}-unit-{name}",
            disabled=header in (_AUTOMATIC, _NOT_USED),
        )
        if header == _NOT_USED:
            columns[name] = ""
        elif header != _AUTOMATIC:
            columns[name] = header if unit == _AUTOMATIC else f"{header}:{unit}"
    return columns


def _header_and_unit(stated: str | None, headers: list[str]) -> tuple[str, str]:
    if not stated:
        return _AUTOMATIC if stated is None else _NOT_USED, _AUTOMATIC
    header, _, unit = stated.rpartition(":")
    return (header, unit) if stated not in headers and header in headers else (stated, _AUTOMATIC)


def _offer_actions(campaign: Campaign, entry: Entry, file: DataFile, key: str) -> None:
    new = st.file_uploader("Put another file in its place", key=f"{key}-{file.path}-upload")
    buttons = st.container(horizontal=True)
    replacing = buttons.button(
        "Replace", f"{key}-replace", icon=":material/swap_horiz:", disabled=new is None
    )
    removing = buttons.button("Remove this file", f"{key}-remove", icon=":material/delete:")
    if replacing and new:
        upload = Upload(new.name, new.getvalue())
        done = "Replaced. The old file is in the bin."
        apply_edit(campaign, lambda target: replace_file(target, entry, file, upload), done)
    if removing:
        apply_edit(campaign, lambda target: remove_file(target, entry, file), "Moved to the bin.")
