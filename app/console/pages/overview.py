"""The first page: the champion, what waits for me, the data and the runs."""

from datetime import UTC, datetime

from fastapi import Response

from pdgate.console.holdings.reports import list_reports
from pdgate.console.holdings.runs import next_runs
from pdgate.console.web.visit import Visiting
from pdgate.core.errors import PdgateError
from pdgate.infra.discovery.running import running_servers
from pdgate.infra.registry.decisions import why_not_approve
from pdgate.infra.registry.status import status_of

_RECENT = 3


def overview(visit: Visiting) -> Response:
    holdings, workspace = visit.holdings, visit.holdings.workspace
    book = ledger_problem = None
    try:
        book = holdings.book()
    except PdgateError as error:
        ledger_problem = str(error)
    with holdings.registry() as registry:
        status = status_of(registry)
        refusal = why_not_approve(registry) if status.waiting else ""
    newest_of_kind = {report.kind: report for report in reversed(list_reports(workspace))}
    return visit.page(
        "overview.html",
        status=status,
        refusal=refusal,
        recent=registry.history.entries[::-1][:_RECENT],
        warehouse=holdings.warehouse(),
        book=book,
        ledger_problem=ledger_problem,
        last_runs=sorted(newest_of_kind.values(), key=lambda report: report.name, reverse=True)[:_RECENT],
        next_runs=next_runs(workspace.settings.schedules, datetime.now(UTC)),
        scheduler_runs=running_servers(workspace) is not None,
    )
