"""Charts drawn in a process of their own, while the rest of a report is made.

The renderer holds Python's lock while it works, so a thread would stop every other, and with them
the app. It also keeps some 200 MB that only the end of its process gives back.
"""

import json
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Self

from geoflux.viz import charts

# A multiprocessing worker would first import all that its parent's main script does.
_SCRIPT = """
import json, sys, vl_convert
for line in sys.stdin:
    print(json.dumps(vl_convert.vegalite_to_svg(json.loads(line), allowed_base_urls=[])), flush=True)
"""


class ChartProcess:
    """A renderer that takes charts in turn, and ends with its ``with`` block or its parent."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._sender = ThreadPoolExecutor(1)
        self._asked: dict[tuple[int, int], tuple[charts.Chart, Future[str]]] = {}

    def svg(self, chart: charts.Chart, width: int) -> Future[str]:
        """Begin to draw a chart, unless that has been asked for already."""
        if (key := (id(chart), width)) not in self._asked:
            specification = charts.print_specification(chart, width)
            self._asked[key] = chart, self._sender.submit(self._drawn, specification)
        return self._asked[key][1]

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
        self._sender.shutdown(cancel_futures=True)
        if self._process:
            self._process.kill()
            with suppress(OSError):
                self._process.communicate()
