"""A risk measure's report and table: in the workspace, in MLflow and in Prefect."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd
from prefect.artifacts import create_markdown_artifact

from pdgate.core import atomic
from pdgate.core.jsonable import jsonable
from pdgate.flows.steps import markdown_text, step
from pdgate.infra.registry.access.tracking import Run
from pdgate.infra.reports import update_index
from pdgate.infra.simulated import describe_data
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.reporting.blocks import Document, Facts
from pdgate.reporting.write import write_report

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RiskResult:
    """`table` is what `--out` writes, and `findings` the report's `result` as plain data."""

    outcome: str
    findings: Mapping[str, Any]
    table: pd.DataFrame
    report: Path
    run_id: str


@step
def publish(
    workspace: Workspace, run: Run, kind: str, document: Document, tables: Mapping[str, pd.DataFrame]
) -> RiskResult:
    """The first of `tables` is the result. Each is kept beside the report, for runs that no one watches."""
    if (data := describe_data(Warehouse(workspace).batches())) != "data":
        document = replace(document, subtitle=f"{document.subtitle}. On {data}")
    findings = cast("dict[str, Any]", jsonable(document.result))
    for note in findings["notes"]:
        log.info("Note: %s", note)
    folder = workspace.new_report_folder(kind)
    for name, table in tables.items():
        with atomic.replacing(folder / f"{name}.parquet") as scratch:
            table.to_parquet(scratch, index=False)
    page = write_report(document, folder)
    update_index(workspace)
    run.log(metrics={name: value for name, value in findings.items() if type(value) in (int, float)})
    run.tag("outcome", document.outcome)
    run.rename(f"{kind}: {document.outcome}")
    run.attach(folder, "report")
    create_markdown_artifact(_summary(document, findings["notes"], page), key=kind)
    return RiskResult(document.outcome, findings, next(iter(tables.values())), page, run.run_id)


def _summary(document: Document, notes: list[str], page: Path) -> str:
    facts = [item for block in document.summary if isinstance(block, Facts) for item in block.items.items()]
    points = [*(f"{label}: {value}" for label, value in facts), *notes, f"Report: {page}"]
    heading = f"# {document.title}\n\n{markdown_text(document.outcome)}.\n\n"
    return heading + "\n".join(f"- {markdown_text(point)}" for point in points)
