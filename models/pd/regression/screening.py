"""The first stage of selection: each candidate alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.models.pd.arrays import finite_or_none
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.regression.design import Design
from pdgate.models.pd.rows.sample import Sample
from pdgate.validation.discrimination import auc


@dataclass(frozen=True)
class Step:
    """One decision about one variable. `auc` is the variable's own when screening, else the model's."""

    stage: str
    variable: str
    action: str
    reason: str
    p_value: float | None = None
    auc: float | None = None


@dataclass(frozen=True)
class Screening:
    """The rows that selection searches, and the concordance of each column of `design` that passed."""

    sample: Sample
    design: Floats
    passed: dict[int, float]
    trail: list[Step]

    @classmethod
    def of(cls, whole: Sample, options: ModelOptions) -> Screening:
        """A feature passes if its means differ between defaults and survivors, and it ranks by its sign."""
        sample = whole.thinned(max(options.max_survivors, 2 * whole.defaults), options.seed)
        design, failed = Design.of(sample, sample.features).matrix, sample.default == 1
        passed, trail = {}, []
        for column, feature in enumerate(sample.features, start=1):
            values = design[:, column]
            difference, p_value = _welch(values[failed], values[~failed])
            concordance = auc(sample.default, values * (feature.sign or np.sign(difference)))
            if p_value >= options.entry_level:
                action, reason = "dropped", "means do not differ"
            elif concordance <= 0.5 and feature.sign:
                action, reason = "dropped", "ranks against its sign"
            elif _one_sided(values[failed], values[~failed]):
                action, reason = "dropped", "defaults and survivors share only one value, so no finite effect"
            else:
                action, reason, passed[column] = "kept", "means differ", concordance
            trail.append(Step("screen", feature.name, action, reason, finite_or_none(p_value), concordance))
        return cls(sample, design, passed, trail)


def _one_sided(first: Floats, second: Floats) -> bool:
    """Whether the samples touch without overlapping, as under a rare flag that no defaulter has.

    Its coefficient would run off to infinity while its robust error stayed small. Samples that do not even
    touch are let through, so that a variable which gives the outcome away fails the soundness gate.
    """
    return bool(first.max() == second.min() or second.max() == first.min())


def _welch(first: Floats, second: Floats) -> tuple[float, float]:
    """The difference in means and the two-sided p-value of Welch's t-test."""
    difference = float(first.mean() - second.mean())
    a, b = first.var(ddof=1) / len(first), second.var(ddof=1) / len(second)
    if a + b < 1e-30:
        return difference, float(abs(difference) < 1e-12)
    freedom = (a + b) ** 2 / (a**2 / (len(first) - 1) + b**2 / (len(second) - 1))
    return difference, float(2 * special.stdtr(freedom, -abs(difference) / np.sqrt(a + b)))
