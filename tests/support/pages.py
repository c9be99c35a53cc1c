"""Run the app's pages without a browser."""

from unittest import mock

import streamlit as st
from streamlit.testing.v1 import AppTest

from dashboard.shell.navigation import script
from geoflux.core.resources import ROOT


def opened(page="emissions", **address):
    """Open a page, with its settings unfolded."""
    app = AppTest.from_file(str(ROOT / "dashboard" / "app.py"), default_timeout=120)
    app.query_params.update(address)
    # A page can be chosen only after a first run, and the overview would work out every sample.
    with mock.patch.object(st.Page, "run"):
        app.run()
    app.switch_page(str(script(page))).run()
    assert not app.exception
    return unfolded(app)


def unfolded(app):
    """Open the page's folded settings, whose controls are drawn only then."""
    keys = [one.key for one in app.expander if (one.key or "").startswith("folded-")]
    for key in keys:
        app.session_state[key] = True
    if keys:
        assert not app.run().exception
    return app


def text_of(app):
    assert not app.exception
    return " ".join(
        element.proto.body for element in app.get("html") if "<style>" not in element.proto.body
    )


def labelled(elements, label):
    return next(element for element in elements if element.label == label)


def dropped(app, *files):
    app.file_uploader[0].set_value([(name, content, "text/csv") for name, content in files])
    return app.run()
