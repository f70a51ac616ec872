"""Gradient boosting with monotone constraints, bagged over firms and calibrated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.flexible.boosting import grow_bags
from pdgate.models.pd.flexible.forest import Forest, Tree
from pdgate.models.pd.regression.links import LINKS
from pdgate.models.pd.regression.newton import maximise, separated
from pdgate.models.pd.rows.features import Feature, feature_matrix
from pdgate.models.pd.rows.sample import Sample
from pdgate.models.pd.training_set import TrainingSet
from pdgate.validation.cutoff import best_cutoff
from pdgate.validation.options import CostOptions

# With every default kept, survivors beyond these add time but next to no information.
_SURVIVORS, _SURVIVORS_PER_DEFAULT = 20_000, 3


class Boosted(PDModel):
    """Log-odds are `intercept_` + `slope_` × the score of `forest_`.

    Trees flatter the rows they grew on. So the calibration and the cut-off rest on each row's score from the
    bag that did not see its firm.
    """

    family = "boosted"
    flexible = True

    def _fit(self, training: TrainingSet) -> None:
        whole = training.sample(flexible=True)
        sample = whole.thinned(max(_SURVIVORS, _SURVIVORS_PER_DEFAULT * whole.defaults), self.settings.seed)
        bagging = grow_bags(sample, self.settings)
        used = sorted({column for tree in bagging.trees for column in tree.feature})
        place = {column: position for position, column in enumerate(used)}
        trees = [replace(tree, feature=[place[column] for column in tree.feature]) for tree in bagging.trees]
        self.features_, self.forest_ = [sample.features[column] for column in used], Forest(trees, len(used))
        self._calibrate(sample, bagging.unseen)
        self.unseen_ = sample.default, special.expit(self.intercept_ + self.slope_ * bagging.unseen)

    def _calibrate(self, sample: Sample, scores: Floats) -> None:
        """A logit on the drawn rows, whose intercept is then moved back to all rows' odds."""
        design = np.column_stack([np.ones(len(sample)), scores])
        drawn = replace(sample, weight=np.ones(len(sample)))
        fit = maximise(design, drawn, LINKS["logit"])
        self.separated_ = bool(np.ptp(scores) > 0 and separated(fit, drawn))
        self.intercept_, self.slope_ = fit.coefficients.tolist()
        if self.slope_ <= 0:
            # The trees know nothing about new firms. Turned round, they would break the signs.
            self.intercept_, self.slope_ = float(special.logit(sample.default.mean())), 0.0
            self.features_, self.forest_ = [], Forest([], 0)
        self.intercept_ -= float(np.log(sample.weight.max()))

    def _choose_cutoff(self, sample: Sample, pds: Floats, costs: CostOptions) -> float:
        default, unseen = self.unseen_
        del self.unseen_
        return best_cutoff(default, self._corrected(unseen), costs=costs).cutoff

    def _predict(self, table: pd.DataFrame) -> Floats:
        score = self.forest_.log_odds(feature_matrix(self.features_, table))
        return np.asarray(special.expit(self.intercept_ + self.slope_ * score))

    def _features(self) -> Sequence[Feature]:
        return self.features_

    def _contributions(self, table: pd.DataFrame) -> Mapping[str, Floats]:
        medians = [feature.fill for feature in self.features_]
        credit = self.forest_.contributions(np.vstack([medians, feature_matrix(self.features_, table)]))
        return {f.name: self.slope_ * (credit[1:, k] - credit[0, k]) for k, f in enumerate(self.features_)}

    def _problems(self) -> list[str]:
        message = "The trees separate defaults from survivors in unseen firms, so PDs cannot be calibrated."
        return [message] if self.separated_ else []

    def _parameters(self) -> JsonDict:
        return {
            "intercept": self.intercept_,
            "slope": self.slope_,
            "separated": self.separated_,
            "features": [asdict(feature) for feature in self.features_],
            "trees": [
                {name: list(values) for name, values in vars(tree).items()} for tree in self.forest_.trees
            ],
        }

    def _restore(self, parameters: JsonDict) -> None:
        self.intercept_, self.slope_ = parameters["intercept"], parameters["slope"]
        self.separated_ = parameters["separated"]
        self.features_ = [Feature(**feature) for feature in parameters["features"]]
        self.forest_ = Forest([Tree(**tree) for tree in parameters["trees"]], len(self.features_))

    def summary(self) -> pd.DataFrame:
        """Each term's constraint, number of splits, and share of the variance in the trees' scores."""
        columns = np.array([column for tree in self.forest_.trees for column in tree.feature], dtype=np.intp)
        frame = pd.DataFrame(
            [(f.name, f.label, f.direction) for f in self.features_], columns=["term", "meaning", "shape"]
        )
        frame = frame.assign(
            splits=np.bincount(columns, minlength=len(frame)), importance=self.forest_.importances()
        )
        return frame.sort_values("importance", ascending=False, kind="stable", ignore_index=True)
