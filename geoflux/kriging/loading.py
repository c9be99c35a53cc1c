"""Load a compiled kernel without loading the compiler.

Before it reads its cache, numba imports its versions of most of Python and NumPy, which is a tenth
of a whole flight's time. Finished code needs only its memory manager. That step has no public
switch, so it is skipped only in the releases of numba that were tried.
"""

from typing import Any

import numba

_TRIED = (0, 61), (0, 68)


def loading_quickly(kernel: Any) -> Any:
    """A decorator, above ``@njit(cache=True)``. On a miss, numba compiles as it always does."""
    if _TRIED[0] <= numba.version_info.short <= _TRIED[1] and hasattr(kernel, "_cache"):
        from numba.core.runtime.nrt import rtsys

        cache = kernel._cache

        def load_overload(signature: Any, context: Any) -> Any:
            rtsys.initialize(context)
            with cache._guard_against_spurious_io_errors():
                return cache._load_overload(signature, context)

        cache.load_overload = load_overload
    return kernel
