"""The later years of a version that is promoted or waits."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from pdgate.flows.training.dataset import Dataset
from pdgate.infra.scoring.stored import later_years_bytes
from pdgate.infra.settings.schema import Recipe
from pdgate.infra.table.snapshot import read_snapshot, snapshot_columns
from pdgate.infra.workspace import Workspace
from pdgate.models.horizons import fates, report
from pdgate.models.horizons.options import HorizonOptions
from pdgate.models.horizons.study import Study, none_given, study_later_years
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.errors import UnsupportedError
from pdgate.reporting.blocks import Section, Text
from pdgate.validation.policy import Policy

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LaterYearsResult:
    """`content` is the file to store with the version, if any, and `record` its entry in the history."""

    content: bytes | None
    record: dict[str, Any]
    sections: Sequence[Section]
    summary: str


def fit_later_years(
    workspace: Workspace,
    dataset: Dataset,
    model: PDModel,
    policy: Policy,
    *,
    recipe: Recipe | None = None,
    tested_from: int | None = None,
) -> LaterYearsResult:
    """Never raises: whatever goes wrong here must not stop the twelve-month model.

    `recipe` is the version's, if it may differ from the dataset's. `tested_from` is the first fiscal year
    whose outcomes a recalibrated version has not learnt from.
    """
    options = workspace.settings.horizons
    if options.years == 1:
        return LaterYearsResult(None, {"sha256": None, "years": []}, [], "The later years are turned off.")
    log.info("Fitting the years after the first")
    try:
        study = _study(dataset, model, options, policy, recipe or dataset.recipe, tested_from)
        later = study.later_years
        content = later_years_bytes(later, {"snapshot": dataset.digest, "settings": options.model_dump()})
        years = [asdict(verdict) for verdict in later.verdicts]
        record = {"sha256": hashlib.sha256(content).hexdigest(), "years": years}
        return LaterYearsResult(content, record, report.sections(study), report.summary(later))
    except Exception as error:
        summary = f"No later year is given: fitting them failed with {type(error).__name__}: {error}"
        log.warning("%s", summary)
        section = Section("Later years", [Text(summary, "warning")])
        return LaterYearsResult(None, {"sha256": None, "years": [], "error": summary}, [section], summary)


def _study(
    dataset: Dataset,
    model: PDModel,
    options: HorizonOptions,
    policy: Policy,
    recipe: Recipe,
    tested_from: int | None,
) -> Study:
    if not dataset.out_of_time:
        return none_given(options, "The later years need dated filings and a split by time.")
    held = snapshot_columns(dataset.snapshot)
    if recipe != dataset.recipe or not set(model.inputs) <= set(held):
        return none_given(options, "This version's rows are built by other settings than today's table.")
    # Only the version's own candidates are sure to be at hand wherever it is scored.
    known = {variable.name for variable in model.variables_}
    variables = [variable for variable in dataset.variables if variable.name in known]
    names = [*fates.COLUMNS, "industry", *model.inputs, *(variable.name for variable in variables)]
    rows = read_snapshot(dataset.snapshot, columns=list(dict.fromkeys(names)))
    try:
        return study_later_years(rows, model, variables, options, policy, tested_from=tested_from)
    except UnsupportedError as error:
        return none_given(options, f"Fitting the later years {error}.")
