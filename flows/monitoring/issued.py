"""The ratings that were issued, against the defaults that followed."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from pdgate.core.errors import RefusedError
from pdgate.core.jsonable import jsonable
from pdgate.flows.monitoring.champion import breached_gates, defaults_so_far
from pdgate.infra.ratings.ledger import Ledger
from pdgate.infra.ratings.standing import standing_on
from pdgate.infra.table.inputs import TableInputs
from pdgate.infra.table.outcomes import Coverage, add_outcomes, defaults_on_record
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.scale import RatingScale
from pdgate.models.ratings.process import TESTED, override_outcomes, process_shares, treatments
from pdgate.models.ratings.rules import OVERRIDE_COLUMNS, grades
from pdgate.validation.policy import Policy
from pdgate.validation.run import Validation, validate

_COLUMNS = [
    *("status", "pd", "grade", "model_pd", "model_grade", "base_pd", "base_grade", *OVERRIDE_COLUMNS),
    *("issued_on", "period_end", "back_filled", "entry"),
]


@dataclass(frozen=True)
class IssuedBacktest:
    """`validation` is None until a year has closed. `hindsight` counts tested ratings from a later model."""

    process: pd.DataFrame = field(default_factory=pd.DataFrame)
    validation: Validation | None = None
    overrides: pd.DataFrame = field(default_factory=pd.DataFrame)
    early: pd.DataFrame = field(default_factory=pd.DataFrame)
    back_filled: int = 0
    hindsight: int = 0
    breaches: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        scope = self.validation.scope if self.validation else None
        return {
            "years": [int(year) for year in scope.years] if scope else [],
            "closed_rows": scope.obligors if scope else 0,
            "observed": scope.defaults if scope else 0,
            "expected": scope.obligors * (scope.mean_pd or 0) if scope else 0.0,
            "auc": self.validation.auc if self.validation else None,
            "back_filled": self.back_filled,
            "hindsight": self.hindsight,
            "process": jsonable(self.process),
            "overrides": jsonable(self.overrides),
            "breaches": self.breaches,
        }


def backtest_issued(
    workspace: Workspace, inputs: TableInputs, defaults: pd.DataFrame, policy: Policy
) -> IssuedBacktest | None:
    """None if nothing had been issued. `defaults` has the firm_id and default_date of all that are known."""
    as_of, options = inputs.as_of, workspace.settings.ratings
    try:
        ledger = Ledger(workspace)
        ledger.check_files()
    except RefusedError as damage:  # an alarm of its own, and no reason to stop watching the champion
        return IssuedBacktest(breaches=[str(damage)])
    if not ledger.issues(as_of):
        return None
    cohorts = _cohorts(ledger, as_of, options.year_starts, Warehouse(workspace).aliases())
    if cohorts is None:
        return IssuedBacktest()
    data = workspace.settings.data
    coverage = Coverage(
        data.outcomes_from or inputs.outcomes_from, data.outcomes_until or inputs.outcomes_until
    )
    cohorts, _ = add_outcomes(
        cohorts, defaults, defaults_on_record(cohorts, defaults, as_of), coverage, as_of
    )
    cohorts["treatment"] = treatments(cohorts, options.outdated_months)

    tested = cohorts[cohorts["treatment"] == TESTED]
    closed_years = sorted(tested.loc[tested["default"].notna(), "year"].unique())[-options.backtest_years :]
    tested = tested[tested["year"] >= min(closed_years, default=0)]
    closed = tested[tested["default"].notna()]
    # Each version may have grades of its own, so all PDs are graded on the last scale.
    scale = RatingScale.from_dict(ledger.last_run(as_of).details["scale"])
    frame = tested[["firm_id", "year", "pd", "default"]].assign(grade=grades(scale, tested["pd"]))
    validation = validate(frame, policy=policy) if len(closed) else None
    early = defaults_so_far(tested, policy).rename(columns={"fiscal_year": "year"})
    breaches = [*(breached_gates(validation) if validation else ())] + [
        f"{year.year} is still open, and already has {year.defaults_so_far} defaults where the PDs expect "
        f"{year.expected_in_full_year:.1f} in the full year (p = {year.p_value:.2g})."
        for year in early[early["status"] == "breach"].itertuples()
    ]
    learnt_until = {entry.number: pd.Timestamp(entry.details["model_as_of"]) for entry in ledger.issues()}
    return IssuedBacktest(
        process_shares(cohorts),
        validation,
        override_outcomes(closed),
        early,
        int(closed["back_filled"].sum()),
        int((pd.to_datetime(closed["entry"].map(learnt_until)) > closed["start"]).sum()),
        [f"Issued ratings: {breach}" for breach in breaches],
    )


def _cohorts(ledger: Ledger, as_of: date, month: int, aliases: dict[str, str]) -> pd.DataFrame | None:
    """The ratings at each year's start, as rows that were scored the evening before, by firm and year."""
    first = date.fromisoformat(ledger.issues()[0].day)
    starts = [date(year, month, 1) for year in range(first.year, as_of.year + 1)]
    years = [
        standing_on(ledger, start, _COLUMNS).reset_index().assign(year=start.year, start=pd.Timestamp(start))
        for start in starts
        if first <= start <= as_of
    ]
    if not years:
        return None
    cohorts = pd.concat(years, ignore_index=True)
    # Defaults are on record under a firm's present id, and so is its rating once it has been issued again.
    present = cohorts["firm_id"].map(aliases).astype("str")
    cohorts = cohorts.assign(firm_id=present.fillna(cohorts["firm_id"]), renamed=present.notna())
    cohorts = cohorts.sort_values(["firm_id", "year", "renamed"]).drop_duplicates(["firm_id", "year"])
    return cohorts.reset_index(drop=True).assign(
        fiscal_year=lambda rows: rows["year"],
        scoring_date=lambda rows: rows["start"] - pd.Timedelta(days=1),
        flagged=pd.array([None] * len(cohorts), dtype="boolean"),
    )
