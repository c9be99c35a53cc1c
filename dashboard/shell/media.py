"""The guard on downloads, which Streamlit serves under /media/ to anyone who has the address.

Each browser gets a random cookie. The page admits it with its visitor, and only then is it served.
"""

import os
import secrets

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

COOKIE = "geoflux_browser"
ADMITTED_BROWSERS: set[str] = set()


def guarding_media(app: ASGIApp) -> ASGIApp:
    """Wrap the server so that, behind a password or a login, only admitted browsers get downloads."""
    if not (os.environ.get("GEOFLUX_PASSWORD") or os.environ.get("GEOFLUX_ALLOW")):
        return app
    base = str(st.get_option("server.baseUrlPath")).strip("/")
    media = f"/{base}/media/" if base else "/media/"

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        browser = HTTPConnection(scope).cookies.get(COOKIE)
        if scope["path"].startswith(media) and browser not in ADMITTED_BROWSERS:
            refusal = PlainTextResponse("Open the app in this browser and log in first.", 403)
            return await refusal(scope, receive, send)

        async def with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                # Only the page carries it, since a proxy may cache scripts and share their headers.
                if headers.get("content-type", "").startswith("text/html"):
                    value = secrets.token_urlsafe()
                    headers.append(
                        "set-cookie", f"{COOKIE}={value}; Path=/; HttpOnly; SameSite=Lax"
                    )
            await send(message)

        return await app(scope, receive, send if browser else with_cookie)

    return guarded
