"""Buttons that change data. A press falls on what the visitor saw, and it counts once."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.visit import AppVisit, Press
from dashboard.shell.workspace import open_now
from dashboard.widgets.pieces import errors_shown, plain
from geoflux.core.errors import InputError

ACTION_KEY = "action-"
_ANSWERED: ContextVar[Press | None] = ContextVar("press", default=None)


def action_button(
    label: str, *target: object, draw: Callable[..., bool] | None = None, **more: Any
) -> bool:
    """Draw a button that is tied to the open campaign and to the ``target`` that it acts on.

    If either has changed since the browser drew it, the button is another one, and is not pressed.
    Carry out what it asks for with `apply_edit` or `once`.
    """
    visit, campaign = AppVisit.current(), open_now()
    identity = repr((label, campaign and campaign.folder, target))
    action = hashlib.sha256(identity.encode()).hexdigest()[:16]
    press = Press(label, action, visit.turns[action])
    key = f"{ACTION_KEY}{action}-{press.turn}"

    def note() -> None:
        if st.session_state.get(key):
            visit.press = press

    pressed = (draw or st.button)(label, key=key, on_click=note, **more)
    if pressed:
        _ANSWERED.set(press)
    return pressed


@contextmanager
def once() -> Iterator[None]:
    """Carry out an action whole and only once, and then run the page again.

    The block must not use Streamlit. If it is refused, the reason is shown and the page goes on.
    """
    visit, press = AppVisit.current(), _ANSWERED.get()
    refusal = None
    with visit.held():
        if press and visit.turns[press.action] > press.turn:
            st.rerun()
        try:
            yield
        except InputError as error:
            refusal = error
        else:
            visit.turns.update([press.action] if press else [])
    if refusal is None:
        _ANSWERED.set(None)
        st.rerun()
    with errors_shown():
        raise refusal


@contextmanager
def presses_answered() -> Iterator[None]:
    """Wait for an action that is under way, run a page, and say if a press found no button on it."""
    visit = AppVisit.current()
    with visit.lock:
        press, visit.press = visit.press, None
    _ANSWERED.set(None)
    yield
    is_dropped = press and press != _ANSWERED.get() and visit.turns[press.action] == press.turn
    if press and is_dropped and not (visit.lost_campaign or read_only()):
        message = f"“{press.label}” did nothing, because what it was for has changed or is gone."
        st.toast(plain(message), icon=":material/warning:", duration="long")
