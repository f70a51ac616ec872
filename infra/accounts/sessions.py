"""Who is signed in. Sessions live in the console's memory alone, so a restart ends them all."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from pdgate.infra.accounts.credentials import hash_token, new_token
from pdgate.infra.accounts.users import Accounts, User
from pdgate.infra.settings.console import ConsoleOptions


@dataclass
class _Session:
    name: str
    stamp: str
    started: float
    last_seen: float


class Sessions:
    def __init__(
        self, accounts: Accounts, options: ConsoleOptions, clock: Callable[[], float] = time.time
    ) -> None:
        self._accounts, self._options, self._clock = accounts, options, clock
        self._open: dict[str, _Session] = {}
        self._lock = threading.Lock()

    def start(self, user: User) -> str:
        """The new session's id, which only the browser keeps."""
        session_id, now = new_token(), self._clock()
        with self._lock:
            self._open = {key: session for key, session in self._open.items() if self._is_fresh(session)}
            self._open[hash_token(session_id)] = _Session(user.name, user.stamp, now, now)
        return session_id

    def user_of(self, session_id: str) -> User | None:
        """The user as the account stands now, unless the session has expired or was revoked."""
        session = self._open.get(hash_token(session_id))
        if session is None or not self._is_fresh(session):
            return None
        user = self._accounts.find(session.name)
        if user is None or user.stamp != session.stamp:
            return None
        session.last_seen = self._clock()
        return user

    def end(self, session_id: str) -> None:
        with self._lock:
            self._open.pop(hash_token(session_id), None)

    def _is_fresh(self, session: _Session) -> bool:
        now = self._clock()
        return (
            now - session.last_seen < 60 * self._options.idle_minutes
            and now - session.started < 3600 * self._options.session_hours
        )
