"""Time what a person sees: Chromium films the page, and the film tells when it stopped changing."""

import base64
import io
import time
from contextlib import contextmanager
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

WIDTH, HEIGHT = 1440, 1000
# No name resolves, so nothing leaves this machine. Intercepting requests would turn the cache off.
OFFLINE = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
MAP = "[class*=st-key-map-] :is(canvas, iframe), .st-key-tour iframe"
MAIN = "[data-testid=stMain]"
_SHRINK, _HEADER_PX, _STILL_S, _PATIENCE_S = 3, 60, 1.5, 60


class Wait(NamedTuple):
    """They differ only where a 3-D map is shown as a picture first."""

    drawn_s: float
    settled_s: float


def _is_same(one, other):
    return (np.abs(one - other).max(axis=-1) > 24).mean() < 0.001


def _is_alike(one, other):
    """The same map, but for how its lines and letters are drawn."""
    earlier, last = (gaussian_filter(picture.mean(axis=-1), 1.5) for picture in (one, other))
    content = np.abs(last - np.median(last)) > 16
    return (np.abs(earlier - last) > 16).sum() < 0.3 * content.sum()


def _since(film, resembles):
    """The moment from which every frame resembles the last."""
    return list(takewhile(lambda frame: resembles(frame[1], film[-1][1]), reversed(film)))[-1][0]


class Tab:
    def __init__(self, page):
        self.page, self.frames = page, []
        self.camera = page.context.new_cdp_session(page)
        self.camera.on("Page.screencastFrame", self._keep)
        size = {"maxWidth": WIDTH // _SHRINK, "maxHeight": HEIGHT // _SHRINK}
        self.camera.send("Page.startScreencast", {"format": "jpeg", "quality": 80, **size})

    def _keep(self, frame):
        self.frames.append((frame["metadata"]["timestamp"], frame["data"]))
        self.camera.send("Page.screencastFrameAck", {"sessionId": frame["sessionId"]})

    def open(self, address, watched=MAP):
        return self.time(lambda: self.page.goto(address, wait_until="commit"), watched)

    def show_map_below(self, control):
        control.evaluate("""element => {
            element.scrollIntoView();
            element.closest("[data-testid=stMain]").scrollBy(0, -150);
        }""")
        self.page.wait_for_timeout(2000)  # charts that came into view draw first

    def click(self, element, watched=MAP, above_the_map=False):
        if above_the_map:
            self.show_map_below(element)
        element.scroll_into_view_if_needed()
        box = element.bounding_box()
        place = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(*place)
        self.page.wait_for_timeout(400)
        return self.time(lambda: self.page.mouse.click(*place), watched)

    def time(self, act, watched=MAP):
        """From the act until the watched element is there, and until it looks as it will stay."""
        had_picture = self._pictures()
        self.frames, start = self.frames[-1:], time.time()
        act()
        while time.time() < start + _PATIENCE_S:
            self.page.wait_for_timeout(430)  # out of step with a blinking caret
            film = self._film(watched) if self._is_quiet() else []
            if film and start < (still := _since(film, _is_same)) < time.time() - _STILL_S:
                assert not self.page.get_by_test_id("stException").count()
                drawn = _since(film, _is_alike) if self._pictures() > had_picture else still
                return Wait((drawn if drawn > start else still) - start, still - start)
        raise TimeoutError(f"{self.page.url} did not draw, or did not change")

    def _is_quiet(self):
        if not self.frames or time.time() < self.frames[-1][0] + 0.3:
            return False
        idle = self.page.locator("[data-testid=stApp][data-test-script-state=notRunning]")
        return idle.count() and not self._pictures(":visible")

    def _pictures(self, state=""):
        return sum(frame.locator(f".gf-picture{state}").count() for frame in self.page.frames)

    def _film(self, watched):
        elements = self.page.locator(watched)
        if not (box := elements.count() and elements.first.bounding_box()):
            return []
        corners = [box["x"], max(box["y"], _HEADER_PX), box["x"] + box["width"]]
        corners.append(min(box["y"] + box["height"], HEIGHT))

        def picture(data):
            image = Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB")
            return np.asarray(image.crop([round(edge / _SHRINK) for edge in corners]), int)

        film = [(moment, picture(data)) for moment, data in self.frames]
        is_blank = film[-1][1].std(axis=(0, 1)).max() < 3
        return [] if is_blank and watched == MAP else film


@contextmanager
def new_tab(browser):
    """With an empty cache."""
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
    try:
        tab = Tab(page)
        page.wait_for_timeout(1500)  # for the new window to finish opening
        yield tab
    finally:
        page.close()
