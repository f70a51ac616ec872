"""The champion on data that it was not built from, with rows made by its own recipe."""

from dataclasses import dataclass

import pandas as pd

from pdgate.flows.training.assessment import CONTEXT, assess, columns_for, ratio_to_beat
from pdgate.flows.training.dataset import Dataset
from pdgate.infra.scoring.rows import read_for, rows_for
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.snapshot import read_snapshot, snapshot_columns, snapshot_path
from pdgate.infra.workspace import Workspace
from pdgate.validation.policy import Policy
from pdgate.validation.run import Validation

KEY = ["firm_id", "fiscal_year"]


@dataclass(frozen=True)
class Backtest:
    """The champion on a retrain's holdout. `pds` follows the snapshot's holdout and current rows.

    `seen_rows` counts holdout rows that it was itself fitted on, which flatter it.
    """

    version: int
    stored: StoredModel
    validation: Validation
    pds: pd.Series
    seen_rows: int

    @property
    def label(self) -> str:
        return f"version {self.version} ({self.stored.model.family})"


def own_development(workspace: Workspace, stored: StoredModel) -> pd.DataFrame:
    """The rows that a model was fitted on: the reference for its stability."""
    path = snapshot_path(workspace.snapshots, stored.provenance["snapshot"])
    return read_snapshot(path, sample="development", columns=columns_for(stored.model))


def backtest_champion(
    workspace: Workspace, version: int, stored: StoredModel, dataset: Dataset, policy: Policy
) -> Backtest:
    later = _later_rows(workspace, stored, dataset)
    development = own_development(workspace, stored)
    seen = later.loc[later["sample"] == "holdout", KEY].merge(development[KEY])
    rows = pd.concat([later, development], ignore_index=True)
    validation, scored = assess(stored.model, rows, ratio_to_beat(rows, stored.model.used_variables), policy)
    return Backtest(
        version, stored, validation, scored["pd"].iloc[: len(later)].set_axis(later.index), len(seen)
    )


def _later_rows(workspace: Workspace, stored: StoredModel, dataset: Dataset) -> pd.DataFrame:
    model = stored.model
    if stored.recipe == dataset.recipe and set(model.inputs) <= set(snapshot_columns(dataset.snapshot)):
        rows = read_snapshot(dataset.snapshot, columns=columns_for(model))
        return rows[rows["sample"] != "development"]
    context = read_snapshot(dataset.snapshot, columns=list(CONTEXT))
    context = context[context["sample"] != "development"].drop(columns=model.inputs, errors="ignore")
    rebuilt = rows_for(stored, read_for(workspace, stored, dataset.as_of))[[*KEY, *model.inputs]]
    return context.merge(rebuilt, on=KEY, how="left").set_axis(context.index)
