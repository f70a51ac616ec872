"""Remembering what is slow to read, for just as long as its source is unchanged."""

import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")


class Memo(Generic[T]):
    """The values of the latest few keys. Threads that want a missing one wait for a single computation."""

    def __init__(self, size: int = 1) -> None:
        self._size = size
        self._values: dict[Hashable, T] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        # The dict is replaced and never changed, so a hit need not wait for another key's computation.
        if key in (values := self._values):
            return values[key]
        with self._lock:
            if key not in self._values:
                self._values = dict([*self._values.items(), (key, compute())][-self._size :])
            return self._values[key]


def file_stamp(path: Path) -> Hashable:
    """It changes when the file is written to or replaced."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
