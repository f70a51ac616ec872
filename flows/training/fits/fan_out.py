"""Families and folds as Prefect tasks, over this machine's cores or a Dask cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from loky import cpu_count
from prefect import Task
from prefect.futures import PrefectFuture, as_completed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from threadpoolctl import threadpool_limits

from pdgate.core.errors import InputError, PdgateError
from pdgate.flows.steps import step
from pdgate.flows.training.fits.fitting import Job, JobResult, failure, run_job
from pdgate.flows.training.fits.workers import ROWS_FOR_PROCESSES, in_processes
from pdgate.infra.settings.operations import RetrainOptions

_DASK_PATIENCE_SECONDS = 60
log = logging.getLogger(__name__)

Work = Callable[[], list[JobResult]]


@step
def fit(work: Work) -> list[JobResult]:
    return work()


def run_jobs(jobs: Sequence[Job], options: RetrainOptions, rows: int) -> list[JobResult]:
    """Every job's results, in the order of `jobs` wherever and whenever they ran."""
    with _runner(options, rows) as (runner, run):
        futures = {runner.submit(_named(job), {"work": _bound(run, job)}): job for job in jobs}
        for done, future in enumerate(as_completed(list(futures)), start=1):
            log.info("[%d/%d] Fitted %s", done, len(jobs), futures[future].label)
        return [result for future, job in futures.items() for result in _results(future, job)]


def _named(job: Job) -> Task[[Work], list[JobResult]]:
    return fit.with_options(task_run_name=f"fit {job.label}")


def _bound(run: Callable[[Job], list[JobResult]], job: Job) -> Work:
    """Prefect takes apart and rebuilds the arguments of a task. It leaves a function whole."""
    return lambda: run(job)


def _results(future: PrefectFuture[list[JobResult]], job: Job) -> list[JobResult]:
    try:
        return future.result()
    except (PdgateError, OSError):
        raise
    except Exception as error:  # the worker itself was lost, as when memory runs out
        return [failure(job, family, error) for family in job.families]


@contextmanager
def _runner(
    options: RetrainOptions, rows: int
) -> Iterator[tuple[TaskRunner[Any], Callable[[Job], list[JobResult]]]]:
    if options.dask_address:
        with _dask_runner(options.dask_address) as cluster:
            yield cluster, run_job
        return
    workers = options.workers or cpu_count()
    separate = workers > 1 and rows >= ROWS_FOR_PROCESSES
    # The limit is the process's, so a fit that ends must not lift it while another thread's still runs.
    with (
        threadpool_limits(1),
        ThreadPoolTaskRunner[Any](max_workers=workers) as threads,
        in_processes(run_job) if separate else nullcontext(run_job) as run,
    ):
        yield threads, run


@contextmanager
def _dask_runner(address: str) -> Iterator[TaskRunner[Any]]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            "dask_address is set, but prefect-dask is not installed. Install pdgate's `dask` extra."
        ) from None
    with DaskTaskRunner(address=address) as runner:  # type: ignore[no-untyped-call,unused-ignore]
        try:
            runner.client.wait_for_workers(1, timeout=_DASK_PATIENCE_SECONDS)
        except (OSError, ValueError) as error:
            raise PdgateError(
                f"The Dask cluster at {address} has no worker to fit on ({error}). "
                "Start it, or remove dask_address under [retrain]."
            ) from error
        yield runner
