"""A cache that threads and users can share: bounded in bytes, keyed by content."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from cachetools import LRUCache

Value = TypeVar("Value")


class BoundedCache(Generic[Value]):
    """Drops the least recently used values once their `size`s add up to `max_bytes`."""

    def __init__(self, max_bytes: int, size: Callable[[Value], int]) -> None:
        self._lock = threading.Lock()
        self._values: LRUCache[Hashable, Value] = LRUCache(max_bytes, size)

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            return self._values.get(key)

    def put(self, key: Hashable, value: Value) -> None:
        if self._values.getsizeof(value) <= self._values.maxsize:
            with self._lock:
                self._values[key] = value

    def fetch(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """The value under `key`, made and stored if it is not there."""
        value = self.get(key)
        if value is None:
            self.put(key, value := make())
        return value

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
