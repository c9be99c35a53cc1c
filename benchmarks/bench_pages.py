"""What a visitor waits for in Chromium, against a Streamlit page that holds one bare pydeck map.

Name some routes to time only those.
"""

import os
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from playwright.sync_api import sync_playwright
from stopwatch import MAIN, MAP, OFFLINE, new_tab
from timing import finish, report, seconds

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from browsing import free_port, running_app, serving, wait_for_background
from chromium import find_chromium
from visitors import visitor

from dashboard.shell.navigation import pages
from geoflux.core.resources import ROOT

REPEATS, VISITORS = int(os.environ.get("REPEATS", 3)), 10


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
        tab.page.get_by_role("combobox", name=label).click()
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


def visit(browser, address, watched=MAP):
    with new_tab(browser) as tab:
        return tab.open(address, watched)


def waits(browser, address, title, watched, control):
    """The median waits for a link in a new browser and for a click, and the longest for a control."""
    links = [visit(browser, address, watched) for _ in range(REPEATS - 1)]
    with new_tab(browser) as tab:
        links.append(tab.open(address, watched))
        pages, clicks = tab.page.get_by_test_id("stSidebarNavLink"), []
        for _ in range(REPEATS):
            tab.click(
                pages.filter(has_text="Add data" if title == "Campaign" else "Campaign"), MAIN
            )
            clicks.append(tab.click(pages.filter(has_text=title).last, watched))
        changes = [change(tab) for change in control]
    if os.environ.get("ALL"):
        print([[round(x, 2) for x in v] for v in (links, clicks, changes)])
    return statistics.median(links), statistics.median(clicks), max(changes, default=None)


def link_to(address, route):
    return f"{address}/{route.replace('overview', '')}?campaign=sample.{PAGES[route][0]}"


def answer_s(address, route):
    """The server's share of a visit."""
    path, _, query = link_to("", route)[1:].partition("?")
    with visitor(address) as guest:
        return seconds(lambda: guest.open(path, query), 1)


def crowd(browser, address, route):
    """Ten browsers would share these two cores, and real ones do not. So the server's slowest
    answer to ten is added to what one browser takes."""
    alone_s = visit(browser, link_to(address, route), PAGES[route][1])
    answered_s = min(answer_s(address, route) for _ in range(3))
    with ThreadPoolExecutor(VISITORS) as pool:
        slowest_s = max(pool.map(answer_s, [address] * VISITORS, [route] * VISITORS))
    name = f"{route}: ten visitors, answered in {slowest_s:.2f} s (one: {answered_s:.2f})"
    report(name, (alone_s + slowest_s - answered_s) / alone_s, "×", at_most=5)


def against(name, wait_s, bare_s, at_most):
    report(f"{name}, {wait_s:.2f} s", wait_s / bare_s, "×", at_most=at_most)


os.chdir(ROOT)  # both servers read the same config
with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
    scratch = os.environ.get("KEEP", scratch)
    browser = playwright.chromium.launch(executable_path=find_chromium(playwright), args=OFFLINE)
    visit(
        browser,
        "data:text/html,<body data-testid=stApp data-test-script-state=notRunning>.",
        "body",
    )
    with bare_app() as address:
        first_s = visit(browser, address)
        link_s, click_s, change_s = waits(browser, address, "Map", MAP, buttons("200", "300"))
    report("Bare page: first visit", first_s, "s")
    report("Bare page: from a link", link_s, "s")
    report("Bare page: by a click", click_s, "s")
    report("Bare page: a changed control", change_s, "s")

    # No result is stored and no kernel compiled, as after an installation.
    new = {"GEOFLUX_DATA": f"{scratch}/data", "NUMBA_CACHE_DIR": f"{scratch}/kernels"}
    log = Path(scratch, "log.txt")
    for name in ("The first page ever", "The first page after a restart"):
        with running_app(log=log, **new) as address:
            started = time.perf_counter()
            against(name, visit(browser, address), first_s, at_most=3)
            wait_for_background(log)
            report("  the background work is done after", time.perf_counter() - started, "s")
            if "restart" not in name:
                continue
            for route in sys.argv[1:] or PAGES:
                title, (_, watched, control) = pages()[route].title, PAGES[route]
                link, click, change = waits(
                    browser, link_to(address, route), title, watched, control
                )
                against(f"{route}: from a link", link, link_s, at_most=2)
                against(f"{route}: by a click", click, click_s, at_most=2)
                if change:
                    against(f"{route}: a changed control", change, click_s, at_most=2)
            for route in sys.argv[1:] or PAGES:
                crowd(browser, address, route)
finish()
