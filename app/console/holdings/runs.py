"""When each scheduled flow runs next."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim

from pdgate.infra.settings.operations import Schedule


@dataclass(frozen=True)
class NextRun:
    schedule: Schedule
    when: datetime


def next_runs(schedules: tuple[Schedule, ...], now: datetime) -> list[NextRun]:
    """Soonest first."""
    runs = (
        NextRun(entry, next(CronSim(entry.cron, now.astimezone(ZoneInfo(entry.timezone)))))
        for entry in schedules
    )
    return sorted(runs, key=lambda run: run.when)
