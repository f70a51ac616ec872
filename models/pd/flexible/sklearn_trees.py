"""The only module that reads scikit-learn's private attributes: it has no public way to export these trees.

pyproject.toml holds scikit-learn to the versions that this is tested with. Only fitting comes here, so a
stored model scores the same whichever version is installed.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pdgate.core.arrays import Floats, Ints
from pdgate.models.pd.flexible.forest import POINTS_PER_LOG_ODDS, Tree

UNREADABLE = (
    "pdgate cannot read the trees of this version of scikit-learn. Install a version that pdgate requires."
)


def read_trees(booster: Any, edges: Sequence[Floats], share: float) -> list[Tree]:
    """The trees of a HistGradientBoostingClassifier fitted on bin numbers, their leaves times `share`."""
    try:
        return [_export(tree.nodes, edges, share) for (tree,) in booster._predictors if len(tree.nodes) > 1]
    except (AttributeError, ValueError, TypeError) as error:
        raise RuntimeError(UNREADABLE) from error


def _export(nodes: Any, edges: Sequence[Floats], share: float) -> Tree:
    is_leaf = nodes["is_leaf"].astype(bool)
    number: Ints = np.where(is_leaf, -np.cumsum(is_leaf), np.cumsum(~is_leaf) - 1)
    splits, leaves = nodes[~is_leaf], nodes[is_leaf]
    features = splits["feature_idx"].tolist()
    return Tree(
        feature=features,
        threshold=[
            float(edges[k][int(top)]) for k, top in zip(features, splits["num_threshold"], strict=True)
        ],
        left=number[splits["left"]].tolist(),
        right=number[splits["right"]].tolist(),
        points=np.rint(leaves["value"] * share * POINTS_PER_LOG_ODDS).astype(int).tolist(),
        rows=leaves["count"].tolist(),
    )
