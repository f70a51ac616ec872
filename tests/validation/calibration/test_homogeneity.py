import numpy as np
import pytest
from scipy import stats

from pdgate.validation import InputError, heterogeneity_test, homogeneity_test


def fisher(size, count, other_size, other_count, side):
    table = [[count, size - count], [other_count, other_size - other_count]]
    return stats.fisher_exact(table, alternative=side).pvalue


def test_homogeneity_is_fisher_s_test_of_the_group_that_stands_out():
    obligors = [[400, 300, 300], [0, 0, 0], [90, 0, 0], [500, 20, 30], [100, 0, 50]]
    defaults = [[2, 3, 18], [0, 0, 0], [9, 0, 0], [0, 0, 0], [10, 0, 4]]
    found = homogeneity_test(obligors, defaults)
    assert (found.statistic, found.details) == (18, pytest.approx({"grade": 0, "group": 2, "expected": 6.9}))
    # Two kinds of test, four comparisons within grades, two sides.
    assert found.p_value == pytest.approx(2 * 4 * 2 * fisher(300, 18, 700, 5, "greater"))
    safer = homogeneity_test([[500, 250, 250]], [[2, 15, 15]])
    assert safer.p_value == pytest.approx(2 * 3 * 2 * fisher(500, 2, 500, 30, "less"))


def test_a_slight_difference_that_runs_through_all_grades_is_caught():
    assert homogeneity_test([[100, 100]], [[3, 0]]).p_value > 0.4
    found = homogeneity_test([[100, 100]] * 6, [[3, 0]] * 6)
    assert (found.statistic, found.details) == (18, {"group": 0, "expected": 9})
    assert found.p_value == pytest.approx(2 * 2 * 0.5**18)


def test_a_group_that_merely_sits_in_worse_grades_is_not_flagged():
    assert homogeneity_test([[9000, 1000], [100, 900]], [[9, 1], [20, 180]]).p_value == 1


def test_tiny_groups_raise_no_more_false_alarms_than_the_level():
    rng = np.random.default_rng(0)
    sizes = rng.choice([0, 1, 3, 40, 400], (12, 5))
    rates = np.geomspace(0.0005, 0.4, 12)[:, None]
    alarms = [homogeneity_test(sizes, rng.binomial(sizes, rates)).p_value <= 0.05 for _ in range(200)]
    assert np.mean(alarms) <= 0.05


def test_heterogeneity_rests_on_the_closest_neighbours_and_passes_over_empty_grades():
    found = heterogeneity_test([1000, 0, 800, 200], [5, 0, 9, 30])
    assert (found.statistic, found.details["pairs"]) == (2, 2)
    assert found.p_value == pytest.approx(fisher(800, 9, 1000, 5, "greater"))
    assert heterogeneity_test([50, 50], [0, 0]).p_value == 1


def test_what_cannot_be_compared_says_why():
    assert "no grade has two groups" in homogeneity_test([[10, 10], [5, 0]], [[0, 0], [1, 0]]).not_computed
    assert "one grade" in heterogeneity_test([0, 10], [0, 1]).not_computed
    with pytest.raises(InputError, match="grades by groups"):
        homogeneity_test([10, 10], [1, 1])
