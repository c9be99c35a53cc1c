"""The files that wait on Add data, and what was typed about them. They outlive a reload.

They stay in the server's memory under a random token, which the address bar carries meanwhile.
"""

import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from dashboard.shell.visit import AppVisit
from geoflux.io.unpack import Upload

_PARAMETER = "waiting"
# These judgements limit the memory that closed tabs hold.
_KEPT_FOR_S, _MOST_KEPT = 24 * 3600, 20


@dataclass
class Waiting:
    token: str = field(default_factory=lambda: secrets.token_hex(16))
    files: dict[str, dict[str, Upload]] = field(default_factory=dict)  # by uploader, then by key
    values: dict[str, Any] = field(default_factory=dict)  # by the key of a control
    drops: int = 0
    batch: int = 0
    seen: float = field(default_factory=time.monotonic)

    @property
    def count(self) -> int:
        return sum(map(len, self.files.values()))

    @property
    def prefix(self) -> str:
        """The start of its controls' keys, which changes so that the next files get blank ones."""
        return f"{self.token[:8]}-{self.batch}-"

    def clear(self) -> None:
        self.files, self.values, self.batch = {}, {}, self.batch + 1


_by_token: dict[str, Waiting] = {}
_lock = threading.Lock()
_FORM: ContextVar[Waiting | None] = ContextVar("waiting", default=None)


def visitors_files() -> Waiting:
    """Return what waits for this tab, which after a reload is found by the address."""
    state = AppVisit.current().state
    if _PARAMETER not in state:
        state[_PARAMETER] = _by_token.get(st.query_params.get(_PARAMETER, "")) or Waiting()
    waiting: Waiting = state[_PARAMETER]
    return waiting


def hold_waiting() -> Waiting:
    """Note what the controls hold, and keep the token in the address for as long as files wait."""
    waiting = visitors_files()
    for key in list(waiting.values):
        if key in st.session_state:
            waiting.values[key] = st.session_state[key]
    with _lock:
        waiting.seen = now = time.monotonic()
        _by_token.pop(waiting.token, None)
        if waiting.count:
            _by_token[waiting.token] = waiting
        for token, one in list(_by_token.items()):
            if now - one.seen > _KEPT_FOR_S or len(_by_token) > _MOST_KEPT:
                del _by_token[token]
    if not waiting.count:
        st.query_params.pop(_PARAMETER, None)
    elif st.query_params.get(_PARAMETER) != waiting.token:
        st.query_params[_PARAMETER] = waiting.token
    return waiting


@contextmanager
def keeping() -> Iterator[None]:
    """Keep the files and the values of the controls that are drawn in this block."""
    with _FORM.set(visitors_files()):
        yield


def waiting_here() -> Waiting | None:
    """Return the waiting files, if this is within `keeping`."""
    return _FORM.get()


def own_key(key: str) -> str:
    """Return the key that `kept` gives a control."""
    prefix = waiting.prefix if (waiting := waiting_here()) else ""
    return prefix + key.removeprefix(prefix)


def kept(key: str) -> dict[str, Any]:
    """Return the arguments of a control that keeps its value while it is not drawn."""
    if (waiting := waiting_here()) is None:
        return {"key": key, "persist_state": "session"}
    key = own_key(key)
    if key in st.session_state:
        waiting.values[key] = st.session_state[key]
    elif key in waiting.values:
        st.session_state[key] = waiting.values[key]
    return {"key": key}
