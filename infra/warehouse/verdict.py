"""What the checks make of a batch, and the record that they leave."""

import json
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pdgate.core.errors import RefusedError
from pdgate.core.spreadsheet import write_csv
from pdgate.expectations.batch import Batch
from pdgate.expectations.data_docs.page import write_data_docs
from pdgate.expectations.kinds import KINDS
from pdgate.expectations.rows import first_of, is_too_dirty, joined_reasons
from pdgate.expectations.suite import SuiteRun, run_suite
from pdgate.infra.warehouse import quarantine
from pdgate.infra.warehouse.arrival import Arrival
from pdgate.infra.workspace import Workspace, new_dated_folder

CHECKS_FORMAT = 1
_CAUSES_TOLD = 3


@dataclass(frozen=True)
class Verdict:
    """`bad` has the rows to quarantine, and `newly_bad` those of them that are not held already."""

    batch: Batch
    run: SuiteRun
    bad: pd.DataFrame
    newly_bad: pd.DataFrame

    @property
    def warnings(self) -> list[str]:
        origin, rows = self.batch.origin, self.batch.rows
        warnings = [f"{origin}, {first_of(reasons)}." for _, reasons in self.run.failed("warn")]
        if "default" in rows and (lost := rows.loc[self.bad.index, "default"].sum()):
            warnings.append(
                f"{origin}: {lost:,} bad rows mark a default, which no model sees until they are mended."
            )
        return warnings

    @property
    def causes(self) -> list[str]:
        """The commonest reasons for quarantine, each with an example."""
        found = sorted((reasons for _, reasons in self.run.failed("quarantine")), key=len, reverse=True)
        return [first_of(reasons) for reasons in found[:_CAUSES_TOLD]]

    def as_json(self, notes: list[str]) -> str:
        results = self.run.results.drop(columns="suite").to_dict("records")
        return json.dumps({"format": CHECKS_FORMAT, "results": results, "notes": notes}, ensure_ascii=False)

    def write_docs(self, folder: Path, findings: list[str]) -> Path:
        return write_data_docs(folder, self.batch.origin, [self.run], findings, self.bad["reason"])


def check_batch(workspace: Workspace, arrival: Arrival, held_cells: pd.Series, *, refuse: bool) -> Verdict:
    """Run the batch's suite. Raises RefusedError, with the evidence on disk, if it is too dirty to land."""
    batch, options = arrival.batch, workspace.settings.checks
    run = run_suite(batch.kind, arrival.rules(options))
    bad = quarantine.entries(batch, joined_reasons(reasons for _, reasons in run.failed("quarantine")))
    verdict = Verdict(batch, run, bad, bad[~bad["cells"].isin(held_cells)])
    if fatal := run.failed("refuse"):
        raise _refusal(workspace, verdict, f"{first_of(fatal[0][1])}.")
    # Rows that are held already were counted once, so a quarantine file can be mended a part at a time.
    failed = [rule for rule, _ in run.failed("quarantine")]
    if refuse and is_too_dirty(verdict.newly_bad.index, failed, len(batch.rows), options):
        causes = "".join(f"\n  {cause}" for cause in verdict.causes)
        raise _refusal(
            workspace,
            verdict,
            f"{len(bad):,} of {len(batch.rows):,} rows are bad, and max_bad_share under [checks] allows "
            f"{options.max_bad_share:.0%}.{causes}",
        )
    return verdict


def _refusal(workspace: Workspace, verdict: Verdict, why: str) -> RefusedError:
    batch = verdict.batch
    folder = new_dated_folder(workspace.checks, f"{batch.kind}-refused")
    page = verdict.write_docs(folder, [f"Refused: {why}", *batch.notes, *verdict.warnings])
    where = f"Data Docs: {page}"
    if len(verdict.bad):
        rows = quarantine.for_mending(KINDS[batch.kind], verdict.bad.assign(origin=batch.origin))
        write_csv(rows, folder / "bad_rows.csv")
        where += f"\nEvery bad row, with its reason: {folder / 'bad_rows.csv'}"
    return RefusedError(f"{batch.origin} was refused, and nothing of it was loaded: {why}\n{where}")
