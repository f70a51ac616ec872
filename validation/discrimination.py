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

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    score : array
        Each obligor's score or PD. Higher is riskier.

    References
    ----------
    Hanley and McNeil (1982), Radiology 143(1).

    Examples
    --------
    >>> from pdgate.validation import auc
    >>> round(auc([0, 0, 1, 0, 1], [0.01, 0.02, 0.03, 0.04, 0.2]), 4)
    0.8333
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

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    score : array
        Each obligor's score or PD. Higher is riskier.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988), Biometrics 44(3).

    Examples
    --------
    >>> from pdgate.validation import auc_test
    >>> found = auc_test([0, 0, 1, 0, 1], [0.01, 0.02, 0.03, 0.04, 0.2])
    >>> round(found.statistic, 4), round(found.details["standard_error"], 4)
    (0.8333, 0.2357)
    """
    return Ranking.of(default, score).auc_test()


def accuracy_ratio(default: ArrayLike, score: ArrayLike) -> TestRecord:
    """The accuracy ratio, or Gini coefficient: 2·AUC − 1.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    score : array
        Each obligor's score or PD. Higher is riskier.

    References
    ----------
    Basel Committee on Banking Supervision (2005), Working Paper 14, Studies on the Validation of Internal
    Rating Systems.

    Examples
    --------
    >>> from pdgate.validation import accuracy_ratio
    >>> round(accuracy_ratio([0, 0, 1, 0, 1], [0.01, 0.02, 0.03, 0.04, 0.2]).statistic, 4)
    0.6667
    """
    return Ranking.of(default, score).accuracy_ratio()


def ks_test(default: ArrayLike, score: ArrayLike) -> TestRecord:
    """The two-sided Kolmogorov-Smirnov distance. Its p-value is asymptotic, and conservative with ties.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    score : array
        Each obligor's score or PD. Higher is riskier.

    References
    ----------
    Basel Committee on Banking Supervision (2005), Working Paper 14, Studies on the Validation of Internal
    Rating Systems.

    Examples
    --------
    >>> from pdgate.validation import ks_test
    >>> round(ks_test([0, 0, 1, 0, 1], [0.01, 0.02, 0.03, 0.04, 0.2]).statistic, 4)
    0.6667
    """
    return Ranking.of(default, score).ks_test()


def brier_score(default: ArrayLike, pd: ArrayLike) -> TestRecord:
    """The mean squared difference between PD and outcome.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    pd : array
        Each obligor's PD, as a fraction.

    References
    ----------
    Brier (1950), Monthly Weather Review 78(1).

    Examples
    --------
    >>> from pdgate.validation import brier_score
    >>> round(brier_score([0, 1], [0.1, 0.6]).statistic, 4)
    0.085
    """
    return Ranking.of(default, as_pds(pd)).brier_score()


def log_loss_score(default: ArrayLike, pd: ArrayLike) -> TestRecord:
    """The mean negative log-likelihood, in natural logarithms, with PDs kept 1e-15 away from 0 and 1.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    pd : array
        Each obligor's PD, as a fraction.

    References
    ----------
    Good (1952), Rational decisions, Journal of the Royal Statistical Society B 14(1).

    Examples
    --------
    >>> from pdgate.validation import log_loss_score
    >>> round(log_loss_score([0, 1], [0.5, 0.5]).statistic, 4)
    0.6931
    """
    return Ranking.of(default, as_pds(pd)).log_loss()


def auc_decline_test(default: ArrayLike, grade: ArrayLike, development_auc: float) -> TestRecord:
    """The ECB's one-sided test of (development AUC − AUC)/s, with s from DeLong and the former held fixed.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    grade : array
        Each obligor's grade, as a number that rises with risk.
    development_auc : float
        The AUC on grades in the development sample.

    References
    ----------
    European Central Bank (2019), Instructions for reporting the validation results of internal models, 2.5.

    Examples
    --------
    >>> from pdgate.validation import auc_decline_test
    >>> found = auc_decline_test([0, 0, 1, 0, 1] * 20, [1, 2, 2, 3, 3] * 20, 0.75)
    >>> round(found.details["auc"], 3), round(found.p_value, 3)
    (0.667, 0.043)
    """
    if not 0 <= development_auc <= 1:
        raise InputError(f"`development_auc` must be between 0 and 1, not {development_auc}.")
    return Ranking.of(default, grade).auc_decline_test(development_auc)


def power_curves(default: ArrayLike, score: ArrayLike, *, points: int | None = None) -> dict[str, Floats]:
    """The ROC and CAP curves from (0, 0) to (1, 1), thinned to at most `points` if that is given.

    ROC is `hit_ratio` against `false_alarm_ratio`; CAP is `hit_ratio` against `share_flagged`.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    score : array
        Each obligor's score or PD. Higher is riskier.
    points : int, optional
        The most points to give.

    References
    ----------
    Basel Committee on Banking Supervision (2005), Working Paper 14, Studies on the Validation of Internal
    Rating Systems.

    Examples
    --------
    >>> from pdgate.validation import power_curves
    >>> power_curves([0, 0, 1, 0, 1], [0.01, 0.02, 0.03, 0.04, 0.2])["hit_ratio"].tolist()
    [0.0, 0.5, 0.5, 1.0, 1.0, 1.0]
    """
    return Ranking.of(default, score).curves(points)


def delong_test(default: ArrayLike, score: ArrayLike, other_score: ArrayLike) -> TestRecord:
    """DeLong's paired, two-sided test of two AUCs on the same obligors.

    The statistic is positive when `score` ranks better; scores that rank alike give p = 1. The details hold
    `auc`, `other_auc`, `standard_error` and `p_lower`, the one-sided p-value for `score` ranking worse.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    score, other_score : array
        Two scores for each obligor. Higher is riskier.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988), Biometrics 44(3).

    Examples
    --------
    >>> from pdgate.validation import delong_test
    >>> found = delong_test([0, 0, 1, 0, 1] * 10, [1, 2, 3, 4, 5] * 10, [3, 1, 2, 4, 5] * 10)
    >>> round(found.details["other_auc"], 3), round(found.p_value, 4)
    (0.667, 0.0041)
    """
    outcomes, first, second = as_outcomes(default), as_scores(score), as_scores(other_score, "other_score")
    require_same_length(default=outcomes, score=first, other_score=second)
    order = rising_order(first)
    outcomes = outcomes[order]
    return Ranking.of_sorted(first[order], outcomes, 1 - outcomes).delong_test(outcomes, second[order])
