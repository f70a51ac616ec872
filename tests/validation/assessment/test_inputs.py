import numpy as np
import pandas as pd
import pytest

from pdgate.validation import InputError, validate


def with_cell(frame, column, value):
    changed = frame.astype({column: object})
    changed.loc[4000, column] = value
    return changed


def as_counts(graded, *further):
    grouped = graded.groupby(["sample", "year", "grade", "pd", *further], observed=True)["default"]
    return grouped.agg(obligors="size", defaults="sum").reset_index()


@pytest.fixture
def graded(portfolio):
    """On a master scale whose names do not sort in order of risk."""
    grade = pd.cut(portfolio["pd"], [0, 0.005, 0.02, 0.08, 1], labels=["AA", "BBB", "BB", "B"]).astype(str)
    frame = portfolio.assign(grade=grade)
    return frame.assign(pd=frame.groupby("grade")["pd"].transform("mean"))


def test_counts_give_what_their_obligors_give(graded):
    from_rows = validate(graded.drop(columns="firm_id"))
    from_counts = validate(as_counts(graded, "industry"))
    assert from_counts.metrics == pytest.approx(from_rows.metrics)
    assert [test.status for test in from_counts.tests] == [test.status for test in from_rows.tests]
    assert from_counts.tables["grades"]["grade"].tolist() == ["AA", "BBB", "BB", "B"]
    pd.testing.assert_frame_equal(from_counts.tables["zones"], from_rows.tables["zones"])


@pytest.mark.parametrize(("stated", "place"), [(0.0001, 0), (np.nan, 4)])
def test_an_empty_grade_is_shown_and_changes_no_gate(graded, stated, place):
    counts = as_counts(graded)
    empty = {"sample": "holdout", "year": 2017, "grade": "AAA", "pd": stated, "obligors": 0, "defaults": 0}
    validation = validate(pd.concat([counts, pd.DataFrame([empty])]))
    assert validation.gates == validate(counts).gates
    assert validation.tables["grades"].loc[place, ["grade", "obligors"]].tolist() == ["AAA", 0]


def test_counts_without_grades_take_each_pd_for_one(graded):
    counts = as_counts(graded)
    assert validate(counts.drop(columns="grade")).metrics == pytest.approx(validate(counts).metrics)


def test_row_order_spelling_and_types_do_not_matter(portfolio):
    other = portfolio.sample(frac=1, random_state=0).astype({"pd": "Float64", "year": str})
    other["default"] = other["default"].map({0: " No", 1: "yes"})
    other["sample"] = other["sample"].map({"development": "Train", "holdout": None})
    other = other.rename(columns={"pd": " PD", "year": "Fiscal_Year", "default": "Default"})
    before = other.copy()
    assert validate(other).metrics == pytest.approx(validate(portfolio).metrics)
    pd.testing.assert_frame_equal(other, before)


def test_pds_in_percent_are_refused(portfolio):
    with pytest.raises(InputError, match=r"`pd` holds .* in row 0.* in percent, divide them by 100"):
        validate(portfolio.assign(pd=100 * portfolio["pd"]))


def test_percentages_that_all_lie_under_one_do_not_pass():
    frame = pd.DataFrame(
        {"pd": [0.02, 0.1, 0.9], "obligors": [50_000, 20_000, 8000], "defaults": [10, 20, 72]}
    )
    assert validate(frame.assign(pd=frame["pd"] / 100)).passed
    assert validate(frame).failures == [
        "Evidence: The mean PD, 13.1%, is 100 times the default rate. Are the PDs in percent, or the "
        "defaults incomplete?"
    ]


def test_missing_outcomes_are_left_out_and_never_survivors(portfolio):
    gaps = (portfolio.index % 10 == 0) & (portfolio["year"] > 2015)
    validation = validate(portfolio.assign(default=portfolio["default"].mask(gaps)))
    without = validate(portfolio[~gaps])
    for name in ("auc", "correlated_binomial", "brier"):
        assert validation.test(name) == without.test(name)
    assert validation.gate("evidence").status == "warn"
    assert "missing outcome: 900" in validation.gate("evidence").detail


def test_an_open_year_is_no_cause_for_warning(portfolio):
    validation = validate(portfolio.assign(default=portfolio["default"].mask(portfolio["year"] == 2018)))
    assert validation.gate("evidence").status == "pass"
    assert (validation.scope.years, validation.scope.open_obligors) == (("2016", "2017"), 3000)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"default": 0}, "There are no defaults"),
        ({"default": 1}, "Every known outcome is a default"),
        ({"default": lambda frame: frame["default"].replace(0, np.nan)}, "write 0"),
        ({"default": np.nan}, "No row outside the development sample has an outcome"),
        ({"sample": "development"}, "No row outside the development sample has an outcome"),
        ({"pd": 0.04}, "The PDs are all equal"),
        ({"pd": 0.0}, "The PDs are too low"),
        ({"pd": 1.0}, "times the default rate"),
        ({"pd": lambda frame: 1 - frame["pd"]}, "The AUC is 0.1"),
        ({"grade": "A"}, "All obligors are in one grade"),
    ],
)
def test_degenerate_tables_fail_with_their_cause(portfolio, change, cause):
    validation = validate(portfolio.assign(**change))
    assert not validation.passed
    assert cause in " ".join(validation.failures)


def test_copies_of_a_default_are_not_more_evidence(portfolio):
    few = portfolio[portfolio["year"] == 2016].head(300)
    gate = validate(pd.concat([few] * 10)).gate("evidence")
    assert (gate.status, gate.value) == ("fail", few["default"].sum())
    assert "2,700" in gate.detail


def test_disjoint_pds_are_unstable_without_grades(portfolio):
    development = portfolio["sample"] == "development"
    for reference in (0.9, 1e-9, portfolio["pd"] * 1e-9):
        assert (
            validate(portfolio.assign(pd=portfolio["pd"].mask(development, reference))).test("psi").statistic
            > 5
        )


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("pd", np.nan, "`pd` is empty in row 4000"),
        ("pd", -0.1, "`pd` holds -0.1 in row 4000"),
        ("pd", np.inf, "`pd` holds inf in row 4000"),
        ("pd", "low", "`pd` holds 'low' in row 4000"),
        ("pd", "yes", "`pd` holds 'yes' in row 4000"),
        ("default", 2, "`default` holds 2 in row 4000. Write 1"),
        ("default", "maybe", "`default` holds 'maybe' in row 4000"),
        ("year", None, "`year` is empty in row 4000"),
        ("year", 2016.5, "`year` holds 2016.5 in row 4000"),
        ("year", "2016Q1", "whole number"),
        ("grade", " ", "`grade` holds ' ' in row 4000"),
    ],
)
def test_a_bad_cell_is_named(graded, column, value, message):
    with pytest.raises(InputError, match=message):
        validate(with_cell(graded, column, value))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"score": [0.1], "default": [0]}, "no column `pd`; it has score, default"),
        ({"pd": [0.1], "obligors": [10]}, "no column `defaults`"),
        ({"pd": [], "default": []}, "no rows"),
        ({"pd": [0.1], "PD": [0.1], "default": [0]}, "two columns named `pd`"),
        ({"pd": [0.1], "obligors": [5], "defaults": [6]}, "more than `obligors`"),
        ({"pd": [0.1], "obligors": [5.5], "defaults": [1]}, "Give a count"),
        ({"pd": [0.1], "obligors": [None], "defaults": [1]}, "`obligors` is empty"),
        ({"pd": [0.1], "obligors": [0], "defaults": [0]}, "nothing to test"),
        ({"pd": [0.1], "defaults": [7]}, "add a column `obligors`"),
        ({"pd": 0.1, "default": 0, "grade": range(101)}, "at most 100"),
    ],
)
def test_a_bad_table_is_named(table, message):
    with pytest.raises(InputError, match=message):
        validate(pd.DataFrame(table))


def test_obligors_already_in_default_do_not_make_a_pass(portfolio):
    result = validate(portfolio.assign(pd=portfolio["pd"].mask(portfolio["default"] == 1, 1.0)))
    assert result.auc == 1
    assert not result.passed
    assert "already in default" in result.gate("evidence").detail
    portfolio.loc[portfolio.index[portfolio["default"] == 1][-1], "pd"] = 1.0
    assert validate(portfolio).gate("evidence").status == "warn"


def test_chances_of_survival_are_recognised(portfolio):
    assert "backwards" in validate(portfolio.assign(pd=1 - portfolio["pd"])).gate("discrimination").detail


@pytest.mark.parametrize("label", ["Total", "sub-total", "합 계"])
def test_subtotals_are_not_counted_as_a_grade(label):
    counts = pd.DataFrame(
        {"grade": ["A", "B", label], "obligors": [900, 100, 1000], "defaults": [9, 20, 29], "pd": 0.03}
    )
    with pytest.raises(InputError, match=r"row 2.*twice"):
        validate(counts)
    assert validate(counts[:2].assign(industry=label)).scope.obligors == 1000


@pytest.mark.parametrize("label", ["In-sample", "TRAINING", "개발표본"])
def test_development_rows_are_not_tested_under_their_other_names(portfolio, label):
    named = portfolio.assign(
        sample=portfolio["sample"].map({"development": label, "holdout": "out-of-sample"})
    )
    assert validate(named).scope.obligors == 9000


def test_a_grade_in_full_width_is_the_same_grade():
    counts = pd.DataFrame(
        {"grade": ["A", "\uff22", "B"], "obligors": 100, "defaults": 5, "pd": [0.01, 0.1, 0.1]}
    )
    assert validate(counts).tables["grades"][["grade", "obligors"]].to_numpy().tolist() == [
        ["A", 100],
        ["B", 200],
    ]
