import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from pdgate.core.errors import RefusedError
from pdgate.models.long_run.cyclicality import cyclicality
from pdgate.models.long_run.options import LongRunOptions
from pdgate.models.long_run.rates import long_run_pds


def estimate(grades, lowest=None, **options):
    """Each grade has a pair of obligors and defaults for each year."""
    rows = [(2000 + year, grade, *pair) for grade, pairs in grades.items() for year, pair in enumerate(pairs)]
    counts = pd.DataFrame(rows, columns=["year", "grade", "obligors", "defaults"])
    found = long_run_pds(counts, lowest or dict.fromkeys(grades, 0.0), LongRunOptions(**options))
    return found.grades.set_index("grade")


def of_a_thousand(*defaults):
    return [(1_000, count) for count in defaults]


def test_the_s_and_p_grades_give_the_known_answer(shared):
    counts = pd.read_csv(shared / "data/ratings/sp_defaults_1981_2000.csv").rename(
        columns={"rating": "grade"}
    )
    grades = long_run_pds(counts, dict.fromkeys(["A", "BBB", "BB", "B", "CCC"], 0.0), LongRunOptions()).grades
    assert list(100 * grades["long_run_rate"]) == pytest.approx(
        [0.0442, 0.2329, 1.1208, 4.896, 18.7601], abs=5e-5
    )
    assert list(100 * grades["margin_c"]) == pytest.approx([0.0227, 0.0524, 0.2466, 0.6788, 2.4212], abs=5e-5)


def test_the_rate_is_the_plain_mean_and_the_margin_has_three_parts():
    years, rates = [(100, 1), (100, 2), (100, 3), (100, 4), (10_000, 1_000)], [0.01, 0.02, 0.03, 0.04, 0.1]
    stated = {"margin_a": 0.1, "margin_a_reason": "gaps", "margin_b": 0.25, "margin_b_reason": "new market"}
    grade = estimate({"A": years}, margin_c_errors=2, **stated).loc["A"]
    parts = [0.04, 0.004, 0.01, 2 * stats.sem(rates)]
    assert list(grade[["long_run_rate", "margin_a", "margin_b", "margin_c"]]) == pytest.approx(parts)
    assert grade["pd_long_run"] == pytest.approx(sum(parts))


@pytest.mark.parametrize(
    ("defaults", "uplift", "rate"),
    [((0, 0, 0, 0, 0, 20, 20, 20, 20, 20), 0.1, 0.02), ((20, 20, 20, 20, 20, 0, 0, 0, 0, 0), 0.1, 0.011),
     ((0, 0, 0, 0, 0, 20, 20, 20, 20, 20), 0, 0.01)],
)  # fmt: skip
def test_lacking_bad_years_raise_the_rate_at_least_to_the_benchmark(defaults, uplift, rate):
    grades = estimate(
        {"A": of_a_thousand(*defaults)}, bad_years_uplift=uplift, bad_years_uplift_reason="calm"
    )
    assert grades["long_run_rate"]["A"] == pytest.approx(rate)


def test_a_grade_without_defaults_has_a_pd_above_zero():
    grades = estimate({"A": of_a_thousand(0, 0, 0, 0, 0), "B": of_a_thousand(5, 9, 4, 7, 5)})
    assert grades["pd_long_run"]["A"] == pytest.approx(np.sqrt(0.5) / 5_000, rel=0.01)


def test_grades_out_of_order_are_pooled():
    grades = estimate(
        {"A": of_a_thousand(*[30] * 5), "B": of_a_thousand(*[10] * 5), "C": of_a_thousand(*[50] * 5)}
    )
    assert list(grades["long_run_rate"]) == pytest.approx([0.02, 0.02, 0.05])
    assert list(grades["pooled_with"]) == ["B", "A", ""]


def test_an_empty_year_is_no_rate_of_zero_and_a_rare_grade_keeps_its_own_floor():
    years = {"A": [(0, 0), *of_a_thousand(*[10] * 5)], "B": of_a_thousand(*[20] * 6)}
    grades = estimate(years, {"A": 0.0, "B": 0.015, "C": 0.3})
    assert list(grades["pd_long_run"]) == pytest.approx([0.01, 0.02, 0.3])


@settings(max_examples=12)
@given(st.lists(st.lists(st.tuples(st.integers(0, 30), st.floats(0, 1)), min_size=6, max_size=6), max_size=5))
def test_long_run_pds_rise_with_the_grade_and_stay_between_0_and_1(others):
    years = {str(k): [(n, int(n * rate)) for n, rate in pairs] for k, pairs in enumerate(others)}
    pds = estimate({**years, "last": of_a_thousand(*[9] * 6)})["pd_long_run"]
    assert pds.is_monotonic_increasing and pds.between(0, 1, inclusive="neither").all()


def test_too_few_years_are_refused():
    with pytest.raises(RefusedError, match=r"at least 5 years, and there are 4 \(FY2000, .*FY2003\)\. Load"):
        estimate({"A": of_a_thousand(1, 2, 3, 4)})
    with pytest.raises(RefusedError, match="widen first_year"):
        estimate({"A": of_a_thousand(1, 2, 3, 4, 5)}, first_year=2001)


@pytest.mark.parametrize("name", ["margin_a", "margin_b", "bad_years_uplift"])
def test_a_stated_margin_needs_its_reason(name):
    with pytest.raises(ValidationError, match=f"add {name}_reason"):
        LongRunOptions(**{name: 0.1})


def test_cyclicality_is_the_least_squares_slope():
    rates, pds = pd.Series([0.01, 0.03, 0.02, 0.05, 0.015]), pd.Series([0.02, 0.024, 0.025, 0.033, 0.018])
    expected, found = stats.linregress(rates, pds), cyclicality(rates, pds)
    assert (found.slope, found.upper - found.slope) == pytest.approx(
        (expected.slope, 3.18245 * expected.stderr), 1e-5
    )
    assert cyclicality(pd.Series([0.01] * 5), pds) is None
