"""Take in a visitor's files: show what was recognised in each, and let them correct it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.shell.waiting import kept, own_key
from dashboard.widgets.columns import columns_form, use_column
from dashboard.widgets.forms import Form
from dashboard.widgets.pieces import errors_shown, plain, show_lines
from dashboard.widgets.profiles import offer_to_keep
from dashboard.widgets.questions import answered
from dashboard.widgets.reading import show_passed_over, show_reading
from dashboard.widgets.uploading import uploads
from geoflux.core.errors import InputError
from geoflux.io.tables.options import ReadOptions, restrict_to
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import Table, interpret, read_cells
from geoflux.io.unpack import Upload
from geoflux.signals.stationary import holds_fixed_sensors, stands_still
from geoflux.viz.words import listed

__all__ = ["Received", "are_fixed_sensors", "choose_role", "path_for", "receive", "uploads"]

KIND = "kind"  # the key of Add data's choice among the kinds of data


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
    def reading_key(self) -> str:
        """A key that changes with the file, and with how it is read."""
        return f"{self.key} {self.options.model_dump_json()}"

    @property
    def as_file(self) -> dict[str, object]:
        return {"path": self.path, **dict(self.options)}

    @property
    def simulated(self) -> bool:
        return "simulated" in self.cells.preamble.lower()


def path_for(upload: Upload) -> str:
    return re.sub(r"[\\/:]", "_", upload.name).lstrip(".")


@st.cache_resource(max_entries=96, ttl=3600, show_spinner="Reading the file…")
def _cells(key: str, _upload: Upload) -> RawTable:
    return read_cells(_upload)


@st.cache_resource(max_entries=192, ttl=3600, show_spinner=False)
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
            summary, asking = st.container(), st.container()
            extras = st.container(horizontal=True, vertical_alignment="bottom")
            others = st.container()
            cells = _cells(key, upload)
            with st.expander("Correct a column, unit or clock"):
                options = _corrections(key, cells, quantities)
                notes = st.container()
            with asking:
                read = answered(key, cells, options, _reader(key, upload, near, quantities))
                if read is None:
                    continue
                options, table = read
            offer_to_keep(key, cells, options)
            with summary:
                show_reading(f"{key} {options.model_dump_json()} {near}", table, cells)
            with others:
                show_passed_over(key, table, cells, [*quantities, "time"], partial(use_column, key))
            with notes:
                show_lines(table.assumptions)
            received.append((Received(key, upload, cells, options, table), extras))
    return received if len(received) == len(files) else None


def are_fixed_sensors(files: dict[str, Upload]) -> bool:
    """Tell whether some files hold fixed sensors and no flight, and if so offer to add them as such."""
    fixed = [key for key, upload in files.items() if _holds_fixed_sensors(key, upload)]
    # A second analyser on the ground may well come with a flight.
    if not fixed or any(_has_track(key, files[key]) for key in files if key not in fixed):
        return False
    names = listed([files[key].name for key in fixed])
    verb = "holds" if len(fixed) == 1 else "hold"
    st.info(
        plain(f"{names} {verb} readings of sensors that stand still."), icon=":material/sensors:"
    )
    switch = partial(st.session_state.update, {own_key(KIND): "Fixed sensors"})
    st.button("Add as fixed sensors", type="primary", on_click=switch)
    return True


@st.cache_resource(max_entries=96, ttl=3600, show_spinner=False)
def _holds_fixed_sensors(key: str, _upload: Upload) -> bool:
    try:
        return holds_fixed_sensors(_cells(key, _upload))
    except InputError:  # Its card says why.
        return False


def _has_track(key: str, upload: Upload) -> bool:
    place = restrict_to(ReadOptions(), ("latitude", "longitude")).model_dump_json()
    try:
        data = _table(key, place, "", upload, ()).data
    except InputError:
        return False
    return "latitude" in data and not stands_still(data)


def choose_role(file: Received, room: Any, roles: Mapping[str, str], guess: str) -> str:
    return str(
        room.selectbox(
            "This file is",
            list(roles),
            list(roles).index(guess),
            roles.get,
            width=280,
            **kept(f"{file.key}-role-{len(roles)}"),
        )
    )


def _reader(
    key: str, upload: Upload, near: list[pd.Timestamp], quantities: Sequence[str]
) -> Callable[[ReadOptions], Table]:
    return lambda options: _table(
        key, restrict_to(options, quantities).model_dump_json(), str(near), upload, near
    )


def _corrections(key: str, cells: RawTable, quantities: Sequence[str]) -> ReadOptions:
    columns = columns_form({}, list(cells.cells.columns), quantities, key)
    clock = Form(key).row(ReadOptions, ("timezone", "lag_s", "date_order", "date"))
    return ReadOptions.checked(columns=columns, **clock)
