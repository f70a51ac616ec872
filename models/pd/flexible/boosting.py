"""Bagged gradient boosting. scikit-learn grows the trees; they leave this module as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdgate.core.arrays import Floats
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.pd.flexible.forest import MAX_LEAVES, Forest, Tree
from pdgate.models.pd.flexible.sklearn_trees import UNREADABLE, read_trees
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.rows.sample import Sample

_MAX_TREES = 600
_MAX_DEPTH = 6
_L2 = 10.0
_FEATURE_SHARE, _FEWEST_FEATURES = 0.2, 3


@dataclass(frozen=True)
class Bagging:
    """Trees whose sum is the bags' mean score, and each row's score from the bag that left its firm out."""

    trees: list[Tree]
    unseen: Floats


@dataclass(frozen=True)
class _Effort:
    """Settings that follow the number of defaults, since that is what limits how much can be learnt."""

    survivors: int
    bins: int
    leaves: int
    leaf_rows: int
    rate: float

    @classmethod
    def of(cls, sample: Sample) -> "_Effort":
        defaults = sample.defaults
        return cls(
            survivors=max(int(np.clip(8 * defaults, 4_000, 10_000)), defaults),
            bins=int(np.clip(defaults // 5, 32, 128)),
            leaves=int(np.clip(defaults // 25, 6, MAX_LEAVES)),
            leaf_rows=int(np.clip(len(sample) // 50, 3, 20)),
            rate=float(np.clip(0.06 * np.sqrt(defaults / 400), 0.06, 0.12)),
        )

    def booster(self, signs: Sequence[int], seed: int) -> Any:
        from sklearn.ensemble import HistGradientBoostingClassifier

        return HistGradientBoostingClassifier(
            learning_rate=self.rate,
            max_iter=_MAX_TREES,
            max_leaf_nodes=self.leaves,
            max_depth=_MAX_DEPTH,
            min_samples_leaf=self.leaf_rows,
            l2_regularization=_L2,
            max_features=min(1.0, max(_FEATURE_SHARE, _FEWEST_FEATURES / len(signs))),
            max_bins=self.bins,
            monotonic_cst=list(signs),
            early_stopping=True,
            n_iter_no_change=round(1.5 / self.rate),
            random_state=seed,
        )


def grow_bags(sample: Sample, options: ModelOptions) -> Bagging:
    """Each bag draws its own survivors, leaves out a group of firms, and grows while their loss falls."""
    import sklearn.ensemble  # noqa: F401  Its OpenMP can be limited only once it is loaded.
    from threadpoolctl import threadpool_limits

    bags = min(options.bags, len(np.unique(sample.firm[sample.default == 1])))
    fold = sample.firm_folds(bags, options.seed)
    if any(len(np.unique(sample.default[fold != bag])) < 2 for bag in range(bags)):
        raise UnsupportedError("needs defaults and survivors in at least two firms each")
    effort = _Effort.of(sample)
    matrix = sample.matrix(sample.features)
    edges = [_edges(column, effort.bins) for column in matrix.T]
    binned = np.column_stack(
        [np.searchsorted(edges[k], column).astype(np.uint8) for k, column in enumerate(matrix.T)]
    )
    trees, unseen = [], np.empty(len(sample))
    with threadpool_limits(1, user_api="openmp"):
        for bag in range(bags):
            seed, out = (options.seed + 1 + bag) % 2**31, fold == bag
            drawn, _ = sample.draw(effort.survivors, seed)
            fitted, watched = drawn & ~out, drawn & out
            booster = effort.booster([feature.sign for feature in sample.features], seed)
            booster.fit(
                binned[fitted], sample.default[fitted], X_val=binned[watched], y_val=sample.default[watched]
            )
            grown = read_trees(booster, edges, 1 / bags)
            unseen[out] = bags * Forest(grown, len(edges)).log_odds(matrix[out])
            # The trees are read from private attributes, so every export is checked against the library.
            if np.ptp(booster.decision_function(binned[watched]) - unseen[watched]) > 1e-5 * bags * (
                len(grown) + 1
            ):
                raise RuntimeError(UNREADABLE)
            trees += grown
    return Bagging(trees, unseen)


def _edges(values: Floats, bins: int) -> Floats:
    """The upper ends of bins of about equal size. A value that fills a bin has one to itself."""
    distinct = np.unique(values)
    if len(distinct) <= bins:
        return distinct[:-1] / 2 + distinct[1:] / 2
    quantiles = np.quantile(values, np.arange(1, bins) / bins, method="inverted_cdf")
    ends, repeats = np.unique(quantiles, return_counts=True)
    before_ties = distinct[np.maximum(np.searchsorted(distinct, ends[repeats > 1]) - 1, 0)]
    return np.union1d(ends, before_ties)
