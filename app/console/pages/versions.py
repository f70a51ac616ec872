"""Reviewing a version, and comparing two."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, BinaryIO

from fastapi import HTTPException, Response
from fastapi.responses import StreamingResponse

from pdgate.console.holdings.comments import add_comment, comments_on
from pdgate.console.holdings.evidence import entries_about, write_evidence
from pdgate.console.web.downloads import attachment, csv_download
from pdgate.console.web.forms import Number, PageNumber, Text, page_of, written
from pdgate.console.web.visit import Visit, Visiting
from pdgate.core.errors import PdgateError
from pdgate.core.jsonable import JsonDict
from pdgate.infra.registry import decisions
from pdgate.infra.registry.champion import Registry, open_registry
from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.status import status_of, version_status


def versions(visit: Visiting, page: PageNumber = 1) -> Response:
    with visit.holdings.registry() as registry:
        state, waiting = registry.state, status_of(registry).waiting
    listed = page_of(sorted(state.candidates, reverse=True), page)
    return visit.page("models/versions.html", page=listed, state=state, waiting=waiting and waiting.version)


def review(visit: Visiting) -> Response:
    with visit.holdings.registry() as registry:
        requested = status_of(registry).requested
    if requested:
        return visit.done(f"/versions/{requested.version}")
    return visit.page("models/nothing_waits.html", champion=registry.champion)


def version_page(visit: Visiting, version: Number) -> Response:
    holdings = visit.holdings
    with holdings.registry() as registry:
        run, status = _run_of(registry, version), status_of(registry)
        verdict = effect = unavailable = None
        try:
            verdict = holdings.verdict(registry, version)
            if registry.champion is not None and registry.champion != version:
                effect = holdings.effect(registry, registry.champion, version)
        except PdgateError as error:
            unavailable = str(error)
        report = _report(registry, run) if run.version == version else {}
        is_requested = status.request is not None and status.request.version == version
        return visit.page(
            "models/version.html",
            model=version_status(registry, version),
            state=registry.state,
            status=status,
            run=run,
            verdict=verdict,
            effect=effect,
            unavailable=unavailable,
            sides=_beside_champion(registry, run, verdict, report) if run.version == version else None,
            cautions=[
                b["text"]
                for b in report.get("summary", ())
                if b["type"] == "text" and "warning" in b.values()
            ],
            refusal=decisions.why_not_approve(registry) if is_requested else "",
            comments=comments_on(registry.workspace, version),
            entries=entries_about(registry.history.entries, version),
        )


def _run_of(registry: Registry, version: int) -> Entry:
    if version not in registry.state.runs:
        raise HTTPException(404, f"There is no version {version} in the history.")
    return registry.state.runs[version]


def _report(registry: Registry, run: Entry) -> JsonDict:
    with suppress(OSError, ValueError):
        return dict(
            json.loads((registry.workspace.reports / run.evidence["report"] / "report.json").read_bytes())
        )
    return {}


def _beside_champion(
    registry: Registry, run: Entry, verdict: JsonDict | None, report: JsonDict
) -> list[JsonDict]:
    """Both on the run's holdout. Reports of the first release do not hold the champion's gates."""
    if not (comparison := run.evidence.get("comparison")):
        return []
    champion = report.get("result", {}).get("champion") or {}
    before = [entry.champion for entry in registry.history.entries if entry.number < run.number]
    sides = (
        ("challenger", run.version, verdict["gates"] if verdict else []),
        ("champion", champion.get("version") or (before[-1] if before else "?"), champion.get("gates", [])),
    )
    return [
        _side(
            f"{role.capitalize()}, version {number}",
            comparison[f"{role}_auc"],
            comparison[f"{role}_log_loss"],
            gates,
        )
        for role, number, gates in sides
    ]


def _side(heading: str, auc: float | None, log_loss: float | None, gates: list[Any]) -> JsonDict:
    return {"heading": heading, "auc": auc, "log_loss": log_loss, "gates": gates}


def approve(visit: Visiting, version: Number, reason: Text = "") -> Response:
    return _decide(visit, decisions.approve, version, reason, f"Approved. Version {version} is the champion.")


def reject(visit: Visiting, version: Number, reason: Text = "") -> Response:
    return _decide(
        visit, decisions.reject, version, reason, f"Version {version} is rejected. The champion is unchanged."
    )


def _decide(
    visit: Visit, decide: Callable[[Registry, str, int], Entry], version: int, reason: str, notice: str
) -> Response:
    try:
        with open_registry(visit.holdings.workspace, announce=True) as registry:
            decide(registry, written(reason), version)
    except PdgateError as error:
        return version_page(visit.failed(error), version)
    return visit.done(f"/versions/{version}", notice)


def comment(visit: Visiting, version: Number, text: Text = "") -> Response:
    with visit.holdings.registry() as registry:
        _run_of(registry, version)
    try:
        add_comment(registry.workspace, version, written(text, "comment"))
    except PdgateError as error:
        return version_page(visit.failed(error), version)
    return visit.done(f"/versions/{version}#comments")


def evidence(visit: Visiting, version: Number) -> Response:
    batches = visit.holdings.warehouse().batches
    with visit.holdings.registry() as registry, registry.workspace.scratch() as folder:
        _run_of(registry, version)
        path = write_evidence(registry, version, batches, folder)
        # An open file outlives its folder, so a download that is broken off leaves nothing behind.
        headers, file = {**attachment(path.name), "Content-Length": str(path.stat().st_size)}, path.open("rb")
    return StreamingResponse(_chunks(file), headers=headers, media_type="application/zip")


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        yield from iter(lambda: file.read(1 << 20), b"")


def compare(visit: Visiting, before: int, after: int, page: PageNumber = 1) -> Response:
    with visit.holdings.registry() as registry:
        sides = []
        for version in (before, after):
            as_of, candidate = (
                _run_of(registry, version).evidence["as_of"],
                registry.state.candidates[version],
            )
            gates = visit.holdings.verdict(registry, version)["gates"]
            sides.append(
                _side(f"Version {version}, as of {as_of}", candidate["auc"], candidate["log_loss"], gates)
            )
        effect = visit.holdings.effect(registry, before, after)
    moved = page_of(effect.moved, page)
    return visit.page(
        "models/compare.html",
        before=before,
        after=after,
        sides=sides,
        effect=effect,
        page=moved,
        state=registry.state,
    )


def comparison_file(visit: Visiting, before: int, after: int) -> Response:
    with visit.holdings.registry() as registry:
        firms = visit.holdings.effect(registry, before, after).firms
    return csv_download(registry.workspace, firms, f"version-{before}-to-{after}.csv")
