"""Every date's candidates. No fit depends on an earlier decision, so all dates share the cores."""

import logging
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from loky import cpu_count
from threadpoolctl import threadpool_limits

from pdgate.core.errors import InputError
from pdgate.expectations.training import TableCheck
from pdgate.flows.training.dataset import Dataset, prepare_dataset
from pdgate.flows.training.fits.fitting import Job, JobResult, run_job
from pdgate.flows.training.fits.selection import Selection, plan_jobs, rank_results
from pdgate.flows.training.fits.workers import ROWS_FOR_PROCESSES, in_processes
from pdgate.flows.training.table_check import check_table
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.walk_forward import FoldScore, rank_families
from pdgate.validation.policy import Policy

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fits:
    """What a retrain on `as_of` would have fitted. Without a `dataset`, `problem` says why."""

    as_of: date
    dataset: Dataset | None = None
    check: TableCheck | None = None
    selection: Selection = field(default_factory=Selection)
    problem: str = ""


def fit_dates(
    workspace: Workspace, dates: Sequence[date], families: Sequence[str], policy: Policy, scratch: Path
) -> Generator[Fits, None, None]:
    """In order of date. Dates with the same data share one fit."""
    preparing = threading.Lock()
    selections: dict[str, Selection] = {}
    turns: dict[str, threading.Lock] = {}

    def fit(as_of: date, run: Callable[[Job], list[JobResult]]) -> Fits:
        with preparing:
            try:
                dataset = prepare_dataset(workspace, as_of, scratch / "snapshots")
            except InputError as error:
                return Fits(as_of, problem=str(error))
            check = check_table(workspace, dataset, scratch / f"checks-{as_of}")
            turn = turns.setdefault(dataset.identity, threading.Lock())
        if check.failures:
            return Fits(as_of, dataset, check)
        with turn:
            if dataset.identity not in selections:
                jobs = plan_jobs(dataset, families, workspace.settings.model, policy)
                selections[dataset.identity] = _select(jobs, policy, run)
        return Fits(as_of, dataset, check, selections[dataset.identity])

    with _workers(workspace) as (threads, run):
        yield from threads.map(lambda as_of: fit(as_of, run), dates)


def _select(jobs: Sequence[Job], policy: Policy, run: Callable[[Job], list[JobResult]]) -> Selection:
    """The rule reads no further than a first choice that passes, and then no other is fitted in full."""
    scores = [result for job in jobs if job.fold for result in run(job)]
    finals = [job for job in jobs if not job.fold]
    folds = [score for score in scores if isinstance(score, FoldScore)]
    ranked = list(rank_families(folds)["family"]) if folds else []
    allowed = [family for family in ranked if family in (policy.champion_families or ranked)]
    results: list[JobResult] = []
    if allowed:
        results = run(replace(finals[0], families=(allowed[0],)))
        first = rank_results(results)
        if first.fitted and first.fitted[0].validation.passed:
            return first
    for job in finals:
        if rest := tuple(family for family in job.families if family not in allowed[:1]):
            results += run(replace(job, families=rest))
    return rank_results([*results, *scores])


@contextmanager
def _workers(workspace: Workspace) -> Iterator[tuple[ThreadPoolExecutor, Callable[[Job], list[JobResult]]]]:
    workers = workspace.settings.retrain.workers or cpu_count()
    batches = Warehouse(workspace).batches()
    separate = workers > 1 and batches.loc[batches["kind"] == "filings", "loaded"].sum() >= ROWS_FOR_PROCESSES
    threads = ThreadPoolExecutor(workers)
    try:
        with threadpool_limits(1), in_processes(run_job) if separate else nullcontext(run_job) as run:
            yield threads, run
    finally:
        threads.shutdown(cancel_futures=True)
