"""Watch the champion and the issued ratings, and raise the alarm on a breach."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from prefect.artifacts import create_markdown_artifact

from pdgate.flows.monitoring.champion import Monitoring, monitor_champion, monitored_rows
from pdgate.flows.monitoring.issued import IssuedBacktest, backtest_issued
from pdgate.flows.monitoring.report.document import breaches_of, monitoring_document, summary_of
from pdgate.flows.steps import markdown_text, pdgate_flow, step
from pdgate.infra.policy_file import policy_of
from pdgate.infra.registry.access.tracking import tracked_run
from pdgate.infra.registry.status import record_monitoring
from pdgate.infra.registry.versions import model_to_score_with
from pdgate.infra.reports import update_index
from pdgate.infra.scoring.rows import read_for
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.webhook import notify
from pdgate.infra.workspace import Workspace
from pdgate.reporting.write import write_report


@dataclass(frozen=True)
class MonitorResult:
    """The rows and `auc` are the champion's. `issued` is None where no rating had been issued."""

    version: int
    breach: bool
    breaches: list[str]
    summary: str
    closed_rows: int
    open_rows: int
    auc: float | None
    report: Path
    issued: dict[str, Any] | None = None


@pdgate_flow("monitor")
def monitor_flow(home: str, as_of: date | None = None) -> MonitorResult:
    workspace, day = Workspace.open(home), as_of or date.today()
    version, stored = model_to_score_with(workspace, None)
    found, issued = backtest(workspace, version, stored, day)
    report = publish(workspace, found, issued)
    summary, breaches = summary_of(found, issued), breaches_of(found, issued)
    # Issued ratings may be an earlier version's, so only the champion's own tests bear on its health.
    if found.breaches or (found.validation and found.validation.passed):
        record_monitoring(workspace, version, day, found.breaches, report)
    create_markdown_artifact(markdown_text(f"Version {version}. {summary} Report: {report}"), key="monitor")
    if breaches:
        notify("breach", f"pdgate monitor, version {version}: {summary}", version=version, report=str(report))
    return MonitorResult(
        version,
        bool(breaches),
        breaches,
        summary,
        found.closed_rows,
        found.open_rows,
        found.validation.auc if found.validation else None,
        report,
        issued.to_dict() if issued else None,
    )


@step
def backtest(
    workspace: Workspace, version: int, stored: StoredModel, day: date
) -> tuple[Monitoring, IssuedBacktest | None]:
    inputs, policy = read_for(workspace, stored, day), policy_of(workspace)
    rows = monitored_rows(workspace, stored, inputs)
    # The rows add the defaults that filings only flag.
    defaults = pd.concat([table[["firm_id", "default_date"]] for table in (inputs.defaults, rows)]).dropna()
    issued = backtest_issued(workspace, inputs, defaults.drop_duplicates(), policy)
    return monitor_champion(workspace, version, stored, rows, day, policy), issued


@step
def publish(workspace: Workspace, found: Monitoring, issued: IssuedBacktest | None) -> Path:
    document = monitoring_document(found, issued)
    report = write_report(document, workspace.new_report_folder("monitor"))
    update_index(workspace)
    metrics = {**(found.validation.metrics if found.validation else {})}
    if issued and issued.validation:
        metrics |= {f"issued_{name}": value for name, value in issued.validation.metrics.items()}
    with tracked_run(workspace, "monitor") as run:
        run.rename(f"monitor: version {found.version}, {document.outcome}")
        run.log(
            params={"version": found.version, "as_of": found.as_of},
            metrics={**metrics, "breaches": len(breaches_of(found, issued))},
        )
        run.attach(report.parent, "report")
    return report
