"""Editable tables whose cells outlive a change of page, even while they are incomplete."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from geoflux.core.settings import Options


def frame_of(rows: Sequence[Options], columns: Mapping[str, Any]) -> pd.DataFrame:
    """Make a table of settings, in which keys that have no column are kept but not shown."""
    frame = pd.DataFrame([row.model_dump() for row in rows] or {name: [] for name in columns})
    kinds = {"number": float, "checkbox": bool}
    return frame.astype(
        {name: kinds.get(column["type_config"]["type"], "str") for name, column in columns.items()}
    )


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
    return [
        {name: value for name, value in row.items() if pd.notna(value)}
        for row in edited_table(rows, columns, key).to_dict("records")
    ]
