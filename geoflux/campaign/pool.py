"""The pool of worker processes, for `geoflux run` and for the app's background work.

A worker that is spawned imports its parent's main script, so that script needs the usual
``if __name__ == "__main__"`` guard. Under Streamlit it is dashboard/app.py.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Self

from geoflux.core.threads import thread_count

# Both are judgements: a worker holds some 500 MB, and must leave the cores to visitors' pages.
_MOST_BACKGROUND_WORKERS, _BACKGROUND_NICENESS = 2, 15
_PR_SET_PDEATHSIG = 1  # of Linux's prctl


def process_pool(workers: int, initializer: Callable[[], None]) -> ProcessPoolExecutor:
    """Return a pool whose workers end when this process does, even if it is killed."""
    # A fork saves each worker seconds of imports, but is safe only with no other thread running.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    return ProcessPoolExecutor(workers, context, _start_worker, (initializer, can_fork))


def _start_worker(initializer: Callable[[], None], is_forked: bool) -> None:
    if is_forked:
        # A long call in C can keep the thread below from running, so the kernel is asked too. It
        # watches the thread that forked, which here is the parent's main one.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a fork inherits its parent's handler
    threading.Thread(target=_end_with_parent, daemon=True).start()
    initializer()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _run_in_background() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl+C, the parent ends its workers
    if sys.platform != "win32":
        os.nice(_BACKGROUND_NICENESS)


class BackgroundPool:
    """A pool of low priority that threads share, and that is replaced if a worker dies.

    Its workers end once no call is running and no thread is inside a ``with`` block on it.
    """

    def __init__(self) -> None:
        self.size = min(_MOST_BACKGROUND_WORKERS, thread_count())
        self._lock = threading.Lock()
        self._executor: ProcessPoolExecutor | None = None
        self._users = 0
        self._is_stopped = False

    def call[Value](self, function: Callable[..., Value], *arguments: object) -> Value:
        """Call a function in a worker. Raise its error, or `BrokenProcessPool` if a worker dies."""
        with self:
            try:
                with self._lock:
                    self._exit_if_stopped()
                    executor = self._executor or process_pool(self.size, _run_in_background)
                    self._executor = executor
                    future = executor.submit(function, *arguments)
                return future.result()
            except BrokenProcessPool:
                with self._lock:
                    self._exit_if_stopped()
                    if self._executor is executor:
                        self._executor = None
                raise

    def stop(self) -> None:
        """End this process's workers, and the threads that call them, so that it can exit at once."""
        with self._lock:
            self._is_stopped = True
            for worker in multiprocessing.active_children():
                worker.terminate()
            self._shut_down(wait=True)

    def _exit_if_stopped(self) -> None:
        if self._is_stopped:
            sys.exit()  # this ends only the calling thread

    def _shut_down(self, wait: bool) -> None:
        if self._executor:
            self._executor.shutdown(wait)
        self._executor = None

    def __enter__(self) -> Self:
        with self._lock:
            self._users += 1
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._shut_down(wait=False)


BACKGROUND = BackgroundPool()
