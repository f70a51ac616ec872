"""Long-run PDs of a version's grades, from the warehouse's closed years, and their report."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from pdgate.infra.reports import update_index
from pdgate.infra.scoring.closed_years import closed_rows
from pdgate.infra.scoring.scores import problems_of
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.simulated import describe_data
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.long_run.rates import LongRun, long_run_pds


@dataclass(frozen=True)
class VersionLongRun(LongRun):
    """With the date whose knowledge it rests on, and the model whose grades they are."""

    as_of: date
    stored: StoredModel


def long_run_for(workspace: Workspace, stored: StoredModel, as_of: date | None = None) -> VersionLongRun:
    """Every past filing is graded by this version. Too few years raise RefusedError."""
    rows, model = closed_rows(workspace, stored, as_of), stored.model
    # A filing that would have been refused a grade says nothing about any grade.
    rows = rows[problems_of(stored, rows) == ""]
    pds = model.predict_pd(rows)
    graded = pd.DataFrame(
        {"year": rows["fiscal_year"], "grade": model.grade(pds), "default": rows["default"], "pd": pds}
    ).astype({"year": "int64", "grade": "str", "default": "int64"})
    counts = graded.groupby(["year", "grade"], as_index=False).agg(
        obligors=("pd", "size"), defaults=("default", "sum"), expected=("pd", "sum")
    )
    lowest = {grade: low for grade, (low, _) in model.scale_.ranges.items()}
    found = long_run_pds(counts, lowest, workspace.settings.long_run)
    return VersionLongRun(**vars(found), as_of=as_of or date.today(), stored=stored)


def publish_long_run(workspace: Workspace, long_run: VersionLongRun, version: int) -> Path:
    """Write the report among the workspace's, and return its page."""
    from pdgate.models.long_run.report import long_run_document
    from pdgate.reporting.write import write_report

    model, data = long_run.stored.model, describe_data(Warehouse(workspace).batches())
    subtitle = f"The grades of version {version} ({model.family}), on {data} known by {long_run.as_of}"
    notes = []
    if model.flexible:
        notes.append(
            "Past filings are graded by this version, those that it was fitted on included. A flexible model "
            "sorts those better than it will new ones, so the best grades' rates may be too low. Margin A is "
            "the place to allow for that."
        )
    page = write_report(long_run_document(long_run, subtitle, notes), workspace.new_report_folder("long-run"))
    update_index(workspace)
    return page
