"""Ranking families inside the training years. Each family and fold is a separate, picklable unit of work."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from pdgate.core.arrays import Mask
from pdgate.models.pd.arrays import numbers
from pdgate.models.pd.catalog import FAMILIES
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.pd.fitting import Fitting
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.rows.checks import as_outcomes, infer_variables
from pdgate.models.pd.rows.sample import YEAR, Sample
from pdgate.models.variables import Variable
from pdgate.validation.discrimination import auc, log_loss

# A fold fitted on much less than this share of the defaults would flatter the simplest family.
_FIRST_FIT_SHARE = 0.4
_MIN_TEST_DEFAULTS = 5


@dataclass(frozen=True)
class Fold:
    """Test on `years` (first and last) after fitting on earlier ones; without years, on a group of firms."""

    number: int
    count: int
    years: tuple[int, int] | None = None

    @property
    def label(self) -> str:
        if self.years is None:
            return f"firms {self.number + 1} of {self.count}"
        first, last = self.years
        return f"FY{first}" if first == last else f"FY{first}-{last}"


@dataclass(frozen=True)
class FoldScore:
    """A family on a fold's test rows. `skipped` says why it has no score; `failed`, that its code broke."""

    family: str
    fold: str
    rows: int
    defaults: int
    auc: float = np.nan
    log_loss: float = np.nan
    skipped: str = ""
    failed: bool = False


def walk_forward_folds(development: pd.DataFrame, options: ModelOptions) -> list[Fold]:
    """Consecutive blocks of the later years; groups of firms if the rows are undated or the years too few."""
    blocks = _year_blocks(development, options)
    if len(blocks) < 2:
        return [Fold(number, options.folds) for number in range(options.folds)]
    return [Fold(number, len(blocks), years) for number, years in enumerate(blocks)]


def _year_blocks(development: pd.DataFrame, options: ModelOptions) -> list[tuple[int, int]]:
    if YEAR not in development or development[YEAR].isna().any():
        return []
    defaults = development.groupby(YEAR)["default"].sum()
    before = defaults.cumsum() - defaults
    tested = defaults[before >= max(options.min_defaults, _FIRST_FIT_SHARE * defaults.sum())]
    for count in range(min(options.folds, len(tested)), 1, -1):
        blocks = np.array_split(tested.index.to_numpy(dtype=int), count)
        if all(tested.loc[block].sum() >= _MIN_TEST_DEFAULTS for block in blocks):
            return [(int(block[0]), int(block[-1])) for block in blocks]
    return []


def fold_rows(
    development: pd.DataFrame, variables: Sequence[Variable], fold: Fold, options: ModelOptions
) -> tuple[Mask, Mask]:
    """The rows to fit on, and the rows to test on."""
    if fold.years is not None:
        year = numbers(development, YEAR)
        return year < fold.years[0], (year >= fold.years[0]) & (year <= fold.years[1])
    default = as_outcomes(development["default"], development)
    sample = Sample.of(development, default, [variable.name for variable in variables])
    test = np.zeros(len(sample), dtype=bool)
    test[sample.rows] = sample.firm_folds(fold.count, options.seed) == fold.number
    return ~test, test


class FoldTrial:
    """One fold, on which families are tried one after another without repeating what they share."""

    def __init__(
        self,
        development: pd.DataFrame,
        variables: Sequence[Variable] | None,
        fold: Fold,
        options: ModelOptions,
    ) -> None:
        variables = infer_variables(development) if variables is None else variables
        train, self._test = fold_rows(development, variables, fold, options)
        self._fitting = Fitting(development, development["default"], variables, options, keep=train)
        self._development, self._label = development, fold.label

    def score(self, family: str) -> FoldScore:
        """Fit a family on the fold's earlier rows, selection included, and score it on the later ones."""
        default = numbers(self._development, "default")[self._test]
        counts = (family, self._label, len(default), int(default.sum()))
        if len(np.unique(default)) < 2:
            return FoldScore(*counts, skipped="the fold does not hold both defaults and survivors")
        try:
            model = self._fitting.fit_pds(family)
        except UnsupportedError as error:
            return FoldScore(*counts, skipped=str(error))
        pds = model.predict_pd(self._development.loc[self._test, model.inputs])
        # Sorted, so that the sum in the log loss does not depend on the order of the rows.
        order = np.lexsort((default, pds))
        return FoldScore(*counts, auc(default[order], pds[order]), log_loss(default[order], pds[order]))


def rank_families(scores: Iterable[FoldScore]) -> pd.DataFrame:
    """One row per family, best first: `rank`, `family`, `merit`, `auc`, `log_loss`, `folds`.

    Merit is the mean of the accuracy ratio and McFadden's R², and folds count by their defaults. A family
    that missed a fold is judged by its lead or lag on the others, so that missing a hard fold gains nothing.
    One that ran on no fold comes last.
    """
    frame = pd.DataFrame([asdict(score) for score in scores], columns=list(FoldScore.__annotations__))
    simplest_first = {name: position for position, name in enumerate(FAMILIES)}
    families = sorted(set(frame["family"]), key=lambda name: (simplest_first.get(name, np.inf), name))
    ran = frame[frame["skipped"] == ""].sort_values(["fold", "family"])
    rate = ran["defaults"] / ran["rows"]
    entropy = -(rate * np.log(rate) + (1 - rate) * np.log1p(-rate)) if len(ran) else 1.0
    ran = ran.assign(merit=((2 * ran["auc"] - 1) + (1 - ran["log_loss"] / entropy)) / 2)
    ranking = pd.DataFrame({name: _adjusted_means(ran, name) for name in ("merit", "auc", "log_loss")})
    ranking = ranking.reindex(families).assign(folds=ran["family"].value_counts())
    ranking = ranking.fillna({"folds": 0}).astype({"folds": int}).rename_axis("family").reset_index()
    ranking = ranking.sort_values("merit", ascending=False, kind="stable", key=lambda merit: merit.round(10))
    ranking.insert(0, "rank", np.arange(1, len(ranking) + 1))
    return ranking.reset_index(drop=True)


def _adjusted_means(ran: pd.DataFrame, measure: str) -> "pd.Series[float]":
    if ran.empty:
        return pd.Series(dtype=float)
    values = ran.pivot(index="family", columns="fold", values=measure)
    weights = ran.groupby("fold")["defaults"].first()
    complete = values.dropna()
    reference = (complete if len(complete) else values).mean()
    lead = ((values - reference) * weights).sum(axis=1) / (values.notna() * weights).sum(axis=1)
    return lead + float(np.average(reference, weights=weights))
