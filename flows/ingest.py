"""Files into the warehouse."""

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from prefect.artifacts import create_table_artifact

from pdgate.core.errors import InputError, PdgateError, RefusedError
from pdgate.expectations.batch import Batch
from pdgate.flows.intake.reading import service_batches, table_batches
from pdgate.flows.steps import pdgate_flow, step
from pdgate.infra.warehouse.landing import Landed, land_all
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class IngestResult:
    batches: tuple[Landed, ...]

    @property
    def loaded(self) -> int:
        return sum(batch.loaded for batch in self.batches)

    @property
    def unchanged(self) -> int:
        return sum(batch.unchanged for batch in self.batches)

    @property
    def quarantined(self) -> int:
        return sum(batch.quarantined for batch in self.batches)


@pdgate_flow("ingest")
def ingest_flow(
    home: str, paths: list[str], kind: str | None = None, mapping: str | None = None
) -> IngestResult:
    """Each file lands whole or not at all. One that fails does not stop the others, but it fails the run."""
    workspace = Workspace.open(home)
    files = [Path(path) for path in paths]
    landed, tables = ([], files) if mapping else ingest_service_files(workspace, files)
    failures: list[PdgateError] = []
    for path in tables:
        try:
            landed += ingest_file(workspace, path, kind=kind, mapping=mapping).batches
        except (InputError, RefusedError) as error:
            failures.append(error)
    publish_checks(workspace, [batch.batch_id for batch in landed if batch.batch_id])
    if failures:
        raise _one_error(failures, landed)
    return IngestResult(tuple(landed))


@step
def ingest_service_files(workspace: Workspace, paths: list[Path]) -> tuple[list[Landed], list[Path]]:
    """Land the files that came from OpenDART, the SEC, ECOS or FRED, and return the others."""
    batches, others = service_batches(workspace, paths)
    return _land(workspace, batches) if batches else [], others


@step
def ingest_file(
    workspace: Workspace, path: Path, *, kind: str | None = None, mapping: str | None = None
) -> IngestResult:
    return IngestResult(tuple(_land(workspace, table_batches(workspace, path, kind, mapping))))


@step
def publish_checks(workspace: Workspace, batch_ids: list[int]) -> None:
    """Attach every check's result, and the place of its Data Docs, to the run."""
    batches = Warehouse(workspace).batches()
    results = [
        {"batch": batch["batch_id"], "kind": batch["kind"], **result, "data_docs": batch["data_docs"]}
        for batch in batches[batches["batch_id"].isin(batch_ids)].to_dict("records")
        for result in json.loads(batch["checks"])["results"]
    ]
    if results:
        create_table_artifact(results, key="data-checks", description="Great Expectations results by batch")


def _land(workspace: Workspace, batches: Sequence[Batch]) -> list[Landed]:
    log.info("Checking %s rows", f"{sum(len(batch.rows) for batch in batches):,}")
    landed = land_all(workspace, batches)
    for note in dict.fromkeys(note for batch in landed for note in batch.notes):
        log.warning("%s", note)
    return landed


def _one_error(failures: Sequence[PdgateError], landed: Sequence[Landed]) -> PdgateError:
    lines = [str(failure) for failure in failures]
    if landed:
        lines.append(
            f"The other files were loaded: {', '.join(dict.fromkeys(batch.origin for batch in landed))}."
        )
    unusable = any(isinstance(failure, InputError) for failure in failures)
    return (InputError if unusable else RefusedError)("\n".join(lines))
