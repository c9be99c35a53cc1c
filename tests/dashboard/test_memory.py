import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dashboard.shell.memory import SizedCache, bytes_held, cached_by_result

MB = 2**20


@dataclass(frozen=True, eq=False)
class Held:
    parts: object


def megabytes(count):
    return np.zeros(count * MB // 8)


def test_arrays_are_counted_wherever_they_lie_and_only_once():
    shared = megabytes(4)
    table, grid = pd.DataFrame({"a": megabytes(2)}), xr.Dataset({"b": ("x", megabytes(3))})
    held = Held([shared, {"again": shared[:10]}, table, grid, megabytes(1)[::100]])
    assert bytes_held(held) / MB == pytest.approx(10, abs=0.2)


def test_the_cache_frees_what_exceeds_its_bytes_though_a_chart_was_drawn_from_it():
    cache, alive, draw = SizedCache(10 * MB), {}, cached_by_result(99)(id)
    for key in (*range(30), 28, 30):
        result = cache.get(key, lambda: Held(megabytes(4)))
        draw(result)
        alive[key] = weakref.ref(result)
    assert [key for key, one in alive.items() if one()] == [28, 30]
    assert cache.get("large", lambda: Held(megabytes(20))) is cache.get("large", list)


def test_a_result_is_made_once_for_visitors_who_ask_together():
    cache = SizedCache(MB)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda _: cache.get("a", lambda: Held(time.sleep(0.05))), range(4))
        assert len(set(found)) == 1
