import numpy as np
import pytest
from scipy import special, stats

from pdgate.validation import InputError, binomial_test, critical_defaults, detectable_understatement
from pdgate.validation.calibration.one_factor import critical_total


@pytest.mark.parametrize(("obligors", "pd"), [(100, 0.01), (1000, 0.05), (20_000, 0.0001), (5, 0.3)])
def test_without_correlation_it_is_the_binomial_s_own_power(obligors, pd):
    factor = detectable_understatement(obligors, pd)
    critical = critical_defaults(obligors, pd, confidence=0.975)
    assert stats.binom.sf(critical - 1, obligors, pd * factor) == pytest.approx(0.8, abs=1e-3)


def test_the_critical_count_is_the_published_one():
    found = [
        critical_total(np.array([1000]), np.array([0.01]), rho, 0.01) for rho in (0, 0.05, 0.1, 0.15, 0.2)
    ]
    assert found == [19, 35, 49, 63, 77]


@pytest.mark.parametrize(
    ("obligors", "pds", "correlation"),
    [
        ([5000] * 3, [0.04] * 3, 0.02),
        ([2200, 2300, 2400], [0.004, 0.005, 0.006], 0.02),
        ([300], [0.02], 0.12),
    ],
)
def test_simulated_years_are_caught_four_times_in_five(obligors, pds, correlation):
    factor = detectable_understatement(obligors, pds, correlation=correlation)
    rng = np.random.default_rng(0)
    shocks = np.sqrt(correlation) * rng.standard_normal((40_000, len(pds)))
    rates = special.ndtr((special.ndtri(factor * np.array(pds)) + shocks) / np.sqrt(1 - correlation))
    totals = rng.binomial(obligors, rates).sum(axis=1)

    def rejected(total):
        defaults = [total] + [0] * (len(pds) - 1)
        return binomial_test(obligors, defaults, pds, correlation=correlation).p_value <= 0.025

    critical = critical_total(np.array(obligors), np.array(pds), correlation, 0.025)
    assert (rejected(critical - 1), rejected(critical)) == (False, True)
    assert np.mean(totals >= critical) == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize(("obligors", "pd"), [(0, 0.1), (100, 0.0), (2, 0.5), (100, 1.0)])
def test_a_sample_that_can_reject_nothing_has_no_power(obligors, pd):
    assert detectable_understatement(obligors, pd) is None


def test_a_power_in_percent_is_refused():
    with pytest.raises(InputError, match="fractions"):
        detectable_understatement(100, 0.01, power=80)
