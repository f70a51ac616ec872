"""The families against each other: ranked inside the training years, and judged on the holdout."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.fitting import Fitted, Job, JobResult, Unfitted
from pdgate.infra.table.snapshot import read_snapshot
from pdgate.models.pd.catalog import FAMILIES, family_named
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.walk_forward import FoldScore, rank_families, walk_forward_folds
from pdgate.validation.policy import Policy

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Selection:
    """`fitted` is in order of rank, best first. `ranking` is by family; a lone family has none."""

    fitted: Sequence[Fitted] = ()
    unfitted: Sequence[Unfitted] = ()
    folds: Sequence[FoldScore] = ()
    ranking: Mapping[str, Mapping[str, float]] | None = None

    @property
    def complete(self) -> bool:
        """False if something broke that another try might get past."""
        return not any(fold.failed for fold in self.folds) and not any(f.failed for f in self.unfitted)


def chosen_families(names: Sequence[str]) -> list[str]:
    """The named families, or all, in the catalogue's order."""
    wanted = {family_named(name).family for name in names}
    return [name for name in FAMILIES if name in wanted or not wanted]


def plan_jobs(dataset: Dataset, families: Sequence[str], options: ModelOptions, policy: Policy) -> list[Job]:
    """The longest jobs come first, so that the cores finish together."""
    outcomes = read_snapshot(dataset.snapshot, sample="development", columns=["fiscal_year", "default"])
    folds = walk_forward_folds(outcomes, options) if len(families) > 1 else []
    # A worker does once what the families of a job share. The parametric ones start from one selected logit.
    groups = [tuple(n for n in families if family_named(n).flexible == kind) for kind in (True, False)]
    return [
        Job(group, fold, dataset.snapshot, tuple(dataset.variables), options, policy)
        for fold in [None, *reversed(folds)]
        for group in groups
        if group
    ]


def rank_results(results: Sequence[JobResult]) -> Selection:
    fitted = {result.family: result for result in results if isinstance(result, Fitted)}
    unfitted = [result for result in results if isinstance(result, Unfitted)]
    for family in unfitted:
        if family.failed:
            log.warning("%s %s", family.family, family.reason)
    folds = [result for result in results if isinstance(result, FoldScore) and result.family in fitted]
    if not folds:
        return Selection(list(fitted.values()), unfitted)
    ranked: pd.DataFrame = rank_families(folds)
    ranking = {
        str(row.pop("family")): {str(k): v for k, v in row.items()} for row in ranked.to_dict("records")
    }
    return Selection([fitted[family] for family in ranking], unfitted, folds, ranking)
