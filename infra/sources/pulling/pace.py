"""Keeping to a rate limit and a daily quota."""

import time
from collections.abc import Callable
from datetime import date
from pathlib import Path

from pdgate.core.errors import PdgateError
from pdgate.infra.settings.sources import ServiceOptions
from pdgate.infra.sources.stored import Stored


class _Usage(Stored):
    day: date | None = None
    requests: int = 0


class Pace:
    """`today` gives the service's own day. The count is kept in `file`, so that it spans pulls."""

    def __init__(self, options: ServiceOptions, file: Path, today: Callable[[], date]) -> None:
        self._options, self._file, self._today = options, file, today
        self._usage = _Usage.load(file)
        self._next_turn = 0.0
        self.requests = 0

    def take_turn(self) -> None:
        if (quota := self._options.daily_quota) is not None:
            self._count(quota)
        time.sleep(max(0.0, self._next_turn - time.monotonic()))
        self._next_turn = time.monotonic() + 1 / self._options.requests_per_second
        self.requests += 1

    def _count(self, quota: int) -> None:
        if self._usage.day != (today := self._today()):
            self._usage = _Usage(day=today)
        if self._usage.requests >= quota:
            raise PdgateError(
                f"Today's {quota:,} requests (daily_quota) are spent. Pull again tomorrow to go on."
            )
        self._usage.requests += 1
        self._usage.save(self._file)
