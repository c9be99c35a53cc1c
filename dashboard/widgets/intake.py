"""Take in a visitor's files: show what was recognised in each, and let them correct it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.widgets.pieces import errors_shown, plain, show_error, show_lines
from dashboard.widgets.reading import show_passed_over, show_reading, show_rivals
from geoflux.campaign.names import free_name
from geoflux.core.errors import AmbiguousInputError, InputError
from geoflux.core.settings import with_labels
from geoflux.io.tables.counters import NOTATIONS
from geoflux.io.tables.options import ReadOptions, restrict_to
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import Table, interpret, read_cells
from geoflux.io.tables.units import unit_symbols
from geoflux.io.unpack import Upload

_AUTOMATIC, _NOT_USED = "As recognised", "Leave out"
_DATE_ORDERS = {None: _AUTOMATIC, "dmy": "Day first", "mdy": "Month first"}


@dataclass(frozen=True, eq=False)
class Received:
    key: str
    upload: Upload
    cells: RawTable
    options: ReadOptions
    table: Table

    @property
    def path(self) -> str:
        """The path that an entry gives the file until it is stored."""
        return path_for(self.upload)

    @property
    def as_file(self) -> dict[str, object]:
        return {"path": self.path, **dict(self.options)}

    @property
    def simulated(self) -> bool:
        return "simulated" in self.cells.preamble.lower()


def path_for(upload: Upload) -> str:
    return re.sub(r"[\\/:]", "_", upload.name).lstrip(".")


def uploads(label: str, key: str, hint: str) -> dict[str, Upload]:
    """Ask for files, and return them under distinct names, by a key that changes with the file."""
    files = st.file_uploader(label, accept_multiple_files=True, key=key, help=hint)
    found: dict[str, Upload] = {}
    for file in files:
        name = free_name(file.name, [upload.name for upload in found.values()])
        found[file.file_id] = Upload(name, file.getvalue())
    return found


@st.cache_resource(max_entries=12, ttl=3600, show_spinner="Reading the file…")
def _cells(key: str, _upload: Upload) -> RawTable:
    return read_cells(_upload)


@st.cache_resource(max_entries=24, ttl=3600, show_spinner=False)
def _table(
    key: str, options: str, near: str, _upload: Upload, _near: Sequence[pd.Timestamp]
) -> Table:
    return interpret(
        _upload.name, _cells(key, _upload), ReadOptions.model_validate_json(options), _near
    )


def _sure_dates(files: dict[str, Upload]) -> list[pd.Timestamp]:
    dates = []
    for key, upload in files.items():
        try:
            table = _table(key, "{}", "", upload, ())
        except InputError:
            continue
        if table.date_is_sure:
            dates += table.data["time"].iloc[[0, -1]].tolist()
    return dates


def receive(
    files: dict[str, Upload], quantities: Sequence[str]
) -> list[tuple[Received, Any]] | None:
    """Show a card for each file, and return each with room for controls, once all can be read."""
    near, received = _sure_dates(files), []
    for key, upload in files.items():
        with st.container(border=True), errors_shown():
            summary = st.container()
            extras = st.container(horizontal=True, vertical_alignment="bottom")
            others = st.container()
            cells = _cells(key, upload)
            with st.expander("Correct a column, unit or clock"):
                options = _corrections(key, cells, quantities)
                notes = st.container()
            with summary:
                answered = _answered(key, upload, options, near, quantities)
                if answered is None:
                    continue
                options, table = answered
                show_reading(f"{key} {options.model_dump_json()} {near}", table, cells)
            with others:
                show_passed_over(key, table, cells, [*quantities, "time"], partial(_use, key))
            with notes:
                show_lines(table.assumptions)
            received.append((Received(key, upload, cells, options, table), extras))
    return received if len(received) == len(files) else None


def choose_role(file: Received, room: Any, roles: Mapping[str, str], guess: str) -> str:
    return str(
        room.selectbox(
            "This file is",
            list(roles),
            list(roles).index(guess),
            roles.get,
            f"{file.key}-role",
            width=280,
        )
    )


def _answered(
    key: str,
    upload: Upload,
    options: ReadOptions,
    near: list[pd.Timestamp],
    quantities: Sequence[str],
) -> tuple[ReadOptions, Table] | None:
    """Ask about each thing that is ambiguous, until the file can be read."""
    for question in range(len(QUANTITIES)):
        try:
            return options, _table(
                key, restrict_to(options, quantities).model_dump_json(), str(near), upload, near
            )
        except AmbiguousInputError as error:
            st.warning(plain(with_labels(str(error))), icon=":material/help:")
            show_rivals(key, _cells(key, upload), error.choices)
            answer = st.radio(
                "Which is right?",
                list(error.choices),
                None,
                plain,
                f"{key}-question-{question}",
                horizontal=True,
            )
            if answer is None:
                return None
            chosen: Mapping[str, Any] = error.choices[answer]
            options = options.changed(
                **{**chosen, "columns": options.columns | chosen.get("columns", {})}
            )
        except InputError as error:
            show_error(error)
            return None
    return None


def _use(key: str, name: str, header: str) -> None:
    """Fill in the correction for one quantity, as the visitor would."""
    corrected = st.session_state.get(f"{key}-columns", [])
    st.session_state[f"{key}-columns"] = list(dict.fromkeys([*corrected, name]))
    st.session_state[f"{key}-{name}"] = header


def _corrections(key: str, cells: RawTable, quantities: Sequence[str]) -> ReadOptions:
    headers = list(cells.cells.columns)
    labels = {name: QUANTITIES[name].label for name in quantities} | {"time": "Time"}
    chosen = st.multiselect(
        "Columns",
        list(labels),
        format_func=lambda name: labels[name],
        key=f"{key}-columns",
        placeholder="Choose what to correct",
    )
    columns = {}
    for name in chosen:
        left, right = st.columns([2, 1])
        header = left.selectbox(
            f"{labels[name]}: column", [_AUTOMATIC, *headers, _NOT_USED], key=f"{key}-{name}"
        )
        units = unit_symbols(QUANTITIES[name].dimension) if name != "time" else list(NOTATIONS)
        unit = right.selectbox(
            f"{labels[name]}: unit",
            [_AUTOMATIC, *units],
            key=f"{key}-{name}-unit",
            disabled=header not in headers,
        )
        if header == _NOT_USED:
            columns[name] = ""
        elif header != _AUTOMATIC:
            columns[name] = header if unit == _AUTOMATIC else f"{header}:{unit}"
    zone, lag, order, date = st.columns(4)
    return ReadOptions.checked(
        columns=columns,
        timezone=zone.text_input(
            "Time zone", key=f"{key}-zone", placeholder="UTC", help="Europe/Zurich, or +01:00"
        ).strip()
        or None,
        lag_s=lag.number_input(
            "Clock lag (s)",
            value=0.0,
            step=1.0,
            key=f"{key}-lag",
            help="How late this file's times are.",
        ),
        date_order=order.selectbox(
            "Date order",
            list(_DATE_ORDERS),
            format_func=lambda o: _DATE_ORDERS[o],
            key=f"{key}-order",
            placeholder=_AUTOMATIC,
        ),
        date=date.date_input(
            "Date", None, "1980-01-01", key=f"{key}-date", help="For times of day with no date."
        ),
    )
