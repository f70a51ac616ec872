"""The families against each other: ranked inside the training years, and judged on the holdout."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.fits.fitting import Fitted, Job, JobResult, Unfitted
from pdgate.infra.table.snapshot import read_snapshot
from pdgate.models.pd.catalog import FAMILIES, family_names, require_family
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
    for name in names:
        require_family(name)
    return [name for name in family_names() if name in names or not names]


def plan_jobs(dataset: Dataset, families: Sequence[str], options: ModelOptions, policy: Policy) -> list[Job]:
    """The longest jobs come first, so that the cores finish together."""
    outcomes = read_snapshot(dataset.snapshot, sample="development", columns=["fiscal_year", "default"])
    folds = walk_forward_folds(outcomes, options) if len(families) > 1 else []
    return [
        Job(group, fold, dataset.snapshot, tuple(dataset.variables), options, policy)
        for fold in [None, *reversed(folds)]
        for group in _groups(families)
    ]


def _groups(families: Sequence[str]) -> list[tuple[str, ...]]:
    """A worker does once what the families of a job share: the parametric ones start from one selected logit.

    A custom family has a job to itself, so that it takes no other with it if it kills its worker.
    """
    built_in = [name for name in families if name in FAMILIES]
    shared = [tuple(name for name in built_in if FAMILIES[name].flexible == kind) for kind in (True, False)]
    return [*((name,) for name in families if name not in FAMILIES), *filter(None, shared)]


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
