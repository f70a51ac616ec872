"""The champion on the filings and outcomes that came after it."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from pdgate.flows.training.assessment import assess, columns_for, ratio_to_beat
from pdgate.flows.training.backtest import KEY, own_development
from pdgate.infra.scoring.rows import rows_for
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.simulated import describe_data
from pdgate.infra.table.inputs import TableInputs
from pdgate.infra.table.outcomes import horizon_end
from pdgate.infra.table.snapshot import read_snapshot, snapshot_path
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.validation.calibration.binomial import binomial_test
from pdgate.validation.policy import Policy
from pdgate.validation.run import Validation


@dataclass(frozen=True)
class Monitoring:
    """`validation` is None while nothing has come after the champion. `early` has the open years."""

    version: int
    family: str
    as_of: date
    description: str
    closed_rows: int
    open_rows: int
    validation: Validation | None
    early: pd.DataFrame
    breaches: list[str]


def monitor_champion(
    workspace: Workspace, version: int, stored: StoredModel, rows: pd.DataFrame, as_of: date, policy: Policy
) -> Monitoring:
    later = _later_rows(workspace, stored, rows)
    closed = int(later["default"].notna().sum())
    data = describe_data(Warehouse(workspace).batches())
    found = Monitoring(
        version, stored.model.family, as_of, data, closed, len(later) - closed, None, pd.DataFrame(), []
    )
    if later.empty:
        return found
    rows = pd.concat(
        [later[columns_for(stored.model)], own_development(workspace, stored)], ignore_index=True
    )
    validation, scored = assess(stored.model, rows, ratio_to_beat(rows, stored.model.used_variables), policy)
    early = defaults_so_far(later.assign(pd=scored["pd"].to_numpy()[: len(later)]), policy)
    breaches = breached_gates(validation) + [
        f"FY{year.fiscal_year} is still open, and already has {year.defaults_so_far} defaults where the PDs "
        f"expect {year.expected_in_full_year:.1f} in the full year (p = {year.p_value:.2g})."
        for year in early[early["status"] == "breach"].itertuples()
    ]
    return replace(found, validation=validation, early=early, breaches=breaches)


def monitored_rows(workspace: Workspace, stored: StoredModel, inputs: TableInputs) -> pd.DataFrame:
    # How far the defaults are complete moves on with the warehouse; the rest of the recipe is the model's.
    coverage = workspace.settings.data.model_dump(include={"outcomes_from", "outcomes_until"})
    recipe = stored.recipe.model_copy(update={"data": stored.recipe.data.model_copy(update=coverage)})
    return rows_for(replace(stored, recipe=recipe), inputs)


def _later_rows(workspace: Workspace, stored: StoredModel, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows on whose outcomes the model was neither fitted nor validated."""
    then = read_snapshot(
        snapshot_path(workspace.snapshots, stored.provenance["snapshot"]), columns=[*KEY, "sample"]
    )
    seen = then.loc[then["sample"] != "current", KEY]
    unseen = rows[KEY].merge(seen, how="left", indicator=True)["_merge"].eq("left_only").to_numpy()
    older = rows["fiscal_year"].astype("float64") < seen["fiscal_year"].astype("float64").max()
    later = rows[unseen & ~older & (rows["excluded"] == "")]
    return later.assign(
        sample=later["default"].notna().map({True: "holdout", False: "current"}).astype("str")
    )


def breached_gates(validation: Validation) -> list[str]:
    """Too few outcomes are no breach here, and neither is an AUC that rests on too few."""
    gates = {gate.name: gate for gate in validation.gates}
    waiting = {"evidence"} | ({"discrimination"} if gates["evidence"].status != "pass" else set())
    return [gate.detail for name, gate in gates.items() if gate.status == "fail" and name not in waiting]


def defaults_so_far(later: pd.DataFrame, policy: Policy) -> pd.DataFrame:
    """A year's defaults can only grow, so a count that is already too high need not wait for its end."""
    pending = later[later["default"].isna() & later["fiscal_year"].notna()]
    pending = pending.assign(failed=pending["default_date"] <= horizon_end(pending["scoring_date"]))
    lines = []
    for year, rows in pending.groupby("fiscal_year"):
        failures = int(rows["failed"].sum())
        p_value = binomial_test(
            len(rows), failures, rows["pd"].mean(), correlation=policy.asset_correlation
        ).p_value
        status = "breach" if p_value is not None and p_value <= policy.binomial_level else "pass so far"
        lines.append((year, len(rows), failures, rows["pd"].sum(), p_value, status))
    columns = ["fiscal_year", "rows", "defaults_so_far", "expected_in_full_year", "p_value", "status"]
    return pd.DataFrame(lines, columns=columns)
