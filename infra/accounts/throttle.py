"""Slowing down the guessing of passwords."""

import math
import threading
import time
from collections.abc import Callable

from pdgate.core.errors import RefusedError
from pdgate.infra.accounts.credentials import password_matches
from pdgate.infra.accounts.users import Accounts, User, name_key

# An office shares one address, so it is allowed more mistakes than a name is.
FREE_TRIES = {"name": 5, "address": 30}
FIRST_WAIT, LONGEST_WAIT, MEMORY = 5, 900, 3600


class TooManyTriesError(RefusedError):
    def __init__(self, seconds: int) -> None:
        super().__init__(f"Too many wrong passwords. Try again in {seconds} seconds.")
        self.seconds = seconds


class Throttle:
    """After a few wrong passwords for a name or from an address, each further try waits twice as long."""

    def __init__(self, accounts: Accounts, clock: Callable[[], float] = time.monotonic) -> None:
        self._accounts, self._clock = accounts, clock
        self._failures: dict[tuple[str, str], tuple[int, float]] = {}
        self._lock = threading.Lock()

    def authenticate(self, name: str, password: str, address: str) -> User | None:
        """The user whose password this is. A name without an account is treated like any other."""
        by_name, by_address = ("name", name_key(name)[:100]), ("address", address)
        # A try counts as wrong until it proves right, so that many at once get no more than one by one.
        self._count(by_name, by_address)
        user = self._accounts.find(name)
        if not password_matches(user.password_hash if user else None, password):
            return None
        with self._lock:
            self._failures.pop(by_name, None)
            count, last = self._failures.get(by_address, (1, 0.0))
            self._failures[by_address] = (count - 1, last)
        return user

    def _count(self, *keys: tuple[str, str]) -> None:
        with self._lock:
            now = self._clock()
            self._failures = {key: seen for key, seen in self._failures.items() if now - seen[1] < MEMORY}
            if (wait := max(self._free_at(key) for key in keys) - now) > 0:
                raise TooManyTriesError(math.ceil(wait))
            for key in keys:
                self._failures[key] = (self._failures.get(key, (0, now))[0] + 1, now)

    def _free_at(self, key: tuple[str, str]) -> float:
        count, last = self._failures.get(key, (0, 0.0))
        excess = count - FREE_TRIES[key[0]]
        return -math.inf if excess < 0 else last + min(FIRST_WAIT << excess, LONGEST_WAIT)
