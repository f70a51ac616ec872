"""Great Expectations on a retrain's table."""

import logging
from pathlib import Path

from pdgate.expectations.training import TableCheck, check_training_table
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.fits.fitting import fitting_columns
from pdgate.infra.table.snapshot import read_snapshot
from pdgate.infra.workspace import Workspace

log = logging.getLogger(__name__)


def check_table(workspace: Workspace, dataset: Dataset, data_docs: Path) -> TableCheck:
    log.info("Checking the training table")
    rows = read_snapshot(dataset.snapshot, columns=fitting_columns(dataset.variables))
    check = check_training_table(
        rows[rows["sample"] != "current"],
        dataset.variables,
        workspace.settings.checks,
        data_docs,
        known_warnings=dataset.warnings,
    )
    for note in dataset.notes:
        log.info("%s", note)
    if dataset.left_out:
        log.info("Variables left out (the report says why): %s", ", ".join(dataset.left_out))
    for warning in check.warnings:
        log.warning("%s", warning)
    return check
