"""Drive the real app in Chromium. Nothing leaves this machine."""

import io
import os
import re
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import expect

TILE_COLOUR = (40, 160, 60)
PATIENCE_S = 150  # two cores draw WebGL in software, beside other tests
expect.set_options(timeout=PATIENCE_S * 1000)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)


def running_app(*arguments, port=None, python=sys.executable, log=None, **environment):
    """With no work in the background, unless there is a ``log`` file to tell when that is done."""
    environment.setdefault("GEOFLUX_BACKGROUND", "1" if log else "0")
    port = port or free_port()
    command = [python, "-m", "geoflux", "app", *arguments, "--port", port, "--no-browser"]
    return serving(command, port, log, **environment)


@contextmanager
def serving(command, port, log=None, **environment):
    """The address of a Streamlit server, once it answers."""
    address = f"http://127.0.0.1:{port}"
    with Path(log or os.devnull).open("w") as out:
        server = subprocess.Popen(list(map(str, command)), env=os.environ | environment, stdout=out)

    def healthy():
        assert server.poll() is None, "the app stopped"
        try:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            return direct.open(f"{address}/_stcore/health", timeout=5).status == 200
        except OSError:
            return False

    try:
        wait_until(healthy, "the app to start")
        yield address
    finally:
        server.kill()
        server.wait()


def wait_for_background(log):
    wait_until(lambda: "are ready" in log.read_text(), "the background work")


@contextmanager
def visit(browser, address, tiles=False, width=1280, height=1000):
    """A page whose outside requests are refused, or answered with a green tile."""
    page = browser.new_page(viewport={"width": width, "height": height})
    page.set_default_timeout(PATIENCE_S * 1000)
    page.outside = []
    tile = io.BytesIO()
    Image.new("RGB", (256, 256), TILE_COLOUR).save(tile, "png")

    def intercept(route):
        page.outside.append(route.request.url)
        if tiles:
            route.fulfill(
                body=tile.getvalue(),
                content_type="image/png",
                headers={"access-control-allow-origin": "*"},
            )
        else:
            route.abort()

    page.route(
        lambda url: url.startswith("http") and not url.startswith("http://127.0.0.1:"), intercept
    )
    try:
        page.goto(address)
        yield page
    finally:
        page.close()


def settle(page):
    page.wait_for_timeout(700)
    page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]")
    expect(page.get_by_test_id("stException")).to_have_count(0)


def press(page, name):
    page.get_by_role("button", name=re.compile(rf"(^| ){name}$")).first.click()
    settle(page)


def go(page, title, tab=None):
    page.get_by_test_id("stSidebarNavLink").filter(has_text=title).click()
    settle(page)
    if tab:
        page.get_by_role("tab", name=tab).click()
        settle(page)


def sees(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name).first.click()
    return download.value.path()


def pixels(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB")).astype(int)


def is_plume(picture):
    """Which pixels have the purples of the plume's colour scale, which nothing else uses."""
    red, green, blue = np.moveaxis(picture, -1, 0)
    return (blue > green + 60) & (red > green + 35)


def plume_pixels(element):
    return int(is_plume(pixels(element)).sum())


def tile_share(element):
    red, green, blue = np.moveaxis(pixels(element), -1, 0)
    return float(((green > red + 50) & (green > blue + 40)).mean())


def choose(box, option):
    """A list closes on any scroll, such as that of a panel which is still unfolding."""
    for _ in range(5):
        box.click()
        with suppress(BrowserTimeout):
            return option.click(timeout=10_000)
    raise AssertionError(f"{option} is not offered")
