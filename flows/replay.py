"""The whole policy through history. It uses neither Prefect nor MLflow, and writes only its report."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import count, takewhile
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.flows.replaying.fits import fit_dates
from pdgate.flows.replaying.live import Performance, Strategy, strategies
from pdgate.flows.replaying.report.document import replay_document, step_records
from pdgate.flows.replaying.steps import Replayer, Step
from pdgate.flows.training.fits.selection import chosen_families
from pdgate.infra.reports import update_index
from pdgate.infra.simulated import describe_data
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.reporting.write import write_report
from pdgate.validation.policy import Policy


@dataclass(frozen=True)
class ReplayResult:
    """`strategies` has the policy first, and then the plain alternatives."""

    steps: list[dict[str, object]]
    promotions: int
    requests: int
    performance: Performance
    strategies: Sequence[Strategy]
    report: Path


def replay_dates(start: date, end: date, months: int) -> list[date]:
    """From a month's end, every date is a month's end."""
    if end < start:
        raise InputError(f"--to {end} is before --from {start}. Swap them.")
    first = pd.Timestamp(start)
    days = (first + pd.DateOffset(months=months * step) for step in count())
    dates = ((day + pd.offsets.MonthEnd(0) if first.is_month_end else day).date() for day in days)
    return list(takewhile(lambda day: day <= end, dates))


def replay(
    workspace: Workspace,
    dates: Sequence[date],
    end: date,
    policy: Policy,
    *,
    families: Sequence[str] | None = None,
    unattended: bool = False,
) -> ReplayResult:
    chosen = chosen_families(families or workspace.settings.retrain.families)
    with (
        workspace.scratch() as scratch,
        _without_each_runs_messages(),
        closing(fit_dates(workspace, dates, chosen, policy, scratch)) as fits,
    ):
        steps = Replayer(workspace, policy, unattended=unattended).run(fits)
    _require_a_fit(steps)
    followed = strategies(workspace, steps, end)
    data = describe_data(Warehouse(workspace).batches())
    document = replay_document(steps, followed, policy, chosen, data, unattended=unattended)
    report = write_report(document, workspace.new_report_folder("replay"))
    update_index(workspace)
    requests = sum(step.decision == "awaiting_approval" for step in steps)
    own = followed[0]
    return ReplayResult(
        step_records(steps), len(own.changes), requests, Performance.of(own.scores), followed, report
    )


def _require_a_fit(steps: Sequence[Step]) -> None:
    if steps[-1].newest is None:
        raise InputError(
            f"No model could be fitted on any of the dates. On {steps[-1].as_of}: {steps[-1].reason}"
        )


@contextmanager
def _without_each_runs_messages() -> Iterator[None]:
    logger = logging.getLogger("pdgate.flows.training")
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(logging.NOTSET)
