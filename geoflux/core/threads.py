"""Threads for compiled kernels. numba's own parallel layer is not safe under Streamlit."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits

_lock, _blas_limit, _limiting = threading.Lock(), ExitStack(), 0


def thread_count() -> int:
    """Return the number of usable cores, or ``GEOFLUX_THREADS`` where that is set."""
    stated = os.environ.get("GEOFLUX_THREADS", "")
    if stated.isdigit():
        return max(1, int(stated))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_threads[Item, Result](
    work: Callable[[Item], Result], items: Iterable[Item]
) -> list[Result]:
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, items))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, for many small products between which the others would only spin.

    The limit is the whole process's, so the last to leave lifts it.
    """
    global _limiting
    with _lock:
        if not _limiting:
            _blas_limit.enter_context(threadpool_limits(1, "blas"))
        _limiting += 1
    try:
        yield
    finally:
        with _lock:
            _limiting -= 1
            if not _limiting:
                _blas_limit.close()
