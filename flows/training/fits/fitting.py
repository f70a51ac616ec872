"""What a worker does. It reads the snapshot, never the warehouse, and imports neither Prefect nor MLflow."""

import json
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pdgate.flows.training.assessment import CONTEXT, BestRatio, assess, columns_for
from pdgate.infra.table.snapshot import read_snapshot
from pdgate.models.cycle.columns import CYCLE_COLUMNS
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.benchmarks import best_single_ratio
from pdgate.models.pd.catalog import model_from_dict
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.pd.fitting import Fitting
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.walk_forward import Fold, FoldScore, FoldTrial
from pdgate.models.variables import Variable
from pdgate.validation.policy import Policy
from pdgate.validation.run import Validation


@dataclass(frozen=True)
class Job:
    """Fit `families` on one walk-forward fold or, without one, on all development rows."""

    families: tuple[str, ...]
    fold: Fold | None
    snapshot: Path
    variables: tuple[Variable, ...]
    options: ModelOptions
    policy: Policy

    @property
    def label(self) -> str:
        return (
            f"{', '.join(self.families)} on "
            f"{f'fold {self.fold.label}' if self.fold else 'all training years'}"
        )


@dataclass(frozen=True)
class Fitted:
    """A model as it reads back from storage, and its verdict."""

    family: str
    model: PDModel
    validation: Validation


@dataclass(frozen=True)
class Unfitted:
    """A family that the data cannot support or, if it `failed`, one whose code broke."""

    family: str
    reason: str
    failed: bool = False
    trace: str = ""


JobResult = Fitted | Unfitted | FoldScore


def fitting_columns(variables: Sequence[Variable]) -> list[str]:
    names = (variable.name for variable in variables)
    return list(dict.fromkeys([*CONTEXT, "scoring_date", *CYCLE_COLUMNS, *names]))


def run_job(job: Job) -> list[JobResult]:
    """One result for each family. One that fails does not stop the others."""
    results = list(_fit(job))
    if job.fold:
        return [result for result in results if not isinstance(result, PDModel)]
    best = best_single_ratio(_rows(job, "development"), _rows(job, "holdout"), job.variables)
    return [_validated(result, best, job) if isinstance(result, PDModel) else result for result in results]


def _rows(job: Job, sample: str) -> pd.DataFrame:
    return read_snapshot(job.snapshot, sample=sample, columns=fitting_columns(job.variables))


def _fit(job: Job) -> Iterator[PDModel | JobResult]:
    development = _rows(job, "development")
    fit: Callable[[str], PDModel | FoldScore]
    if job.fold:
        fit = FoldTrial(development, job.variables, job.fold, job.options).score
    else:
        fit = Fitting(development, development["default"], job.variables, job.options).fit
    for family in job.families:
        try:
            yield fit(family)
        except UnsupportedError as error:
            yield Unfitted(family, str(error))
        except Exception as error:
            yield failure(job, family, error)


def failure(job: Job, family: str, error: BaseException) -> JobResult:
    reason = f"failed with {type(error).__name__}: {error}"
    if job.fold:
        return FoldScore(family, job.fold.label, 0, 0, skipped=reason, failed=True)
    return Unfitted(family, reason, failed=True, trace="".join(traceback.format_exception(error)))


def _validated(model: PDModel, best_ratio: BestRatio, job: Job) -> JobResult:
    rows = read_snapshot(job.snapshot, columns=columns_for(model))
    try:
        reloaded = model_from_dict(json.loads(json.dumps(model.to_dict(), allow_nan=False)))
        holdout = rows.loc[rows["sample"] == "holdout", model.inputs]
        same = np.array_equal(model.predict_pd(holdout), reloaded.predict_pd(holdout))
        problems = [] if same else ["The PDs change when the model is stored and read back."]
        validation, _ = assess(reloaded, rows, best_ratio, job.policy, problems=problems)
    except Exception as error:
        return failure(job, model.family, error)
    return Fitted(model.family, reloaded, validation)
