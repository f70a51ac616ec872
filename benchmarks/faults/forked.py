"""Running things in forks of a parent that has imported the libraries, which saves seconds on each.

The parent itself must run no command, since a fork does not inherit the threads that one leaves.
"""

import ctypes
import gc
import importlib
import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ParamSpec, TypeVar

from pdgate.cli import main

P = ParamSpec("P")
R = TypeVar("R")

_FORK = multiprocessing.get_context("fork")
_PATIENCE_SECONDS = 600
_PRELOADED = ("pdgate.flows.ingest", "pdgate.flows.retrain", "pdgate.flows.monitor")


@dataclass(frozen=True)
class Fault:
    """SIGKILL, or else a full disk, at the `number`th change to a file, counted from a path with `start`."""

    number: int
    kills: bool = True
    start: str = ""


NO_FAULT = Fault(0)


@dataclass(frozen=True)
class Ended:
    """`calls` are the changes to files that were counted, such as "rename history.jsonl"."""

    status: int | None
    messages: str
    calls: Sequence[str]


def preload(modules: Sequence[str] = _PRELOADED) -> None:
    for module in modules:
        if module not in sys.modules:
            with suppress(ImportError):  # some are made in memory, such as MLflow's migrations
                importlib.import_module(module)
    gc.freeze()


def call(function: Callable[P, R], *arguments: P.args, **options: P.kwargs) -> R:
    """What the fork had to import is then imported here, for the next one."""
    with ProcessPoolExecutor(1, _FORK) as fork:
        result = fork.submit(function, *arguments, **options).result()
        modules = fork.submit(_imported).result()
    preload(modules)
    return result


def _imported() -> list[str]:
    return list(sys.modules)


def command(home: Path, arguments: Sequence[str], fault: Fault = NO_FAULT) -> Ended:
    """Run a pdgate command into `fault`. This process must have been started with disk.c preloaded."""
    journal, messages = home.with_name("journal"), home.with_name("messages")

    def victim() -> None:
        with messages.open("wb") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        arm = ctypes.CDLL(None).arm
        arm(bytes(home), fault.start.encode(), ctypes.c_long(fault.number), int(fault.kills), bytes(journal))
        sys.exit(main(["--home", str(home), *arguments]))

    process = _FORK.Process(target=victim)
    process.start()
    process.join(_PATIENCE_SECONDS)
    status = process.exitcode  # None if it hangs
    process.kill()
    process.join()
    return Ended(status, messages.read_text(), journal.read_text().splitlines())
