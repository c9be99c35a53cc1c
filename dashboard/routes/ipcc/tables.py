"""Editable tables whose cells outlive a change of page, even while they are incomplete."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.widgets.pieces import plain
from geoflux.core.settings import Options, as_text
from geoflux.core.typed_numbers import number_doubt, typed_number


def frame_of(rows: Sequence[Options], columns: Mapping[str, Any]) -> pd.DataFrame:
    """Make a table of settings, in which keys that have no column are kept but not shown."""
    frame = pd.DataFrame([row.model_dump() for row in rows] or {name: [] for name in columns})
    for name, column in columns.items():
        if _is_number(column):
            frame[name] = [
                None if pd.isna(one) else _as_typed(one) for one in frame[name].astype(float)
            ]
    return frame.astype(
        {
            name: bool if one["type_config"]["type"] == "checkbox" else "str"
            for name, one in columns.items()
        }
    )


def number_column(label: str, **more: Any) -> Any:
    """Make a column of numbers that are held as text, since a number's cell drops a pasted 52,000."""
    return st.column_config.TextColumn(label, alignment="right", **more)


def _is_number(column: Mapping[str, Any]) -> bool:
    return column.get("alignment") == "right"


def _as_typed(value: float) -> str:
    """Write a number so that it reads back as itself: 1.125 could be taken for thousands."""
    text = as_text(float(value))
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def replace_table(key: str, frame: pd.DataFrame) -> None:
    st.session_state[f"{key}-latest"] = frame
    st.session_state[f"{key}-version"] = st.session_state.get(f"{key}-version", 0) + 1


def edited_table(
    rows: Sequence[Options], columns: Mapping[str, Any], key: str, **more: Any
) -> pd.DataFrame:
    state = st.session_state
    editor = f"{key}-editor-{state.get(f'{key}-version', 0)}"
    if editor not in state:  # it is new on the page, and has forgotten its edits
        state[f"{key}-start"] = state.get(f"{key}-latest", frame_of(rows, columns))
    edited = st.data_editor(
        state[f"{key}-start"],
        column_config=columns,
        column_order=list(columns),
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        key=editor,
        **more,
    )
    state[f"{key}-latest"] = edited.reset_index(drop=True)
    return edited


def edited_rows(
    rows: Sequence[Options], columns: Mapping[str, Any], key: str
) -> list[dict[str, object]]:
    table = edited_table(rows, columns, key).copy()
    for name in (name for name, column in columns.items() if _is_number(column)):
        cells = [text for text in table[name].dropna() if text.strip()]
        for doubt in filter(None, (number_doubt(text, cells) for text in cells)):
            st.caption(plain(doubt))
        numbers = {text: typed_number(text, cells) for text in cells}
        table[name] = table[name].map(numbers)
    return [
        {name: value for name, value in row.items() if pd.notna(value)}
        for row in table.to_dict("records")
    ]
