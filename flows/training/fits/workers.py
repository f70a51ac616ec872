"""Worker processes on this machine. They import only what fitting needs, and end with their parent."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from loky import ProcessPoolExecutor

from pdgate.core.collector import collect_less_often

# On fewer rows, starting processes takes longer than it saves, and threads do the work.
ROWS_FOR_PROCESSES = 15_000

Argument = TypeVar("Argument")
Result = TypeVar("Result")


@contextmanager
def in_processes(function: Callable[[Argument], Result]) -> Iterator[Callable[[Argument], Result]]:
    """`function`, run in one process for each calling thread, so that a death costs only one call."""
    pools: dict[int, ProcessPoolExecutor] = {}

    def call(argument: Argument) -> Result:
        thread = threading.get_ident()
        if thread not in pools:
            limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
            pools[thread] = ProcessPoolExecutor(1, initializer=_end_with, initargs=(os.getpid(),), env=limits)
        try:
            result: Result = pools[thread].submit(function, argument).result()
        except Exception:
            pools.pop(thread).shutdown(kill_workers=True)
            raise
        return result

    try:
        yield call
    finally:
        for pool in pools.values():
            pool.shutdown(kill_workers=True)


def _end_with(parent: int) -> None:
    collect_less_often()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
