"""A model's PDs on a table, put before the gates."""

from collections.abc import Sequence

import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.benchmarks import best_single_ratio
from pdgate.models.variables import Variable
from pdgate.validation.policy import Policy
from pdgate.validation.run import ModelEvidence, Validation, newest_rows, validate_model
from pdgate.validation.stability.psi import variable_psi

# Assets in the home currency. Its grouping into thirds needs no deflator.
SIZE = "LsizeNominal"
# What the tests read, besides the model's variables.
CONTEXT = ("firm_id", "fiscal_year", "default", "sample", "phase", "industry", SIZE)

BestRatio = tuple[str, Floats] | None


def columns_for(model: PDModel) -> list[str]:
    return list(dict.fromkeys([*CONTEXT, *model.inputs]))


def scored_frame(model: PDModel, rows: pd.DataFrame) -> pd.DataFrame:
    pds = model.predict_pd(rows)
    context = rows.filter(CONTEXT).rename(columns={"fiscal_year": "year", SIZE: "size"})
    return context.assign(pd=pds, grade=model.grade(pds))


def ratio_to_beat(rows: pd.DataFrame, variables: Sequence[Variable]) -> BestRatio:
    """The variable that ranks the development rows best, with its scores on the holdout."""
    if not variables:
        return None
    compared = rows[["default", *(variable.name for variable in variables)]]
    development, holdout = (compared[rows["sample"] == name] for name in ("development", "holdout"))
    return best_single_ratio(development, holdout, variables)


def assess(
    model: PDModel,
    rows: pd.DataFrame,
    best_ratio: BestRatio,
    policy: Policy,
    *,
    problems: Sequence[str] = (),
    gates_only: bool = False,
) -> tuple[Validation, pd.DataFrame]:
    """The verdict, and the scored rows. For `gates_only`, see `validate_model`."""
    scored = scored_frame(model, rows)
    newest = rows.loc[newest_rows(scored), list(model.bins_)]
    evidence = ModelEvidence(
        grade_ranges=model.scale_.ranges,
        cutoff=model.scale_.cutoff,
        soundness=[*model.soundness(), *problems],
        best_ratio=best_ratio,
        variable_psi={name: variable_psi(bins, newest[name]) for name, bins in model.bins_.items()},
        costs=model.settings.cutoff,
    )
    return validate_model(scored, evidence, policy, gates_only=gates_only), scored
