"""The controls that say which column holds a quantity, and in what unit."""

from collections.abc import Mapping, Sequence

import streamlit as st

from dashboard.shell.waiting import kept
from geoflux.io.tables.counters import NOTATIONS
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.units import unit_symbols

_AUTOMATIC, _NOT_USED = "As recognised", "Leave out"


def columns_form(
    saved: Mapping[str, str], headers: Sequence[str], quantities: Sequence[str], key: str
) -> dict[str, str]:
    """Ask which columns to correct, and return them as ``ReadOptions.columns``."""
    labels = {name: name for name in saved} | {"time": "Time"}
    labels |= {name: QUANTITIES[name].label for name in quantities}
    chosen = st.multiselect(
        "Columns",
        list(labels),
        list(saved),
        lambda name: labels.get(name, name),
        placeholder="As recognised. Choose what to correct",
        **kept(f"{key}-columns"),
    )
    columns = {}
    for name in chosen:
        header, unit = _header_and_unit(saved.get(name), headers)
        units = list(NOTATIONS) if name == "time" else []
        if name in QUANTITIES:
            units = unit_symbols(QUANTITIES[name].dimension)
        left, right = st.columns([2, 1])
        options = list(dict.fromkeys([_AUTOMATIC, *headers, header, _NOT_USED]))
        header = left.selectbox(
            f"{labels[name]}: column", options, options.index(header), **kept(f"{key}-{name}")
        )
        options = list(dict.fromkeys([_AUTOMATIC, *units, unit]))
        unit = right.selectbox(
            f"{labels[name]}: unit",
            options,
            options.index(unit),
            disabled=header in (_AUTOMATIC, _NOT_USED),
            **kept(f"{key}-{name}-unit"),
        )
        if header == _NOT_USED:
            columns[name] = ""
        elif header != _AUTOMATIC:
            columns[name] = header if unit == _AUTOMATIC else f"{header}:{unit}"
    return columns


def use_column(key: str, name: str, header: str) -> None:
    """Fill in the correction for one quantity, as the visitor would."""
    corrected = st.session_state.get(f"{key}-columns", [])
    st.session_state[f"{key}-columns"] = list(dict.fromkeys([*corrected, name]))
    st.session_state[f"{key}-{name}"] = header


def _header_and_unit(stated: str | None, headers: Sequence[str]) -> tuple[str, str]:
    if not stated:
        return _AUTOMATIC if stated is None else _NOT_USED, _AUTOMATIC
    header, _, unit = stated.rpartition(":")
    return (header, unit) if stated not in headers and header in headers else (stated, _AUTOMATIC)
