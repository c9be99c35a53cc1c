"""Time what a person sees: Chromium films the page, and the film tells when it stopped changing."""

import base64
import io
import time
from contextlib import contextmanager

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
_SHRINK, _HEADER_PX, _STILL_S, _PATIENCE_S = 3, 60, 1.5, 60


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
        """Seconds from the act until the watched element looks as it will stay."""
        self.frames, start = self.frames[-1:], time.time()
        act()
        while time.time() < start + _PATIENCE_S:
            self.page.wait_for_timeout(500)
            drawn = self._still_since(watched) if self._is_quiet() else None
            if drawn and drawn > start and time.time() > drawn + _STILL_S:
                assert not self.page.get_by_test_id("stException").count()
                return drawn - start
        raise TimeoutError(f"{self.page.url} did not draw, or did not change")

    def _is_quiet(self):
        idle = self.page.locator("[data-testid=stApp][data-test-script-state=notRunning]")
        return time.time() > self.frames[-1][0] + 0.3 and idle.count()

    def _still_since(self, watched):
        elements = self.page.locator(watched)
        if not (box := elements.count() and elements.first.bounding_box()):
            return None
        corners = [box["x"], max(box["y"], _HEADER_PX), box["x"] + box["width"]]
        corners.append(min(box["y"] + box["height"], HEIGHT))

        def picture(data):
            image = Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB")
            return np.asarray(image.crop([round(edge / _SHRINK) for edge in corners]), int)

        since, last = self.frames[-1][0], picture(self.frames[-1][1])
        if watched == MAP and last.std(axis=(0, 1)).max() < 3:
            return None  # blank
        for moment, data in reversed(self.frames):
            if (np.abs(picture(data) - last).max(axis=-1) > 24).mean() > 0.001:
                break
            since = moment
        return since


@contextmanager
def new_tab(browser):
    """With an empty cache."""
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
    try:
        yield Tab(page)
    finally:
        page.close()
