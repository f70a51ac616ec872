"""Variable selection for the linear families, after screening: stepwise, prune, and a second chance.

A term is significant when its Wald test, clustered by firm, says so. Of several candidates the one that
raises the likelihood most is tried first. Score tests find it without fitting them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.models.pd.arrays import finite_or_none
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.regression.links import Link
from pdgate.models.pd.regression.newton import Fit, blocks, clustered_covariance, inverse, maximise, separated
from pdgate.models.pd.regression.screening import Screening, Step
from pdgate.models.pd.rows.sample import Sample
from pdgate.validation.discrimination import auc

# A candidate is fitted in full if its score statistic is at least this share of the best ratio found.
_CONTENDER_SHARE = 0.7
_MAX_CONTENDERS = 4
# A candidate of which the model's terms explain all but this share adds nothing of its own.
_COLLINEAR = 1e-4
_SEARCH_TOLERANCE = 1e-5


@dataclass(frozen=True)
class _Trial:
    columns: tuple[int, ...]
    fit: Fit
    design: Floats
    sample: Sample

    @cached_property
    def p_values(self) -> Floats:
        scores = self.design * self.fit.slope[:, None]
        variance = np.diag(clustered_covariance(scores, self.fit.information, self.sample))
        return wald_p_values(self.fit.coefficients, np.sqrt(np.maximum(variance, 0)))


class Selection:
    """One run, for one link, over the candidates that screening has passed."""

    def __init__(self, screening: Screening, link: Link, options: ModelOptions) -> None:
        self.design, self.sample, self.link, self.options = screening.design, screening.sample, link, options
        self.names = ["", *(feature.name for feature in self.sample.features)]
        self.signs = [0, *(feature.sign for feature in self.sample.features)]
        self.trail, self.screened = list(screening.trail), screening.passed
        self.model = self._fit((0,), None)

    def run(self) -> tuple[tuple[int, ...], Floats]:
        """The chosen columns and their coefficients."""
        self._stepwise(list(self.screened))
        self._prune()
        self._second_chance(sorted(self.screened, key=lambda column: -self.screened[column]))
        return self.model.columns, self.model.fit.coefficients

    def _stepwise(self, candidates: list[int]) -> None:
        # A removed variable waits for the second chance, so the search cannot cycle.
        while trial := self._best_addition(candidates):
            column = trial.columns[-1]
            candidates.remove(column)
            p_value = trial.p_values[-1]
            if p_value >= self.options.entry_level:
                self._record("stepwise", column, "refused", "best of the rest, not significant", p_value)
                return
            self.model = trial
            self._record("stepwise", column, "entered", "largest gain in likelihood", p_value)
            while self._drop_insignificant("stepwise"):
                pass

    def _best_addition(self, candidates: Sequence[int]) -> _Trial | None:
        statistics = self._score_statistics(candidates)
        best, best_ratio = None, 0.0
        for position in np.argsort(-statistics, kind="stable")[:_MAX_CONTENDERS]:
            if statistics[position] <= _CONTENDER_SHARE * best_ratio:
                break
            trial = self._with(candidates[position])
            ratio = 2 * (trial.fit.log_likelihood - self.model.fit.log_likelihood)
            if ratio > best_ratio:
                best, best_ratio = trial, ratio
        return best

    def _score_statistics(self, candidates: Sequence[int]) -> Floats:
        """Rao's statistic for adding each candidate; 0 for one that the model's terms already span."""
        fit, width = self.model.fit, self.design.shape[1]
        cross, own, gradient = np.zeros((len(self.model.columns), width)), np.zeros(width), np.zeros(width)
        for part in blocks(len(self.design)):
            block = self.design[part]
            cross += (block.T[list(self.model.columns)] * fit.curvature[part]) @ block
            own += fit.curvature[part] @ (block * block)
            gradient += fit.slope[part] @ block
        left = own - np.sum(cross * (inverse(fit.information) @ cross), axis=0)
        statistics = np.divide(gradient**2, left, out=np.zeros(width), where=left > _COLLINEAR * own)
        return np.asarray(statistics[list(candidates)])

    def _prune(self) -> None:
        while self._drop_wrong_sign() or self._drop_insignificant("prune"):
            pass

    def _drop_wrong_sign(self) -> bool:
        wrong = self._wrong_signs(self.model)
        if wrong:
            p_values = self.model.p_values
            weakest = max(wrong, key=lambda position: p_values[position])
            self._remove(weakest, "prune", "wrong sign", p_values[weakest])
        return bool(wrong)

    def _drop_insignificant(self, stage: str) -> bool:
        p_values = self.model.p_values[1:]
        if not len(p_values) or p_values.max() < self.options.stay_level:
            return False
        self._remove(1 + int(p_values.argmax()), stage, "not significant", p_values.max())
        return True

    def _second_chance(self, screened: Sequence[int]) -> None:
        best = auc(self.sample.default, self.model.fit.index)
        for column in [column for column in screened if column not in self.model.columns]:
            if twin := self._correlated_with(column):
                self._record("second chance", column, "refused", f"correlated with {twin}")
                continue
            trial = self._with(column)
            p_values = trial.p_values
            reason, reached = self._objection(trial, p_values), None
            if not reason:
                reached = auc(self.sample.default, trial.fit.index)
                if reached > best:
                    self.model, best = trial, reached
                    self._record("second chance", column, "entered", "gain in AUC", p_values[-1], reached)
                    continue
            self._record(
                "second chance", column, "refused", reason or "no gain in AUC", p_values[-1], reached
            )

    def _objection(self, trial: _Trial, p_values: Floats) -> str:
        if p_values[-1] >= self.options.entry_level:
            return "not significant"
        if wrong := self._wrong_signs(trial):
            return f"wrong sign on {self.names[trial.columns[wrong[-1]]]}"
        if p_values[1:].max() >= self.options.stay_level:
            return "makes another term insignificant"
        return ""

    def _correlated_with(self, column: int) -> str:
        weighted = self.design[:, column] * self.sample.weight / self.sample.weight.sum()
        for other in self.model.columns[1:]:
            if abs(weighted @ self.design[:, other]) >= self.options.max_correlation:
                return self.names[other]
        return ""

    def _wrong_signs(self, trial: _Trial) -> list[int]:
        pairs = enumerate(zip(trial.columns, trial.fit.coefficients, strict=True))
        return [position for position, (column, value) in pairs if self.signs[column] * value < 0]

    def _with(self, column: int) -> _Trial:
        return self._fit((*self.model.columns, column), np.append(self.model.fit.coefficients, 0.0))

    def _remove(self, position: int, stage: str, reason: str, p_value: float) -> None:
        columns, fit = self.model.columns, self.model.fit
        self._record(stage, columns[position], "removed", reason, p_value)
        start = None if separated(fit, self.sample) else np.delete(fit.coefficients, position)
        self.model = self._fit(columns[:position] + columns[position + 1 :], start)

    def _fit(self, columns: tuple[int, ...], start: Floats | None) -> _Trial:
        design = self.design.T[list(columns)].T
        fit = maximise(design, self.sample, self.link, start, tolerance=_SEARCH_TOLERANCE)
        return _Trial(columns, fit, design, self.sample)

    def _record(
        self, stage: str, column: int, action: str, reason: str, p: float = np.nan, area: float | None = None
    ) -> None:
        self.trail.append(Step(stage, self.names[column], action, reason, finite_or_none(p), area))


def wald_p_values(estimates: Floats, errors: Floats) -> Floats:
    """Two-sided, from the normal distribution; 1 where there is no error to go by."""
    z = np.divide(np.abs(estimates), errors, out=np.zeros_like(estimates), where=errors > 0)
    return 2 * special.ndtr(-z)
