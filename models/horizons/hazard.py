"""The chance of an event in each year ahead: one set of trees, with a level and a slope for each year.

The years share their trees because defaults are scarce, and what foretells one in the third year mostly
foretells one in the fourth. The slope lets the score fade with the distance.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.flexible.boosting import grow_bags
from pdgate.models.pd.flexible.forest import Forest, Tree
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.regression.links import LINKS
from pdgate.models.pd.regression.newton import maximise
from pdgate.models.pd.rows.features import Feature, feature_matrix
from pdgate.models.pd.rows.learning import learn_features
from pdgate.models.pd.rows.sample import Sample
from pdgate.models.variables import Variable

_CHUNK_ROWS = 50_000
_LIMIT = 1e-9
# Added to a year's observed and expected events, so that a year with few is taken for a usual one.
_PRIOR_EVENTS = 5


@dataclass(frozen=True)
class Pairs:
    """Pairs of a filing (its position in the table) and a year ahead (0 for the second), with the event."""

    row: Ints
    ahead: Ints
    year: Ints
    event: Mask


@dataclass(frozen=True)
class Effort:
    """The most events and other pairs drawn for each year ahead, and the bags of trees grown on them."""

    events: int
    others: int
    bags: int


@dataclass(frozen=True)
class Hazard:
    """Log-odds in the second, third... year are `intercepts` + `slopes` × the forest's score."""

    features: Sequence[Feature]
    forest: Forest
    intercepts: Sequence[float]
    slopes: Sequence[float]

    def predict(self, table: pd.DataFrame) -> Floats:
        """Rows by years ahead."""
        scores = np.zeros(len(table))
        for start in range(0, len(table), _CHUNK_ROWS):
            chunk = slice(start, start + _CHUNK_ROWS)
            scores[chunk] = self.forest.log_odds(feature_matrix(self.features, table.iloc[chunk]))
        chances = special.expit(np.multiply.outer(scores, self.slopes) + self.intercepts)
        return np.asarray(np.clip(chances, _LIMIT, 1 - _LIMIT))

    def shifted(self, log_odds: float) -> Self:
        return replace(self, intercepts=[intercept + log_odds for intercept in self.intercepts])

    def to_dict(self) -> JsonDict:
        return {
            "features": [asdict(feature) for feature in self.features],
            "trees": [vars(tree) for tree in self.forest.trees],
            "intercepts": list(self.intercepts),
            "slopes": list(self.slopes),
        }

    @classmethod
    def from_dict(cls, data: JsonDict) -> Self:
        features = [Feature(**feature) for feature in data["features"]]
        forest = Forest([Tree(**tree) for tree in data["trees"]], len(features))
        return cls(features, forest, data["intercepts"], data["slopes"])


def constant_hazard(pairs: Pairs) -> Hazard:
    """Each year ahead's own rate for every firm, where events are too few to tell firms apart."""
    rates = np.bincount(pairs.ahead, pairs.event) / np.bincount(pairs.ahead)
    intercepts = special.logit(np.clip(rates, _LIMIT, 1 - _LIMIT))
    return Hazard([], Forest([], 0), intercepts.tolist(), [0.0] * len(rates))


def fit_hazard(
    table: pd.DataFrame, pairs: Pairs, variables: Sequence[Variable], options: ModelOptions, effort: Effort
) -> Hazard:
    """`table` is sorted by firm, and `pairs` by row. Every year ahead has events and other pairs."""
    drawn, weight = _draw(pairs, effort, options.seed)
    row, ahead = pairs.row[drawn], pairs.ahead[drawn]
    firm = pd.factorize(table["firm_id"].iloc[row])[0]
    sample = Sample(table, row, pairs.event[drawn].astype(np.float64), firm, np.ones(len(row)))
    features, _ = learn_features(sample, variables, options, flexible=True)
    if not features:
        return constant_hazard(pairs)
    bagging = grow_bags(replace(sample, features=features), options.model_copy(update={"bags": effort.bags}))
    used = sorted({column for tree in bagging.trees for column in tree.feature})
    trees = [replace(tree, feature=[used.index(column) for column in tree.feature]) for tree in bagging.trees]
    weighted = replace(sample, weight=weight * _year_weights(pairs)[drawn])
    lines = [
        _calibrate(weighted.subset(ahead == year), bagging.unseen[ahead == year])
        for year in range(ahead.max() + 1)
    ]
    intercepts, slopes = zip(*lines, strict=True)
    return Hazard([features[column] for column in used], Forest(trees, len(used)), intercepts, slopes)


def _draw(pairs: Pairs, effort: Effort, seed: int) -> tuple[Ints, Floats]:
    """The positions of the pairs drawn, and the weights by which they stand for all."""
    generator, weight = np.random.default_rng(seed), np.zeros(len(pairs.row))
    for year in range(pairs.ahead.max() + 1):
        for event, most in ((True, effort.events), (False, effort.others)):
            among = np.flatnonzero((pairs.ahead == year) & (pairs.event == event))
            chosen = generator.choice(among, min(most, len(among)), replace=False)
            weight[chosen] = len(among) / len(chosen)
    drawn = np.flatnonzero(weight)
    return drawn, weight[drawn]


def _year_weights(pairs: Pairs) -> Floats:
    """Weights that take each calendar year's own level out of the odds.

    The fifth year ahead is seen only in the last calendar years. Were those bad ones, it would seem riskier
    than the second. So every year ahead is brought to the mix of years that the second has.
    """
    year, second = pairs.year - pairs.year.min(), pairs.ahead == 0
    events = np.bincount(year[second], pairs.event[second], year.max() + 1)
    expected = np.bincount(year[second], minlength=year.max() + 1) * pairs.event[second].mean()
    level = (events + _PRIOR_EVENTS) / (expected + _PRIOR_EVENTS)
    return np.where(pairs.event, 1.0, level[year])


def _calibrate(sample: Sample, unseen_scores: Floats) -> tuple[float, float]:
    """Trees flatter the firms they grew on, so the line rests on scores from the bag that left a firm out."""
    fit = maximise(np.column_stack([np.ones(len(sample)), unseen_scores]), sample, LINKS["logit"])
    intercept, slope = fit.coefficients.tolist()
    if slope > 0 and fit.converged:
        return intercept, slope
    return float(special.logit(np.average(sample.default, weights=sample.weight))), 0.0
