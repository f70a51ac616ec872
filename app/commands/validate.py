"""validate: the tests, gates and report for PDs from any other system."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, columns
from pdgate.core.errors import InputError, RefusedError

if TYPE_CHECKING:
    from pandas import DataFrame

    from pdgate.expectations.kinds import ColumnType
    from pdgate.infra.workspace import Workspace
    from pdgate.validation.run import Validation

COLUMN_TYPES: dict[str, ColumnType] = {
    "pd": "number",
    "default": "flag",
    "obligors": "number",
    "defaults": "number",
    "year": "year",
    "grade": "text",
    "firm_id": "text",
    "sample": "text",
    "phase": "text",
    "industry": "text",
    "size": "text",
}


def register(commands: Commands) -> None:
    parser = add_command(commands, "validate", validate_file, "test and judge PDs from any other system")
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="pd and default for each obligor, or pd, obligors and defaults for each grade and year",
    )
    parser.add_argument("--percent", action="store_true", help="the PDs are in percent, without a %% sign")
    parser.add_argument("--policy", type=Path, metavar="F", help="judge by this policy, not the workspace's")
    parser.add_argument("--mapping", metavar="F", help="a mapping file that names the file's columns")


def validate_file(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.policy_file import policy_of
    from pdgate.infra.reports import update_index
    from pdgate.validation.run import validate

    policy, table = policy_of(workspace, arguments.policy), _table(workspace, arguments)
    try:
        validation = validate(table, policy=policy)
    except InputError as error:
        named = "pd" in table and ("default" in table or {"obligors", "defaults"} <= set(table.columns))
        remedy = ' If they have other headers, name them in a file for --mapping: [columns] pd = "Header".'
        raise InputError(f"{arguments.file}: {error}{'' if named else remedy}") from None
    lineage = _lineage(arguments, table)
    page = validation.write_report(
        workspace.new_report_folder("validate"), name=arguments.file.name, lineage=lineage
    )
    update_index(workspace)
    run_id = _track(workspace, validation, lineage, page.parent)

    result = validation.to_dict()
    kept = ("passed", "failures", "gates", "tests", "policy_digest", "referrals", "detectable_understatement")
    data = {**{key: result[key] for key in kept}, "report": str(page), "run_id": run_id}
    status = 0 if validation.passed else RefusedError.exit_status
    return Outcome(_text(validation, lineage["Read as"], page), data, status)


def _table(workspace: Workspace, arguments: argparse.Namespace) -> DataFrame:
    from pdgate.infra.files.cells.units import PERCENT
    from pdgate.infra.files.mapping import load_mapping
    from pdgate.infra.files.read import read_table

    mapping = load_mapping(arguments.mapping)
    if mapping.default.marks != "this_row":
        raise InputError(
            f'Mapping {arguments.mapping} has default.marks = "{mapping.default.marks}", but validate needs '
            "each row's own outcome. Mark only the row after whose PD the default came, and remove that key."
        )
    if arguments.percent:
        # As the column's unit, so that a % sign in a cell or in the header does not divide a second time.
        mapping = mapping.model_copy(update={"units": mapping.units | {"pd": PERCENT}})
    return read_table(arguments.file, COLUMN_TYPES, workspace.settings.files, mapping=mapping)


def _lineage(arguments: argparse.Namespace, table: DataFrame) -> dict[str, str]:
    import hashlib
    from importlib.metadata import version

    from pdgate.infra.identity import current_user

    with arguments.file.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {
        "File": str(arguments.file.resolve()),
        "SHA-256": digest,
        **({"Mapping": arguments.mapping} if arguments.mapping else {}),
        "Columns in the file": ", ".join(table.attrs["headers"]),
        "Read as": ", ".join(table.columns),
        "PDs read as": "percentages" if arguments.percent else "fractions, unless the file gives a unit",
        "Run by": current_user(),
        "Software": ", ".join(f"{name} {version(name)}" for name in ("pdgate", "numpy", "scipy", "pandas")),
    }


def _track(workspace: Workspace, validation: Validation, lineage: dict[str, str], report: Path) -> str:
    from pdgate.infra.registry.access.tracking import tracked_run

    policy = {**validation.policy.model_dump(mode="json"), "digest": validation.policy.digest}
    with tracked_run(workspace, "validate") as run:
        run.log(
            params={"file": lineage["File"], "file_sha256": lineage["SHA-256"], "policy": policy},
            metrics=validation.metrics,
        )
        verdict = "passed" if validation.passed else "failed"
        run.tag("verdict", verdict)
        run.rename(f"validate {Path(lineage['File']).name}: {verdict}")
        run.attach(report, "report")
        return run.run_id


def _text(validation: Validation, columns_read: str, page: Path) -> str:
    from pdgate.validation.report.evidence.summary import power_text
    from pdgate.validation.report.standalone import verdict

    gates = validation.gates
    table = columns(
        ("gate", "status", "found", "required"),
        ((gate.title, gate.status, gate.found or "-", gate.required) for gate in gates),
    )
    reasons = [f"{gate.title}: {gate.detail}" for gate in gates if gate.status != "pass"]
    power = [f"Power: {power_text(validation)}."] if validation.scope.obligors else []
    notes = [*power, *validation.scope.notes, f"Columns read: {columns_read}", f"Report: {page}"]
    return "\n".join([f"{verdict(validation).headline}.", "", table, "", *reasons, *notes])
