"""A PDF's charts and maps, drawn while the rest of the report is made.

The charts' renderer holds Python's lock while it works, so in a thread it would stop every other,
and with them the app. It also keeps some 200 MB that only the end of its process gives back.
"""

import json
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Self

from geoflux.viz import charts
from geoflux.viz.basemap import Basemap
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.report.parts import Figures
from geoflux.viz.report.section import Section
from geoflux.viz.scene import MapView
from geoflux.viz.still.maps import Still, StillMaker

_CHART_WIDTHS = {1: 640, 2: 260}
# A multiprocessing worker would first import all that its parent's main script does.
_SCRIPT = """
import json, sys, vl_convert
for line in sys.stdin:
    print(json.dumps(vl_convert.vegalite_to_svg(json.loads(line), allowed_base_urls=[])), flush=True)
"""


class Pictures:
    """Charts are drawn in a process and maps in a thread, which end with the ``with`` block."""

    def __init__(self, basemap: Basemap) -> None:
        self._stills = StillMaker(basemap)
        self._process: subprocess.Popen[str] | None = None
        self._charting, self._mapping = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        # Parts are known by their ids, since the report's sections keep them alive.
        self._figures: dict[int, list[Future[str]]] = {}
        self._maps: dict[int, Future[Still | None]] = {}

    def begin(self, section: Section) -> None:
        """Begin to draw all of a section's pictures."""
        for part in section.parts:
            if isinstance(part, Figures):
                self.svgs(part)
        for view in section.maps:
            self.still(view)

    def svgs(self, part: Figures) -> list[Future[str]]:
        if id(part) not in self._figures:
            width = _CHART_WIDTHS.get(len(part.charts), 170)
            texts = (charts.print_specification(chart, width) for _, chart in part.charts)
            self._figures[id(part)] = [self._charting.submit(self._drawn, text) for text in texts]
        return self._figures[id(part)]

    def still(self, view: MapView | FlatMap) -> Future[Still | None]:
        if id(view) not in self._maps:
            self._maps[id(view)] = self._mapping.submit(self._stills.still, view)
        return self._maps[id(view)]

    def _drawn(self, specification: str) -> str:
        with suppress(OSError, ValueError):
            pipe, command = subprocess.PIPE, [sys.executable, "-P", "-c", _SCRIPT]
            self._process = self._process or subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True
            )
            if self._process.stdin and self._process.stdout:
                print(json.dumps(specification), file=self._process.stdin, flush=True)
                return str(json.loads(self._process.stdout.readline()))
        # What fails there is tried here, which raises any error as it is.
        return charts.specification_to_svg(specification)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for thread in (self._charting, self._mapping):
            thread.shutdown(cancel_futures=True)
        if self._process:
            self._process.kill()
            with suppress(OSError):
                self._process.communicate()
