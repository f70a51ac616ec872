"""What every pdgate flow and task has in common."""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from prefect import Flow, State, Task, flow, get_client, runtime, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import FlowRun

from pdgate.infra.webhook import notify

P = ParamSpec("P")
R = TypeVar("R")


def step(function: Callable[P, R]) -> Task[P, R]:
    """A task whose arguments and result stay in memory: they are large, and the warehouse is the cache."""
    name = function.__name__.replace("_", "-")
    return task(name=name, cache_policy=NO_CACHE, persist_result=False)(function)


def pdgate_flow(name: str) -> Callable[[Callable[P, R]], Flow[P, R]]:
    """A flow whose runs are named for what they were asked to do, and whose failure reaches the webhook."""
    return flow(
        name=name,
        flow_run_name=lambda: run_name(name, runtime.flow_run.parameters, datetime.now(UTC)),
        persist_result=False,
        on_failure=[_report_failure],
        on_crashed=[_report_failure],
    )


def run_name(flow_name: str, parameters: Mapping[str, Any], started: datetime) -> str:
    """Such as "retrain logit as of 2024-06-30 (2025-01-06 02:00:07 UTC)"."""
    words = [flow_name]
    subjects = [Path(path).name for path in parameters.get("paths") or ()]
    subjects += [*(parameters.get("sources") or ()), *(parameters.get("families") or ())]
    if subjects:
        more = f" and {len(subjects) - 2} more" if len(subjects) > 2 else ""
        words.append(", ".join(subjects[:2]) + more)
    if as_of := parameters.get("as_of"):
        words.append(f"as of {as_of}")
    # A file's name may hold bytes that are no text, which Prefect cannot store.
    return " ".join([*words, f"({started:%Y-%m-%d %H:%M:%S} UTC)"]).encode(errors="replace").decode()


def _report_failure(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    # A subflow's failure is its parent's too, and is told once.
    if flow_run.parent_task_run_id is None:
        notify(
            "run_failed",
            f"pdgate {flow.name} failed: {state.message}",
            flow=flow.name,
            run=_name_now(flow_run),
        )


def _name_now(flow_run: FlowRun) -> str:
    """A worker that reports a killed run knows it by the random name that it had before it began."""
    try:
        with get_client(sync_client=True) as client:
            return client.read_flow_run(flow_run.id).name
    except Exception:  # the failure must be told, all the more if Prefect is part of it
        return flow_run.name


def markdown_text(text: str) -> str:
    """`text` for a Prefect artifact, in which it must not act as Markdown or HTML."""
    return re.sub(r"([\\`*_\[\]<>|#!~&])", r"\\\1", " ".join(text.split()))
