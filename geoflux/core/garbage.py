"""Spare a process that is ours alone the collector's walks over every object of every library."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# New objects between two collections. Loading the libraries makes some 400,000, and the work few.
_IN_A_SERVER, _IN_A_COMMAND = 100_000, 1_000_000


def collect_seldom() -> None:
    gc.set_threshold(_IN_A_SERVER)


@contextmanager
def short_lived() -> Iterator[None]:
    """Around a whole command. After its exit handlers it ends at once, with no module taken apart."""
    statuses: list[int] = []

    def end() -> None:
        for status in statuses:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)

    gc.set_threshold(_IN_A_COMMAND)
    atexit.register(end)  # before any library's, so that it runs after theirs
    try:
        yield
    except SystemExit as stop:
        if isinstance(stop.code, int):
            statuses.append(stop.code)
        raise
