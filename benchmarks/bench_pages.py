"""What a visitor waits for in Chromium, against a Streamlit page that holds one bare pydeck map.

A 3-D map is timed until it can be turned, and is then turned to prove that.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from stopwatch import MAIN, MAP, OFFLINE, new_tab
from timing import report

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from browsing import free_port, running_app, serving, wait_for_background
from chromium import find_chromium

from dashboard.shell.navigation import pages
from geoflux.core.resources import ROOT

# Each route has its sample, and the element that is watched.
IN_3D = {
    "emissions": ("coking-plant", MAP),
    "plan": ("coking-plant", MAP),
    "tour": ("coking-plant", MAP),
    "forest": ("qianyanzhou-forest", MAP),
}
PAGES = IN_3D | {
    "overview": ("coking-plant", MAP),
    "map": ("landfill", MAP),
    "night": ("fendt-nights", MAP),
    "footprints": ("peat-meadow", MAP),
    "residence": ("bifor-canopy", MAP),
    "campaign": ("coking-plant", MAIN),
    "ipcc": ("coking-plant", MAIN),
    "add_data": ("coking-plant", MAIN),
}


def bare_app():
    port = free_port()
    command = [sys.executable, "-m", "streamlit", "run", Path(__file__).with_name("bare_page.py")]
    return serving([*command, f"--server.port={port}", "--server.headless=true"], port)


def waits(browser, address, title, watched=MAP, turn=False):
    """Return the seconds from a link, with an empty cache, and from a click on another page."""
    with new_tab(browser) as tab:
        link_s, links = tab.open(address, watched), tab.page.get_by_test_id("stSidebarNavLink")
        tab.click(links.filter(has_text="Add data" if title == "Campaign" else "Campaign"), MAIN)
        click_s = tab.click(links.filter(has_text=title).last, watched)
        if turn:
            tab.turn_map()
        return link_s, click_s


def measure(browser, scratch, routes, repeats):
    # No result is stored and no kernel compiled, as after an installation.
    new = {"GEOFLUX_DATA": f"{scratch}/data", "NUMBA_CACHE_DIR": f"{scratch}/kernels"}
    log = Path(scratch, "log.txt")
    with bare_app() as bare_address, running_app(log=log, **new) as address:
        started = time.monotonic()
        with new_tab(browser) as tab:
            report("The first page ever", tab.open(address), "s")
        wait_for_background(log)
        report("All is prepared after", time.monotonic() - started, "s")
        for route in routes:
            sample, watched = PAGES[route]
            link = f"{address}/{route.replace('overview', '')}?campaign=sample.{sample}"
            # They take turns, so that a slow spell of the machine falls on both.
            turns = [
                (
                    waits(browser, bare_address, "Map"),
                    waits(browser, link, pages()[route].title, watched, route in IN_3D),
                )
                for _ in range(repeats)
            ]
            ways = zip(("from a link", "by a click"), *np.median(turns, axis=0), strict=True)
            for way, bare_s, wait_s in ways:
                report(f"{route} {way}: {wait_s:.2f} s, against {bare_s:.2f}", wait_s / bare_s, "×")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("routes", nargs="*", help=f"Any of {', '.join(PAGES)}. By default, all.")
    parser.add_argument("--3d", dest="in_3d", action="store_true", help="Only the 3-D pages.")
    parser.add_argument("--repeats", type=int, default=1, help="Report the median of so many.")
    arguments = parser.parse_args()
    routes = arguments.routes or (IN_3D if arguments.in_3d else PAGES)
    os.chdir(ROOT)  # both servers read the same config
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        path = find_chromium(playwright)
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        measure(browser, scratch, routes, arguments.repeats)


if __name__ == "__main__":
    main()
