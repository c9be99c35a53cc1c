"""What the app remembers of one browser tab from one run to the next.

A new click stops the run under way at its next use of Streamlit, even of ``st.session_state``. What
must be noted together with an edit is therefore kept here, in a plain object.
"""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import streamlit as st


@dataclass(frozen=True)
class Press:
    """A press of a button that changes data. ``turn`` counts the times that it has acted before."""

    label: str
    action: str
    turn: int


@dataclass
class AppVisit:
    lock: threading.Lock = field(default_factory=threading.Lock)
    choices: dict[str, str] = field(default_factory=dict)  # for the selectors, from the next run on
    message: str = ""
    next_page: str = ""  # its route
    press: Press | None = None  # one that no button has answered yet
    turns: Counter[str] = field(default_factory=Counter)  # of each action, and each emptied form
    lost_campaign: str = ""  # the name of the one that was open, in the run that finds it gone
    state: dict[str, Any] = field(default_factory=dict)  # whatever else pages keep

    @classmethod
    def current(cls) -> AppVisit:
        visit: AppVisit = _HELD.get() or st.session_state.setdefault("visit", cls())
        return visit

    @contextmanager
    def held(self) -> Iterator[None]:
        """Make a newer run of this tab wait, and find this visit without asking Streamlit."""
        with self.lock, _HELD.set(self):
            yield


_HELD: ContextVar[AppVisit | None] = ContextVar("visit", default=None)


def announce(message: str, page: str = "") -> None:
    """Show a message on the next run, after going to the ``page`` with that route if there is one."""
    visit = AppVisit.current()
    visit.message, visit.next_page = message, page
