"""`ingest --dry-run`: what would become of files, with nothing written but a draft mapping."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pdgate.core.errors import InputError, RefusedError
from pdgate.expectations.batch import Batch, ColumnUse
from pdgate.expectations.kinds import FILINGS, MACRO
from pdgate.expectations.rows import first_of, is_too_dirty, joined_reasons
from pdgate.flows.intake.ratios import ratio_needs
from pdgate.infra.files.read import read_batches
from pdgate.infra.sources.backfill import preview_service_files
from pdgate.infra.warehouse import quarantine
from pdgate.infra.warehouse.arrival import arrival_of
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace

_ACCOUNTS_SAMPLED = 200


@dataclass(frozen=True)
class BatchPreview:
    """`ratios` are those that filings give, and `ratios_lacking` has what each of the others needs."""

    origin: str
    kind: str
    basis: list[str]
    currencies: list[str]
    rows: int
    quarantined: int
    refused: bool
    causes: list[str]
    columns: list[ColumnUse]
    notes: list[str]
    ratios: list[str] = field(default_factory=list)
    ratios_lacking: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Preview:
    """`errors` are the reasons for which files cannot be used."""

    batches: list[BatchPreview]
    errors: list[str]

    @property
    def exit_status(self) -> int:
        """That of the real `ingest`."""
        if self.errors:
            return InputError.exit_status
        return RefusedError.exit_status if any(batch.refused for batch in self.batches) else 0


def preview(workspace: Workspace, paths: Sequence[Path], kind: str | None, mapping: str | None) -> Preview:
    """Each file is set against the warehouse as it stands, and not against the other files."""
    warehouse, found, tables = Warehouse(workspace, read_only=True), Preview([], []), list(paths)
    if not mapping:
        batches, notes, tables = preview_service_files(paths, workspace.settings, workspace.home)
        for batch in batches:
            told = replace(batch, notes=(*batch.notes, *notes), columns=tuple(_accounts(batch)))
            found.batches.append(_of_batch(workspace, warehouse, told))
        if notes and not batches:
            found.batches.append(
                BatchPreview("the services' files", "nothing", [], [], 0, 0, False, [], [], notes)
            )
    for path in tables:
        try:
            batches = read_batches(
                path,
                workspace.settings.files,
                kind=kind,
                mapping=mapping,
                drafts=workspace.drafts,
                variables=warehouse.own_variables(),
            )
        except InputError as error:
            found.errors.append(str(error))
        else:
            found.batches.extend(_of_batch(workspace, warehouse, batch) for batch in batches)
    return found


def _accounts(batch: Batch) -> Iterator[ColumnUse]:
    """For a service's filings, the accounts that the first of them took each item from."""
    records = batch.rows["provenance"].dropna().head(_ACCOUNTS_SAMPLED) if "provenance" in batch.rows else ()
    pairs = ((item, str(account)) for record in records for item, account in json.loads(record).items())
    for item, account in dict.fromkeys(pairs):
        if item in FILINGS.columns or item in batch.variables:
            yield ColumnUse(account, item, 1.0)


def _of_batch(workspace: Workspace, warehouse: Warehouse, given: Batch) -> BatchPreview:
    def distinct(column: str) -> list[str]:
        return sorted(given.rows[column].dropna().unique()) if column in given.rows else []

    seen = BatchPreview(
        given.origin,
        given.kind,
        distinct("basis"),
        distinct("currency"),
        len(given.rows),
        quarantined=0,
        refused=False,
        causes=[],
        columns=list(given.columns),
        notes=list(given.notes),
    )
    if given.rows.empty:
        return seen
    options = workspace.settings.checks
    with warehouse.transaction() as connection:
        arrival, held = arrival_of(connection, given), quarantine.still_held(connection)["cells"]
        has_cpi = given.kind == FILINGS.name and bool((warehouse.read(MACRO.name)["series"] == "cpi").any())
    breaches = [(rule, reasons) for rule in arrival.rules(options) if len(reasons := rule.reasons())]
    faults = {rule: reasons for rule, reasons in breaches if rule.severity == "quarantine"}
    fatal = [reasons for rule, reasons in breaches if rule.severity == "refuse"]
    warnings = [
        f"{given.origin}, {first_of(reasons)}." for rule, reasons in breaches if rule.severity == "warn"
    ]
    bad = quarantine.entries(arrival.batch, joined_reasons(faults.values()))
    newly_bad = bad.index[~bad["cells"].isin(held)]
    needs = (
        ratio_needs(given.rows.drop(index=bad.index), has_cpi=has_cpi) if given.kind == FILINGS.name else {}
    )
    return replace(
        seen,
        quarantined=len(bad),
        refused=bool(fatal or is_too_dirty(newly_bad, faults, len(arrival.batch.rows), options)),
        causes=[first_of(reasons) for reasons in (*fatal, *faults.values())],
        notes=[*arrival.batch.notes, *warnings],
        ratios=[name for name, lacking in needs.items() if not lacking],
        ratios_lacking={name: lacking for name, lacking in needs.items() if lacking},
    )
