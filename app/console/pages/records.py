"""Batches, the quarantine and reports."""

from fastapi import HTTPException, Response

from pdgate.console.holdings.reports import list_reports
from pdgate.console.web.downloads import csv_download, stored_page
from pdgate.console.web.drawing import words
from pdgate.console.web.forms import Number, PageNumber, page_of
from pdgate.console.web.visit import Visiting
from pdgate.expectations.kinds import KINDS
from pdgate.infra.reports import report_page, verified_page
from pdgate.infra.warehouse.quarantine import for_mending


def batches(visit: Visiting, page: PageNumber = 1) -> Response:
    return visit.page("data/batches.html", page=page_of(visit.holdings.warehouse().batches[::-1], page))


def batch_checks(visit: Visiting, batch: Number) -> Response:
    loaded = visit.holdings.warehouse().batches
    folders = loaded.loc[loaded["batch_id"] == batch, "data_docs"].dropna()
    if folders.empty:
        raise HTTPException(404, f"There are no checks of a batch {batch}.")
    return stored_page(visit.holdings.workspace.home / folders.iloc[0] / "index.html")


def quarantine(visit: Visiting, batch: int | None = None, page: PageNumber = 1) -> Response:
    held = visit.holdings.warehouse().quarantined
    shown = held if batch is None else held[held["batch_id"] == batch]
    kinds = sorted(held["kind"].unique())
    return visit.page("data/quarantine.html", page=page_of(shown, page), kinds=kinds, batch=batch)


def quarantine_file(visit: Visiting, kind: str = "filings") -> Response:
    if kind not in KINDS:
        raise HTTPException(404, f"The kinds of data are {', '.join(KINDS)}.")
    held = visit.holdings.warehouse().quarantined
    rows = for_mending(KINDS[kind], held[held["kind"] == kind])
    return csv_download(visit.holdings.workspace, rows, f"quarantined-{kind}.csv")


def reports(visit: Visiting, kind: str = "", page: PageNumber = 1) -> Response:
    written = list_reports(visit.holdings.workspace)
    kinds = [("", "All"), *((name, words(name)) for name in sorted({report.kind for report in written}))]
    shown = [report for report in written if kind in ("", report.kind)]
    return visit.page("data/reports.html", page=page_of(shown, page), kinds=kinds, kind=kind)


def report(visit: Visiting, name: str) -> Response:
    """A retrain's report is shown only if it is still the one that the history recorded."""
    workspace = visit.holdings.workspace
    if name not in {report.name for report in list_reports(workspace)}:
        raise HTTPException(404, "There is no such report. It may have been pruned.")
    with visit.holdings.registry() as registry:
        evidence = (entry.evidence for entry in registry.history.entries)
        sha256 = next(
            (e["report_sha256"] for e in evidence if e.get("report") == name and "report_sha256" in e), None
        )
    return stored_page(verified_page(workspace, name, sha256) if sha256 else report_page(workspace, name))
