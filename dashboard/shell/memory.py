"""A cache that is bounded by the memory that its values hold."""

import gc
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import lru_cache
from types import FunctionType, ModuleType
from typing import Any, cast
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

_FORGETTERS: list[Callable[[], None]] = []


def cached_by_result[**Arguments, Value](
    most: int,
) -> Callable[[Callable[Arguments, Value]], Callable[Arguments, Value]]:
    """Cache as `lru_cache` does, but let go when a result is evicted, which the keys would keep alive."""

    def decorate(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
        cached = lru_cache(most)(function)
        _FORGETTERS.append(cached.cache_clear)
        return cast("Callable[Arguments, Value]", cached)

    return decorate


def bytes_held(value: object) -> int:
    """Estimate the memory of an object and of all that it refers to, counting shared arrays once."""
    seen, waiting, total = set[int](), [value], 0
    while waiting:
        one = waiting.pop()
        if id(one) in seen or isinstance(one, type | ModuleType | FunctionType):
            continue
        seen.add(id(one))
        total += sys.getsizeof(one)
        if isinstance(one, np.ndarray):
            waiting.append(one.base)  # a view keeps the whole of its array
        elif not isinstance(one, pd.DataFrame | pd.Series | pd.Index):  # these count their own data
            waiting += gc.get_referents(one)
    return total


class SizedCache:
    """A cache for many threads that drops the least recently used values, but never the newest."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()
        self._making: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()

    def get[Value](self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return a key's value, which is made only once however many threads ask for it."""
        with self._lock:
            making = self._making.setdefault(key, threading.Lock())
        with making:
            with self._lock:
                if key in self._kept:
                    self._kept.move_to_end(key)
                    return cast("Value", self._kept[key][0])
            value = make()
            size = bytes_held(value)
            with self._lock:
                self._kept[key] = value, size
                self._evict()
            return value

    def _evict(self) -> None:
        while (
            len(self._kept) > 1 and sum(size for _, size in self._kept.values()) > self.most_bytes
        ):
            self._kept.popitem(last=False)
            for forget in _FORGETTERS:
                forget()
