"""Fetching what is new from every configured source."""

import logging
from pathlib import Path

from pdgate.flows.ingest import ingest_file, publish_checks
from pdgate.flows.steps import pdgate_flow, step
from pdgate.infra.settings.sources import FolderOptions
from pdgate.infra.sources.catalog import pull_service
from pdgate.infra.sources.folder.pull import pull_folder
from pdgate.infra.sources.result import IncompletePull, Pulled, PullResult
from pdgate.infra.warehouse.landing import Landed
from pdgate.infra.workspace import Workspace

_MOST_FAILURES_SHOWN = 20
log = logging.getLogger(__name__)


@pdgate_flow("pull")
def pull_flow(home: str, sources: list[str] | None = None, replay: bool = False) -> PullResult:
    """Every source has its turn. If one stopped short, the flow then fails with `IncompletePull`."""
    workspace = Workspace.open(home)
    options = workspace.settings.sources
    parts = [
        watch_folder(workspace, options.folder)
        if name == "folder" and options.folder
        else pull_source.with_options(task_run_name=f"pull-{name}")(workspace, name, replay)
        for name in options.chosen(sources, replay=replay)
    ]
    publish_checks(workspace, [batch for part in parts for batch in part.batches])
    result = PullResult(tuple(parts))
    if any(part.stopped for part in parts):
        raise IncompletePull(result)
    return result


@step
def watch_folder(workspace: Workspace, options: FolderOptions) -> Pulled:
    def ingest_table(path: Path, kind: str | None, mapping: str | None) -> tuple[Landed, ...]:
        return ingest_file(workspace, path, kind=kind, mapping=mapping).batches

    return _reported(pull_folder(workspace, options, ingest_table))


@step
def pull_source(workspace: Workspace, name: str, replay: bool) -> Pulled:
    """Requests are retried one by one, so the task itself is not."""
    return _reported(pull_service(workspace, name, replay=replay))


def _reported(part: Pulled) -> Pulled:
    for name, cause in list(part.failed.items())[:_MOST_FAILURES_SHOWN]:
        log.warning("%s: %s failed. %s", part.source, name, cause)
    if len(part.failed) > _MOST_FAILURES_SHOWN:
        log.warning(
            "%s: %s failed in all. `pdgate pull --json` lists them.", part.source, f"{len(part.failed):,}"
        )
    return part
