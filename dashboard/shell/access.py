"""Who may see the app, and whether they may change anything. `geoflux app` sets the variables."""

import hmac
import os
import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from dashboard.shell.media import ADMITTED_BROWSERS, COOKIE

_ADMITTED = "admitted"
_WRONG_GUESS_S = 1.0  # the delay that limits the rate of guesses
_ONE_GUESS_AT_A_TIME = threading.Lock()


def read_only() -> bool:
    return bool(os.environ.get("GEOFLUX_READ_ONLY"))


def is_allowed(user: Mapping[str, Any], allowed: Sequence[str]) -> bool:
    """Tell whether a user matches one of the allowed addresses, @domains, or * for anyone."""
    email = str(user.get("email") or "").lower()
    verified = str(user.get("email_verified")).lower() != "false"
    names = (email, email[email.rfind("@") :]) if "@" in email and verified else ()
    return any(one == "*" or one.lower() in names for one in allowed)


def admitted() -> bool:
    """Tell whether the visitor is admitted, and if not, ask for a login or the password."""
    allowed, password = (
        os.environ.get("GEOFLUX_ALLOW", "").split(),
        os.environ.get("GEOFLUX_PASSWORD"),
    )
    browser = st.context.cookies.get(COOKIE, "")
    if allowed and not _logged_in(allowed):
        ADMITTED_BROWSERS.discard(browser)
        return False
    if password and not _knows(password):
        return False
    if browser:
        ADMITTED_BROWSERS.add(browser)
    return True


def _logged_in(allowed: Sequence[str]) -> bool:
    if not st.user.get("is_logged_in"):
        st.header("Log in to geoflux", anchor=False)
        st.button("Log in", type="primary", on_click=st.login)
        return False
    if not is_allowed(st.user, allowed):
        st.error(
            "This account may not use this app. Ask whoever runs it to add you.",
            icon=":material/lock:",
        )
        st.button("Log out", on_click=st.logout)
        return False
    return True


def _knows(password: str) -> bool:
    if st.session_state.get(_ADMITTED):
        return True
    st.header("This app needs a password", anchor=False)
    with st.form("password", width=420):
        given = st.text_input("Password", type="password")
        if st.form_submit_button("Open", type="primary"):
            with _ONE_GUESS_AT_A_TIME:
                right = hmac.compare_digest(given.encode(), password.encode())
                time.sleep(0 if right else _WRONG_GUESS_S)
            if right:
                st.session_state[_ADMITTED] = True
                st.rerun()
            st.error("That is not the password.", icon=":material/lock:")
    return False
