"""Time what a person waits for: Chromium films the page, and the film tells when it was finished."""

import base64
import io
import time
from contextlib import contextmanager
from itertools import takewhile

import numpy as np
from PIL import Image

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
_STAND_IN = ":is([class*=st-key-map-], .gf-map) img:visible"  # a still image cannot be turned
_SHRINK, _HEADER_PX, _STILL_S, _TIMEOUT_S, _INPUT_GAP_S = 3, 60, 1.5, 60, 0.05
_RECORD_LONG_TASKS = """
window.longTasks = [];
new PerformanceObserver((list) => list.getEntries().forEach(({ startTime, duration }) => {
  longTasks.push([startTime, startTime + duration].map((ms) => (performance.timeOrigin + ms) / 1000));
})).observe({ type: "longtask" });
"""


def _is_same(one, other):
    return (np.abs(one - other).max(axis=-1) > 24).mean() < 0.001


def _still_since(film):
    """Return the moment from which every frame is the same as the last."""
    return list(takewhile(lambda frame: _is_same(frame[1], film[-1][1]), reversed(film)))[-1][0]


class Tab:
    def __init__(self, page):
        self.page, self.frames = page, []
        page.add_init_script(_RECORD_LONG_TASKS)
        self.camera = page.context.new_cdp_session(page)
        self.camera.on("Page.screencastFrame", self._keep)
        size = {"maxWidth": WIDTH // _SHRINK, "maxHeight": HEIGHT // _SHRINK}
        self.camera.send("Page.startScreencast", {"format": "jpeg", "quality": 80, **size})

    def _keep(self, frame):
        self.frames.append((frame["metadata"]["timestamp"], frame["data"]))
        self.camera.send("Page.screencastFrameAck", {"sessionId": frame["sessionId"]})

    def open(self, address, watched=MAP):
        return self.time(lambda: self.page.goto(address, wait_until="commit"), watched)

    def click(self, element, watched=MAP):
        box = element.bounding_box()
        place = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(*place)
        self.page.wait_for_timeout(400)
        return self.time(lambda: self.page.mouse.click(*place), watched)

    def turn_map(self):
        """Drag the map round, and fail if it does not follow."""
        box, mouse = self.page.locator(MAP).first.bounding_box(), self.page.mouse
        x, y = box["x"] + box["width"] / 3, box["y"] + box["height"] / 2
        before = self._film(MAP)[-1][1]

        def drag():
            mouse.move(x, y)
            self.page.keyboard.down("Shift")
            mouse.down()
            mouse.move(x + 150, y, steps=6)
            mouse.up()
            self.page.keyboard.up("Shift")

        self.time(drag)
        changed = (np.abs(self._film(MAP)[-1][1] - before).max(axis=-1) > 24).mean()
        assert changed > 0.02, f"the map at {self.page.url} did not turn"

    def time(self, act, watched=MAP):
        """Return the seconds until the watched element looks as it will stay, and takes input."""
        self.frames, start = self.frames[-1:], time.time()
        act()
        while time.time() < start + _TIMEOUT_S:
            self.page.wait_for_timeout(430)  # out of step with a blinking caret
            film = self._film(watched) if self._is_quiet() else []
            if film and start < (still := _still_since(film)) < time.time() - _STILL_S:
                assert not self.page.get_by_test_id("stException").count()
                return self._responsive_from(still) - start
        raise TimeoutError(f"{self.page.url} did not draw, or did not change")

    def _responsive_from(self, moment):
        """Return the first moment from this one at which no script keeps the page from input."""
        for start, end in self.page.evaluate("longTasks"):
            if start < moment + _INPUT_GAP_S:
                moment = max(moment, end)
        return moment

    def _is_quiet(self):
        if not self.frames or time.time() < self.frames[-1][0] + 0.3:
            return False
        idle = self.page.locator("[data-testid=stApp][data-test-script-state=notRunning]")
        return idle.count() and not any(one.locator(_STAND_IN).count() for one in self.page.frames)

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
    """Open a tab with an empty cache."""
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
    try:
        tab = Tab(page)
        page.wait_for_timeout(1500)  # for the new window to finish opening
        yield tab
    finally:
        page.close()
