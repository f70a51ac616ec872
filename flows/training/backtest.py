"""An earlier version on a retrain's holdout, with rows made by its own recipe."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pdgate.flows.training.assessment import CONTEXT, assess, columns_for, ratio_to_beat
from pdgate.flows.training.dataset import Dataset
from pdgate.infra.scoring.rows import read_for, rows_for
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.snapshot import read_snapshot, snapshot_columns, snapshot_path
from pdgate.infra.workspace import Workspace
from pdgate.validation.policy import Policy
from pdgate.validation.promotion.recalibration import Recalibration
from pdgate.validation.run import Validation

KEY = ["firm_id", "fiscal_year"]


@dataclass(frozen=True)
class Backtest:
    """`pds` follows the snapshot's holdout and current rows.

    `seen_rows` counts holdout rows that the model was itself fitted on, which flatter it.
    """

    stored: StoredModel
    validation: Validation
    pds: pd.Series
    seen_rows: int


def recalibration_of(stored: StoredModel) -> Recalibration | None:
    fields = stored.provenance.get("recalibration")
    return Recalibration(**fields) if fields else None


def fitted_snapshot(stored: StoredModel) -> str:
    """The snapshot that a model was fitted on. A recalibration is validated on a later one."""
    return str(stored.provenance.get("fitted_snapshot") or stored.provenance["snapshot"])


def own_development(workspace: Workspace, stored: StoredModel, snapshots: Path | None = None) -> pd.DataFrame:
    """The rows that a model was fitted on: the reference for its stability."""
    path = snapshot_path(snapshots or workspace.snapshots, fitted_snapshot(stored))
    return read_snapshot(path, sample="development", columns=columns_for(stored.model))


def unseen_by(recalibration: Recalibration | None, rows: pd.DataFrame) -> pd.DataFrame:
    """A shift is never tested on the years that it was learnt from, nor on those before the level moved."""
    return rows[~(rows["fiscal_year"] <= recalibration.last_year).fillna(False)] if recalibration else rows


def backtest(
    workspace: Workspace, stored: StoredModel, dataset: Dataset, policy: Policy, *, gates_only: bool = False
) -> Backtest:
    later = _later_rows(workspace, stored, dataset)
    tested = unseen_by(recalibration_of(stored), later)
    development = own_development(workspace, stored, dataset.snapshot.parent)
    seen = tested.loc[tested["sample"] == "holdout", KEY].merge(development[KEY])
    rows = pd.concat([tested, development], ignore_index=True)
    # A model that learnt such a gap is flattered on the holdout, and would beat every honest challenger.
    leaks = [
        f"It uses {name}, whose being missing gives the outcome away."
        for name in dataset.telltale
        if name in stored.model.inputs
    ]
    best_ratio = ratio_to_beat(rows, stored.model.used_variables)
    validation, _ = assess(stored.model, rows, best_ratio, policy, problems=leaks, gates_only=gates_only)
    return Backtest(stored, validation, pd.Series(stored.model.predict_pd(later), later.index), len(seen))


def _later_rows(workspace: Workspace, stored: StoredModel, dataset: Dataset) -> pd.DataFrame:
    model = stored.model
    if stored.recipe == dataset.recipe and set(model.inputs) <= set(snapshot_columns(dataset.snapshot)):
        rows = read_snapshot(dataset.snapshot, columns=columns_for(model))
        return rows[rows["sample"] != "development"]
    context = read_snapshot(dataset.snapshot, columns=list(CONTEXT))
    context = context[context["sample"] != "development"].drop(columns=model.inputs, errors="ignore")
    rebuilt = rows_for(stored, read_for(workspace, stored, dataset.as_of))[[*KEY, *model.inputs]]
    return context.merge(rebuilt, on=KEY, how="left").set_axis(context.index)
