"""The standardised columns that a regression is fitted on, and the way back to the features' units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdgate.core.arrays import Floats
from pdgate.models.pd.regression.newton import inverse
from pdgate.models.pd.rows.features import Feature
from pdgate.models.pd.rows.sample import Sample

INTERCEPT = "intercept"


@dataclass(frozen=True)
class Term:
    """A coefficient, its clustered standard error, and its column's standard deviation and VIF."""

    name: str
    coefficient: float
    error: float
    deviation: float | None = None
    vif: float | None = None


@dataclass(frozen=True)
class Design:
    """A constant and standardised columns, on which Newton's method is well conditioned."""

    matrix: Floats
    means: Floats
    deviations: Floats

    @classmethod
    def of(cls, sample: Sample, features: Sequence[Feature]) -> Design:
        matrix = np.ones((len(sample), len(features) + 1), order="F")
        means, deviations = np.zeros(len(features)), np.ones(len(features))
        share = sample.weight / sample.weight.sum()
        for position, values in enumerate(sample.values(features)):
            if np.ptp(values) == 0:
                means[position] = values[0]
            else:
                means[position] = share @ values
                deviations[position] = np.sqrt(share @ (values - means[position]) ** 2)
            matrix[:, position + 1] = (values - means[position]) / deviations[position]
        return cls(matrix, means, deviations)

    def terms(
        self, features: Sequence[Feature], coefficients: Floats, covariance: Floats
    ) -> tuple[Term, ...]:
        """Estimates on the standardised columns, put back in the features' own units."""
        back = np.diag(np.r_[1.0, 1 / self.deviations])
        back[0, 1:] = -self.means / self.deviations
        values = (back @ coefficients).tolist()
        errors = np.sqrt(np.maximum(np.diag(back @ covariance @ back.T), 0)).tolist()
        vifs = np.diag(inverse(self.matrix.T @ self.matrix / len(self.matrix))).tolist()
        slopes = (
            Term(feature.name, values[k], errors[k], float(self.deviations[k - 1]), vifs[k])
            for k, feature in enumerate(features, start=1)
        )
        return (Term(INTERCEPT, values[0], errors[0]), *slopes)
