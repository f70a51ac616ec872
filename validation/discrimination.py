"""How well scores separate defaulters from survivors. A higher score means a higher risk throughout."""

from numpy.typing import ArrayLike

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError
from pdgate.validation.arrays import as_outcomes, as_pds, as_scores, require_same_length
from pdgate.validation.ranking import Ranking, rising_order
from pdgate.validation.record import TestRecord


def auc(default: ArrayLike, score: ArrayLike) -> float:
    """The chance that a defaulter scores above a survivor, ties counting a half.

    One class only is an error.
    """
    return Ranking.of(default, score).auc


def log_loss(default: ArrayLike, pd: ArrayLike) -> float:
    """The statistic of `log_loss_score` as a plain number. No rows is an error."""
    record = log_loss_score(default, pd)
    if record.statistic is None:
        raise InputError(f"The log loss cannot be computed: {record.not_computed}.")
    return record.statistic


def auc_test(default: ArrayLike, score: ArrayLike) -> TestRecord:
    """The AUC and a one-sided test against ½.

    The details hold DeLong's `standard_error`, and the `lower` and `upper` ends of the 95% interval.
    """
    return Ranking.of(default, score).auc_test()


def accuracy_ratio(default: ArrayLike, score: ArrayLike) -> TestRecord:
    """The accuracy ratio, or Gini coefficient: 2·AUC − 1."""
    return Ranking.of(default, score).accuracy_ratio()


def ks_test(default: ArrayLike, score: ArrayLike) -> TestRecord:
    """The two-sided Kolmogorov-Smirnov distance. Its p-value is asymptotic, and conservative with ties."""
    return Ranking.of(default, score).ks_test()


def brier_score(default: ArrayLike, pd: ArrayLike) -> TestRecord:
    """The mean squared difference between PD and outcome."""
    return Ranking.of(default, as_pds(pd)).brier_score()


def log_loss_score(default: ArrayLike, pd: ArrayLike) -> TestRecord:
    """The mean negative log-likelihood, in natural logarithms, with PDs kept 1e-15 away from 0 and 1."""
    return Ranking.of(default, as_pds(pd)).log_loss()


def auc_decline_test(default: ArrayLike, grade: ArrayLike, development_auc: float) -> TestRecord:
    """The ECB's one-sided test of (development AUC − AUC)/s, with s from DeLong and the former held fixed.

    `grade` is each obligor's grade as a number that rises with risk.
    """
    if not 0 <= development_auc <= 1:
        raise InputError(f"`development_auc` must be between 0 and 1, not {development_auc}.")
    return Ranking.of(default, grade).auc_decline_test(development_auc)


def power_curves(default: ArrayLike, score: ArrayLike, *, points: int | None = None) -> dict[str, Floats]:
    """The ROC and CAP curves from (0, 0) to (1, 1), thinned to at most `points` if that is given.

    ROC is `hit_ratio` against `false_alarm_ratio`; CAP is `hit_ratio` against `share_flagged`.
    """
    return Ranking.of(default, score).curves(points)


def delong_test(default: ArrayLike, score: ArrayLike, other_score: ArrayLike) -> TestRecord:
    """DeLong's paired, two-sided test of two AUCs on the same obligors.

    The statistic is positive when `score` ranks better; scores that rank alike give p = 1. The details hold
    `auc`, `other_auc`, `standard_error` and `p_lower`, the one-sided p-value for `score` ranking worse.
    """
    outcomes, first, second = as_outcomes(default), as_scores(score), as_scores(other_score, "other_score")
    require_same_length(default=outcomes, score=first, other_score=second)
    order = rising_order(first)
    outcomes = outcomes[order]
    return Ranking.of_sorted(first[order], outcomes, 1 - outcomes).delong_test(outcomes, second[order])
