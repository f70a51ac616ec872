"""The tests that run on the portfolio as a whole only."""

import numpy as np

from pdgate.core.arrays import Floats, Ints
from pdgate.core.errors import InputError
from pdgate.validation.assessment.portfolio import Counts, ModelEvidence, Portfolio
from pdgate.validation.assessment.sample import TestedSample
from pdgate.validation.assessment.status import JudgedTest, apply_policy, not_applicable
from pdgate.validation.calibration.binomial import binomial_test
from pdgate.validation.calibration.years import estimate_correlation
from pdgate.validation.policy import Policy
from pdgate.validation.ranking import Ranking
from pdgate.validation.record import NO_OBLIGORS, TestRecord
from pdgate.validation.stability.migration import migration_bandwidths
from pdgate.validation.stability.psi import psi

_NO_DEVELOPMENT = "no rows are marked as the development sample"


def best_ratio_test(sample: TestedSample, model: ModelEvidence | None, policy: Policy) -> JudgedTest:
    """DeLong's test of the PDs against the best single ratio, one-sided for the PDs ranking worse."""
    if model is None or model.best_ratio is None:
        return not_applicable("best_ratio", "there is no single ratio to compare with")
    scores = np.asarray(model.best_ratio[1], dtype=np.float64)
    if len(scores) != len(sample.order):
        raise InputError(f"The best ratio has {len(scores):,} scores for {len(sample.order):,} holdout rows.")
    scores, ranking, defaults = scores[sample.order], sample.ranking, sample.defaults
    if (unknown := np.isnan(scores)).any():
        scores, defaults = scores[~unknown], defaults[~unknown]
        ranking = Ranking.of_sorted(sample.pds[~unknown], defaults, 1 - defaults)
    paired = ranking.delong_test(defaults, scores)
    record = ranking.record("best_ratio", "The PDs rank no worse than the best single ratio")
    if paired.statistic is None:
        return apply_policy(record.because(paired.not_computed), policy)
    details = paired.details
    found = record.found(
        paired.statistic, details["p_lower"], auc=details["auc"], ratio_auc=details["other_auc"]
    )
    return apply_policy(found, policy)


def auc_decline_test(portfolio: Portfolio, policy: Policy) -> JudgedTest:
    """The ECB's test of the AUC on grades against that of the development sample."""
    before, now = (
        _ranked(counts) for counts in (portfolio.closed_development_counts, portfolio.tested_counts)
    )
    if before.missing_class:
        return not_applicable("auc_decline", "it needs a development sample with defaults and survivors")
    return apply_policy(now.auc_decline_test(before.auc), policy)


def stability_test(portfolio: Portfolio, policy: Policy) -> JudgedTest:
    """The PSI over grades, between the development sample and the newest filings."""
    if not portfolio.development.any():
        return not_applicable("psi", _NO_DEVELOPMENT)
    record = psi(portfolio.development_grades, portfolio.newest_grades)
    doubtful = (
        record.statistic is not None and policy.max_psi < record.statistic < 3 * record.details["noise"]
    )
    if doubtful and policy.stability == "gate":  # A referral leaves the doubt to a person.
        record = record.because(
            f"the samples are too small to tell a PSI of {record.statistic:.2f} from chance"
        )
    return apply_policy(record, policy)


def grade_binomials(counts: Counts, policy: Policy) -> Floats:
    """The correlated binomial p-value of each grade, uncorrected; NaN for an empty one."""
    records = (
        binomial_test(*counts.of_grade(place).by_year(), correlation=policy.asset_correlation)
        for place in range(counts.obligors.shape[1])
    )
    return np.array([record.p_value for record in records], dtype=np.float64)


def worst_grade_test(counts: Counts, p_values: Floats, policy: Policy) -> JudgedTest:
    """The smallest of the grades' p-values times their number. The statistic is that grade's defaults."""
    record = TestRecord("binomial_by_grade", "No grade's PD is too low", *counts.total()[:2])
    if not record.obligors:
        return apply_policy(record.because(NO_OBLIGORS), policy)
    worst, grades = int(np.nanargmin(p_values)), int(np.count_nonzero(~np.isnan(p_values)))
    size, defaults, pd = counts.of_grade(worst).total()
    found = record.found(
        defaults, grades * p_values[worst], expected=size * pd, position=worst, grades=grades
    )
    return apply_policy(found, policy)


def overstatement_test(counts: Counts, policy: Policy) -> JudgedTest:
    """The correlated binomial test for too few defaults, even for PDs divided by the policy's factor.

    The statistic is the number of defaults, and the detail `expected` that of the undivided PDs.
    """
    factor = policy.overstatement_factor
    if factor is None:
        return not_applicable("overstatement", "the policy sets no overstatement_factor")
    sizes, defaults, pds = counts.by_year()
    divided = binomial_test(sizes, defaults, pds / factor, correlation=policy.asset_correlation)
    hypothesis = f"The PDs are at most {factor:g} times too high"
    record = TestRecord("overstatement", hypothesis, divided.obligors, divided.defaults)
    if divided.statistic is None:
        return apply_policy(record.because(divided.not_computed), policy)
    details = divided.details
    found = record.found(divided.statistic, details["p_lower"], expected=details["expected"] * factor)
    return apply_policy(found, policy)


def correlation_test(portfolio: Portfolio, policy: Policy) -> JudgedTest:
    """The asset correlation of all years with outcomes, those of development too."""
    sizes, defaults, pds = (portfolio.tested_counts + portfolio.closed_development_counts)[:-1].by_year()
    if np.count_nonzero(sizes) < 3:
        return not_applicable("asset_correlation", "it needs at least three years")
    return apply_policy(estimate_correlation(sizes, defaults, pds), policy)


def bandwidth_tests(moves: Ints | str, policy: Policy) -> list[JudgedTest]:
    """`moves` is the migration matrix, or the reason why there is none."""
    if isinstance(moves, str):
        return [not_applicable(name, moves) for name in ("upper_bandwidth", "lower_bandwidth")]
    return [apply_policy(record, policy) for record in migration_bandwidths(moves)]


def _ranked(counts: Counts) -> Ranking:
    sizes, defaults, _ = counts.by_grade()
    return Ranking(
        np.arange(float(len(sizes))), defaults.astype(np.float64), (sizes - defaults).astype(np.float64)
    )
