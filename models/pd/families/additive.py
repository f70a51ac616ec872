"""A logit on one smooth curve per variable."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.flexible.shapes import Curve, Smoothing, fit_curves
from pdgate.models.pd.rows.features import Feature, feature_columns
from pdgate.models.pd.training_set import TrainingSet

# With every default kept, survivors beyond these add time but next to no information.
_SURVIVORS, _SURVIVORS_PER_DEFAULT = 15_000, 2


class Additive(PDModel):
    """Log-odds are `intercept_`, those of a firm at every median, plus each feature's curve in `curves_`."""

    family = "additive"
    flexible = True

    def _fit(self, training: TrainingSet) -> None:
        from scipy.optimize import brentq

        sample = training.sample(flexible=True)
        drawn = sample.thinned(max(_SURVIVORS, _SURVIVORS_PER_DEFAULT * sample.defaults), self.settings.seed)
        curves, self.smoothing_ = fit_curves(drawn)
        pairs = zip(sample.features, curves, strict=True)
        self.curves_ = {feature: curve for feature, curve in pairs if any(curve.effects)}
        index, self.spreads_ = np.zeros(len(sample)), {}
        for (feature, curve), values in zip(
            self.curves_.items(), sample.values(self._features()), strict=True
        ):
            effect = curve(values)
            index += effect
            self.spreads_[feature.name] = float(effect.std())
        failed = sample.default == 1
        self.separated_ = bool(index[failed].min() > index[~failed].max())
        # On all rows, so that the mean PD is their default rate.
        self.intercept_ = float(brentq(lambda b: special.expit(b + index).sum() - sample.defaults, -500, 500))

    def _predict(self, table: pd.DataFrame) -> Floats:
        return special.expit(sum(self._contributions(table).values(), np.full(len(table), self.intercept_)))

    def _features(self) -> Sequence[Feature]:
        return list(self.curves_)

    def _contributions(self, table: pd.DataFrame) -> Mapping[str, Floats]:
        pairs = zip(self.curves_.items(), feature_columns(self._features(), table), strict=True)
        return {feature.name: curve(values) for (feature, curve), values in pairs}

    def _problems(self) -> list[str]:
        found = [] if self.smoothing_.converged else ["The likelihood did not converge."]
        if self.separated_:
            found.append("The variables separate defaults from survivors, so only the penalty sets the PDs.")
        return found + [
            f"{feature.name} has a sign against expectation."
            for feature, curve in self.curves_.items()
            if (feature.sign * np.diff(curve.effects) < -1e-12).any()
        ]

    def _parameters(self) -> JsonDict:
        curves = [
            {"feature": asdict(feature), "knots": list(curve.knots), "effects": list(curve.effects)}
            for feature, curve in self.curves_.items()
        ]
        return {
            "intercept": self.intercept_,
            "separated": self.separated_,
            "curves": curves,
            "spreads": dict(self.spreads_),
            "smoothing": asdict(self.smoothing_),
        }

    def _restore(self, parameters: JsonDict) -> None:
        self.intercept_, self.spreads_ = parameters["intercept"], dict(parameters["spreads"])
        self.smoothing_, self.separated_ = Smoothing(**parameters["smoothing"]), parameters["separated"]
        self.curves_ = {
            Feature(**curve["feature"]): Curve(tuple(curve["knots"]), tuple(curve["effects"]))
            for curve in parameters["curves"]
        }

    def summary(self) -> pd.DataFrame:
        """Each curve's lowest and highest effect in log-odds, and its deviation over the fitted rows."""
        rows = [
            (f.name, f.label, f.direction, min(curve.effects), max(curve.effects), self.spreads_[f.name])
            for f, curve in self.curves_.items()
        ]
        frame = pd.DataFrame(rows, columns=["term", "meaning", "shape", "lowest", "highest", "deviation"])
        return frame.sort_values("deviation", ascending=False, kind="stable", ignore_index=True)
