"""What a visitor waits for in Chromium, against a Streamlit page that holds one bare pydeck map.

Name some routes to time only those.
"""

import os
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from stopwatch import MAIN, MAP, OFFLINE, new_tab
from timing import finish, report, seconds

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from browsing import free_port, running_app, serving, wait_for_background
from chromium import find_chromium
from visitors import visitor

from dashboard.shell.navigation import pages
from geoflux.core.resources import ROOT

VISITORS = 10
FIRST, LINK, CLICK, CHANGE = "first visit", "from a link", "by a click", "a changed control"


def buttons(*labels):
    def press(label, tab):
        button = tab.page.locator(MAIN).get_by_text(label, exact=True).first
        return tab.click(button, above_the_map=True)

    return [partial(press, label) for label in labels]


def slider(label):
    def step(tab):
        handle = tab.page.get_by_role("slider", name=label).first
        handle.focus()
        tab.show_map_below(handle)
        return tab.time(lambda: tab.page.keyboard.press("ArrowRight"))

    return [step, step]


def choices(label, *values):
    def choose(value, tab):
        box = tab.page.get_by_role("combobox", name=label)
        # Its list closes on a scroll, which a click at the window's edge would cause.
        box.evaluate("element => element.scrollIntoView({block: 'center'})")
        tab.page.wait_for_timeout(500)
        box.click()
        return tab.click(tab.page.get_by_role("option", name=value))

    return [partial(choose, value) for value in values]


# By route: the sample, what is watched, and changes to values that the page has not had before.
PAGES = {
    "overview": ("coking-plant", MAP, []),
    "tour": ("coking-plant", MAP, []),
    "campaign": ("coking-plant", MAIN, []),
    "map": (
        "landfill",
        MAP,
        [*buttons("Survey readings", "3-D", "Emission"), *choices("Map", "June")],
    ),
    "emissions": (
        "coking-plant",
        MAP,
        [*buttons("Wind through the wall", "Enhancement", "CO₂"), *choices("Flight", "January")],
    ),
    "forest": ("qianyanzhou-forest", MAP, choices("Flights", "Spring noon", "Autumn evening")),
    "night": ("fendt-nights", MAP, slider("Flight (UTC)")),
    "footprints": ("peat-meadow", MAP, slider("Period")),
    "residence": ("bifor-canopy", MAP, buttons("Share that escapes")),
    "ipcc": ("coking-plant", MAIN, []),
    "plan": ("coking-plant", MAP, []),
    "add_data": ("coking-plant", MAIN, []),
}


def bare_app():
    port = free_port()
    command = [sys.executable, "-m", "streamlit", "run", Path(__file__).with_name("bare_page.py")]
    return serving([*command, f"--server.port={port}", "--server.headless=true"], port)


def visit(browser, address):
    with new_tab(browser) as tab:
        return tab.open(address)


def waits(browser, address, title, watched, changes):
    """By the way of getting there. The link is opened with an empty cache."""
    with new_tab(browser) as tab:
        link, links = tab.open(address, watched), tab.page.get_by_test_id("stSidebarNavLink")
        tab.click(links.filter(has_text="Add data" if title == "Campaign" else "Campaign"), MAIN)
        click = tab.click(links.filter(has_text=title).last, watched)
        return {LINK: [link], CLICK: [click], CHANGE: [change(tab) for change in changes]}


def path_and_query(route):
    return route.replace("overview", ""), f"campaign=sample.{PAGES[route][0]}"


def answers_s(address, route):
    """How long the server takes for one visitor, and for the last of ten who come at once."""

    def answer_s(_=None):
        with visitor(address) as guest:
            return seconds(lambda: guest.open(*path_and_query(route)), 1)

    with ThreadPoolExecutor(VISITORS) as pool:
        return min(map(answer_s, range(3))), max(pool.map(answer_s, range(VISITORS)))


def measure(browser, scratch, routes):
    # No result is stored and no kernel compiled, as after an installation.
    new = {"GEOFLUX_DATA": f"{scratch}/data", "NUMBA_CACHE_DIR": f"{scratch}/kernels"}
    log, bare, firsts, ours, answers = Path(scratch, "log.txt"), defaultdict(list), {}, {}, {}
    with ExitStack() as servers:
        for name in ("The first page ever", "The first page after a restart"):
            servers.close()
            bare_address = servers.enter_context(bare_app())
            bare[FIRST].append(visit(browser, bare_address))
            address, started = servers.enter_context(running_app(log=log, **new)), time.monotonic()
            firsts[name] = visit(browser, address)
            wait_for_background(log)
            report(f"{name}: all is prepared after", time.monotonic() - started, "s")
        for number, route in enumerate(routes):
            # Between ours, so that a slow spell of the machine falls on both.
            if number % 2 == 0:
                for way, found in waits(browser, bare_address, "Map", MAP, buttons("200")).items():
                    bare[way] += found
            link = "{}/{}?{}".format(address, *path_and_query(route))
            ours[route] = waits(browser, link, pages()[route].title, *PAGES[route][1:])
            answers[route] = answers_s(address, route)
    return {way: np.median(found) for way, found in bare.items()}, firsts, ours, answers


def against(name, wait, bare_s, at_most):
    report(f"{name}, {wait.drawn_s:.2f} s", wait.drawn_s / bare_s, "×", at_most=at_most)
    if wait.settled_s > wait.drawn_s:
        report(f"    until it can be turned, {wait.settled_s:.2f} s", wait.settled_s / bare_s, "×")


def main():
    os.chdir(ROOT)  # both servers read the same config
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(playwright), args=OFFLINE
        )
        bare, firsts, ours, answers = measure(browser, scratch, sys.argv[1:] or PAGES)
    for way, wait_s in bare.items():
        report(f"Bare page: {way}", wait_s, "s")
    for name, wait in firsts.items():
        against(name, wait, bare[FIRST], at_most=3)
    for route, found in ours.items():
        usual = {way: found[way][0] for way in (LINK, CLICK)}
        for way, wait in usual.items():
            against(f"{route}: {way}", wait, bare[way], at_most=2)
        if found[CHANGE]:
            against(f"{route}: its slowest control", max(found[CHANGE]), bare[CLICK], at_most=2)
        # Ten browsers here would share two cores, as real ones do not. So each visitor's wait is
        # one browser's, and the further time that the server takes.
        (one_s, ten_s), alone_s = answers[route], usual[LINK].drawn_s
        name = f"{route}: ten visitors, served in {ten_s:.2f} s and not {one_s:.2f}"
        report(name, (alone_s + ten_s - one_s) / alone_s, "×", at_most=5)
    finish()


if __name__ == "__main__":
    main()
