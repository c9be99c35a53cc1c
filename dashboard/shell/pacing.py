"""Send the browser the answer and the map first, and the rest once it has drawn those.

It works through all that it has been sent before it paints, and a page's charts take it a second.
"""

import time

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

_ROUTE, _SHOWN, _OPENED, _HAS_PAUSED = "paced-route", "maps-shown", "panels-opened", "has-paused"
# On a tab's first page, the browser also fetches the code of each kind of element.
_FIRST_PAUSE_S = 2.0


def enter(route: str) -> None:
    if st.session_state.get(_ROUTE) != route:
        st.session_state.update({_ROUTE: route, _SHOWN: {}, _OPENED: set()})


def on_screen() -> dict[str, object]:
    """By name, each map that the visitor's browser has on this page."""
    shown: dict[str, object] = st.session_state.setdefault(_SHOWN, {})
    return shown


def folded(label: str, icon: str) -> tuple[DeltaGenerator, bool]:
    """An expander, and whether to fill it: dozens of unseen controls take a browser a second.

    Once opened it stays filled, so that its controls keep what was typed in them.
    """
    panel, opened = st.expander(label, icon=icon, on_change="rerun"), st.session_state[_OPENED]
    if panel.open or not _is_browser():
        opened.add(label)
    return panel, label in opened


def _is_browser() -> bool:
    return "Mozilla" in st.context.headers.get("User-Agent", "")


def let_it_draw(pause_s: float) -> None:
    if _is_browser():
        is_first = not st.session_state.get(_HAS_PAUSED)
        st.session_state[_HAS_PAUSED] = True
        time.sleep(_FIRST_PAUSE_S if is_first else pause_s)
