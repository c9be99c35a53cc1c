"""The server that `geoflux app` starts: the app, with its background work around it."""

import os
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from dashboard.shell import loading
from dashboard.shell.media import guarding_media
from geoflux.campaign.pool import BACKGROUND


@asynccontextmanager
async def _lifespan(_: st.App) -> AsyncIterator[None]:
    loading.start()
    if address := os.environ.get("GEOFLUX_OPEN_IN_BROWSER"):
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    yield
    BACKGROUND.stop()


app = st.App(
    Path(__file__).with_name("app.py"), lifespan=_lifespan, middleware=[Middleware(guarding_media)]
)
