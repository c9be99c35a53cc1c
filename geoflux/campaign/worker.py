"""A second process that works with the time that nothing else wants.

It shares no interpreter lock with its parent, and leaves the kernels that it compiles on disk.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

import geoflux
from geoflux.core.garbage import collect_seldom

Value = TypeVar("Value")
_NICENESS = 15
_LOW_PRIORITY = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)  # Windows


class Worker:
    """The process starts with the first call, and ends with this object or with its parent."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, function: Callable[..., Value], *arguments: object) -> Value | None:
        """None if it fails there, or the process dies. Calling it here will then show why."""
        self._process = process = self._process or _started()
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            pickle.dump((function, arguments), process.stdin)
            process.stdin.flush()
            value: Value | None = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            return None
        return value

    def close(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(OSError), process:
                process.kill()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _started() -> subprocess.Popen[bytes]:
    # multiprocessing would run the parent's main script again, which under Streamlit is a page.
    return subprocess.Popen(
        [sys.executable, "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=Path(geoflux.__path__[0]).parent,
        creationflags=_LOW_PRIORITY,
    )


def _serve() -> None:
    if sys.platform != "win32":
        os.nice(_NICENESS)
    collect_seldom()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library's chatter must not land among the answers
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            answer = pickle.dumps(None)
            with suppress(Exception):
                answer = pickle.dumps(function(*arguments))
            answers.write(answer)
            answers.flush()


if __name__ == "__main__":
    _serve()
