"""The chance of an event in each year ahead: a logit on the twelve-month PD and on the score of trees.

The years share their trees because defaults are scarce, and what foretells one in the third year mostly
foretells one in the fourth. Each year has its own logit, so that both terms can fade with the distance.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import optimize, special

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.flexible.boosting import grow_bags
from pdgate.models.pd.flexible.forest import Forest, Tree
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.regression.links import LINKS
from pdgate.models.pd.regression.newton import maximise, separated
from pdgate.models.pd.rows.features import Feature, feature_matrix
from pdgate.models.pd.rows.learning import learn_features
from pdgate.models.pd.rows.sample import Sample
from pdgate.models.variables import Variable

_CHUNK_ROWS = 50_000
_LIMIT = 1e-9
_LEVEL_EVENTS, _LEVEL_OTHERS = 5_000, 15_000
# Added to a year's observed and expected events, so that a year with few is taken for a usual one.
_PRIOR_EVENTS = 5


@dataclass(frozen=True)
class Pairs:
    """Pairs of a filing (its position in the table) and a year ahead (0 for the second).

    Each has the fiscal year of its outcome, whether the event happened, and the filing's twelve-month PD.
    """

    row: Ints
    ahead: Ints
    year: Ints
    event: Mask
    pd: Floats


@dataclass(frozen=True)
class Effort:
    """The most events and other pairs drawn for each year ahead, and the bags of trees grown on them."""

    events: int
    others: int
    bags: int


@dataclass(frozen=True)
class Hazard:
    """A row of `coefficients` for each year ahead: the constant, and the slopes on the forest's score and
    on the twelve-month log-odds."""

    features: Sequence[Feature]
    forest: Forest
    coefficients: Floats

    def predict(self, table: pd.DataFrame, pds: Floats) -> Floats:
        """Rows by years ahead, given each row's twelve-month PD."""
        scores = np.zeros(len(table))
        for start in range(0, len(table), _CHUNK_ROWS):
            chunk = slice(start, start + _CHUNK_ROWS)
            scores[chunk] = self.forest.log_odds(feature_matrix(self.features, table.iloc[chunk]))
        constant, on_score, on_pd = self.coefficients.T
        log_odds = constant + np.outer(scores, on_score) + np.outer(_log_odds(pds), on_pd)
        return np.asarray(np.clip(special.expit(log_odds), _LIMIT, 1 - _LIMIT))

    def shifted(self, log_odds: float) -> Self:
        return replace(self, coefficients=self.coefficients + np.array([log_odds, 0, 0]))

    def to_dict(self) -> JsonDict:
        intercepts, slopes, pd_slopes = self.coefficients.T.tolist()
        return {
            "features": [asdict(feature) for feature in self.features],
            "trees": [vars(tree) for tree in self.forest.trees],
            "intercepts": intercepts,
            "slopes": slopes,
            **({"pd_slopes": pd_slopes} if any(pd_slopes) else {}),
        }

    @classmethod
    def from_dict(cls, data: JsonDict) -> Self:
        features = [Feature(**feature) for feature in data["features"]]
        forest = Forest([Tree(**tree) for tree in data["trees"]], len(features))
        pd_slopes = data.get("pd_slopes", np.zeros(len(data["slopes"])))
        return cls(features, forest, np.column_stack([data["intercepts"], data["slopes"], pd_slopes]))


def constant_hazard(pairs: Pairs) -> Hazard:
    """Each year ahead's own rate for every firm, where events are too few to tell firms apart."""
    rates = np.bincount(pairs.ahead, pairs.event) / np.bincount(pairs.ahead)
    return Hazard([], Forest([], 0), np.outer(_log_odds(rates), [1, 0, 0]))


def fit_hazard(
    table: pd.DataFrame,
    pairs: Pairs,
    variables: Sequence[Variable],
    options: ModelOptions,
    effort: Effort,
    *,
    with_pd: bool,
) -> Hazard:
    """`table` is sorted by firm, and `pairs` by row. Every year ahead has events and other pairs."""
    drawn, weight = _draw(pairs, effort.events, effort.others, options.seed)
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
    # Trees flatter the firms they grew on, so each score is that of the bag which left the firm out.
    design = np.column_stack([np.ones(len(row)), bagging.unseen, _log_odds(pairs.pd[drawn])])
    forms = ([0], [0, 1], [0, 2], [0, 1, 2]) if with_pd else ([0], [0, 1])
    logits = [
        _logit(design[ahead == year], weighted.subset(ahead == year), forms) for year in np.unique(ahead)
    ]
    hazard = Hazard([features[column] for column in used], Forest(trees, len(used)), np.array(logits))
    return _levelled(hazard, table, pairs, options.seed)


def _levelled(hazard: Hazard, table: pd.DataFrame, pairs: Pairs, seed: int) -> Hazard:
    """With constants at which each year ahead expects the events that it had.

    The bags' mean scatters less than the single bags on which the logits were fitted, so it expects too few.
    """
    drawn, weight = _draw(pairs, _LEVEL_EVENTS, _LEVEL_OTHERS, seed)
    weight, ahead, event = weight * _year_weights(pairs)[drawn], pairs.ahead[drawn], pairs.event[drawn]
    rows, first, place = np.unique(pairs.row[drawn], return_index=True, return_inverse=True)
    log_odds = _log_odds(hazard.predict(table.iloc[rows], pairs.pd[drawn][first])[place, ahead])
    coefficients = hazard.coefficients.copy()
    for year in range(len(coefficients)):
        own = ahead == year
        coefficients[year, 0] += shift_to_rate(log_odds[own], event[own], weight[own])
    return replace(hazard, coefficients=coefficients)


def shift_to_rate(log_odds: Floats, event: Mask, weight: Floats | None = None) -> float:
    """What must be added to the log-odds for the events expected to be those observed."""
    return float(
        optimize.brentq(
            lambda shift: np.average(special.expit(log_odds + shift) - event, weights=weight), -40, 40
        )
    )


def _log_odds(chances: Floats) -> Floats:
    return np.asarray(special.logit(np.clip(chances, _LIMIT, 1 - _LIMIT)))


def _draw(pairs: Pairs, events: int, others: int, seed: int) -> tuple[Ints, Floats]:
    """The positions of the pairs drawn, and the weights by which they stand for all.

    They are taken at even steps along the twelve-month PD, so that chance does not move the level.
    """
    generator, weight = np.random.default_rng(seed), np.zeros(len(pairs.row))
    by_risk = np.argsort(pairs.pd, kind="stable")
    for year in range(pairs.ahead.max() + 1):
        for event, most in ((True, events), (False, others)):
            among = by_risk[((pairs.ahead == year) & (pairs.event == event))[by_risk]]
            count = min(most, len(among))
            steps = (np.arange(count) * len(among) + generator.integers(len(among))) // count
            weight[among[steps]] = len(among) / count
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


def _logit(design: Floats, sample: Sample, forms: Sequence[list[int]]) -> Floats:
    """The best form without a negative slope, which would make a weaker firm the safer one."""
    best, coefficients = -np.inf, np.zeros(design.shape[1])
    for terms in forms:
        fit = maximise(design[:, terms], sample, LINKS["logit"])
        if (fit.coefficients[1:] > 0).all() and fit.log_likelihood > best and not separated(fit, sample):
            best, coefficients = fit.log_likelihood, np.zeros(design.shape[1])
            coefficients[terms] = fit.coefficients
    return coefficients
