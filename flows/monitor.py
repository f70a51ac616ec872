"""Watch the champion, and raise the alarm on a breach."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from prefect.artifacts import create_markdown_artifact

from pdgate.flows.monitoring.champion import Monitoring, monitor_champion
from pdgate.flows.monitoring.report.document import monitoring_document, summary_of
from pdgate.flows.steps import markdown_text, pdgate_flow, step
from pdgate.infra.policy_file import policy_of
from pdgate.infra.registry.tracking import tracked_run
from pdgate.infra.registry.versions import model_to_score_with
from pdgate.infra.reports import update_index
from pdgate.infra.webhook import notify
from pdgate.infra.workspace import Workspace
from pdgate.reporting.write import write_report


@dataclass(frozen=True)
class MonitorResult:
    version: int
    breach: bool
    breaches: list[str]
    summary: str
    closed_rows: int
    open_rows: int
    auc: float | None
    report: Path


@pdgate_flow("monitor")
def monitor_flow(home: str, as_of: date | None = None) -> MonitorResult:
    workspace = Workspace.open(home)
    version, stored = model_to_score_with(workspace, None)
    found = step(monitor_champion)(workspace, version, stored, as_of or date.today(), policy_of(workspace))
    report = publish(workspace, found)
    summary = summary_of(found)
    create_markdown_artifact(markdown_text(f"Version {version}. {summary} Report: {report}"), key="monitor")
    if found.breaches:
        notify("breach", f"pdgate monitor, version {version}: {summary}", version=version, report=str(report))
    auc = found.validation.auc if found.validation else None
    return MonitorResult(
        version,
        bool(found.breaches),
        found.breaches,
        summary,
        found.closed_rows,
        found.open_rows,
        auc,
        report,
    )


@step
def publish(workspace: Workspace, found: Monitoring) -> Path:
    report = write_report(monitoring_document(found), workspace.new_report_folder("monitor"))
    update_index(workspace)
    with tracked_run(workspace, "monitor") as run:
        metrics = {**(found.validation.metrics if found.validation else {}), "breaches": len(found.breaches)}
        run.log(params={"version": found.version, "as_of": found.as_of}, metrics=metrics)
        run.attach(report.parent, "report")
    return report
