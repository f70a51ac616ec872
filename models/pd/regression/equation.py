"""A selected and fitted linear index with its link, as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.arrays import weighted_sum
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.regression.design import Design, Term
from pdgate.models.pd.regression.links import LINKS
from pdgate.models.pd.regression.newton import clustered_covariance, maximise, separated
from pdgate.models.pd.regression.screening import Screening, Step
from pdgate.models.pd.regression.selection import Selection, wald_p_values
from pdgate.models.pd.rows.features import PHASE, Feature, feature_columns, feature_matrix
from pdgate.models.pd.rows.sample import Sample


@dataclass(frozen=True)
class LikelihoodRatio:
    """Twice the gain in log-likelihood from `freedom` more parameters."""

    statistic: float
    freedom: int

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.freedom, max(self.statistic, 0)))


@dataclass(frozen=True)
class Equation:
    """`terms` holds the intercept, then one term for each of `features`."""

    link: str
    features: tuple[Feature, ...]
    terms: tuple[Term, ...]
    log_likelihood: float
    converged: bool
    separated: bool
    trail: tuple[Step, ...] = ()

    @property
    def coefficients(self) -> Floats:
        return np.array([term.coefficient for term in self.terms])

    def index(self, table: pd.DataFrame) -> Floats:
        coefficients = self.coefficients
        return weighted_sum(feature_matrix(self.features, table), coefficients[1:], coefficients[0])

    def predict(self, table: pd.DataFrame) -> Floats:
        return LINKS[self.link].pd(self.index(table))

    def contributions(self, table: pd.DataFrame) -> Mapping[str, Floats]:
        """What each feature adds to the index, against a firm at the median."""
        columns = feature_columns(self.features, table)
        return {
            feature.name: term.coefficient * (values - feature.fill)
            for feature, term, values in zip(self.features, self.terms[1:], columns, strict=True)
        }

    def problems(self) -> list[str]:
        found = [] if self.converged else ["The likelihood did not converge."]
        if self.separated:
            found.append("The variables separate defaults from survivors, so the estimates are not finite.")
        return found + [
            f"{feature.name} has a sign against expectation."
            for feature, term in zip(self.features, self.terms[1:], strict=True)
            if feature.sign * term.coefficient < 0
        ]

    def summary(self, spread: float | None = None) -> pd.DataFrame:
        """One row per term. A standardised coefficient is β·σ over the latent error's deviation."""
        frame = pd.DataFrame([asdict(term) for term in self.terms]).astype({"deviation": float, "vif": float})
        return pd.DataFrame(
            {
                "term": frame["name"],
                "meaning": ["", *(feature.label for feature in self.features)],
                "coefficient": frame["coefficient"],
                "std_error": frame["error"],
                "p_value": wald_p_values(self.coefficients, frame["error"].to_numpy()),
                "standardised": frame["coefficient"]
                * frame["deviation"]
                / (spread or LINKS[self.link].spread),
                "vif": frame["vif"],
            }
        )

    def to_dict(self) -> JsonDict:
        listed = {
            name: [asdict(item) for item in getattr(self, name)] for name in ("features", "terms", "trail")
        }
        return {**vars(self), **listed}

    @classmethod
    def from_dict(cls, data: JsonDict) -> Equation:
        return cls(
            link=data["link"],
            features=tuple(Feature(**feature) for feature in data["features"]),
            terms=tuple(Term(**term) for term in data["terms"]),
            log_likelihood=data["log_likelihood"],
            converged=data["converged"],
            separated=data["separated"],
            trail=tuple(Step(**step) for step in data["trail"]),
        )


def fit_equation(
    sample: Sample,
    features: Sequence[Feature],
    link: str = "logit",
    *,
    start: Floats | None = None,
    trail: Sequence[Step] = (),
) -> Equation:
    """The regression on exactly these features. `start` is in standardised units."""
    design = Design.of(sample, features)
    fit = maximise(design.matrix, sample, LINKS[link], start)
    covariance = clustered_covariance(design.matrix * fit.slope[:, None], fit.information, sample)
    return Equation(
        link=link,
        features=tuple(features),
        terms=design.terms(features, fit.coefficients, covariance),
        log_likelihood=fit.log_likelihood,
        converged=fit.converged,
        separated=separated(fit, sample),
        trail=tuple(trail),
    )


def select_equation(
    sample: Sample, options: ModelOptions, link: str = "logit", *, screening: Screening | None = None
) -> Equation:
    """The regression on the features that selection keeps. Links can share a `screening`."""
    selection = Selection(screening or Screening.of(sample, options), LINKS[link], options)
    columns, start = selection.run()
    chosen = [sample.features[column - 1] for column in columns[1:]]
    return fit_equation(sample, chosen, link, start=start, trail=selection.trail)


def stacked(by_phase: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The tables of several phases' equations as one, with a column for the phase."""
    return pd.concat(by_phase, names=[PHASE]).reset_index(PHASE).reset_index(drop=True)
