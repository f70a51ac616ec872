from dataclasses import replace
from datetime import date

import pytest

from pdgate.core.errors import InputError
from pdgate.models.ratings.changes import causes, with_moves
from pdgate.models.ratings.options import RatingOptions
from pdgate.models.ratings.rules import (
    carry_overrides,
    grade_pds,
    override_end,
    override_pd,
    without_lapsed_overrides,
)
from tests.models.ratings.made_up import DAY, SCALE, overridden, rated

OLD = {"fiscal_year": 2021, "period_end": "2021-12-31"}
DEFAULT = {"default_date": "2024-05-01"}


def issued(ratings):
    row = ratings.astype(object).where(ratings.notna(), None).iloc[0]
    return row["status"], row["pd"], row["grade"]


@pytest.mark.parametrize(
    ("firm", "expected"),
    [
        ({}, ("rated", 0.002, "B")),
        ({"model_pd": 0.004}, ("rated", 0.004, "C")),
        ({"period_end": None}, ("rated", 0.002, "B")),
        ({"period_end": "2022-06-30"}, ("rated", 0.002, "B")),
        ({"period_end": "2022-06-29"}, ("outdated", 0.002, "B")),
        ({"model_pd": None}, ("insufficient_data", None, None)),
        ({**OLD, "model_pd": None}, ("insufficient_data", None, None)),
        (DEFAULT, ("defaulted", 1.0, "D")),
        ({**DEFAULT, **OLD, "model_pd": None}, ("defaulted", 1.0, "D")),
    ],
)
def test_the_four_statuses(firm, expected):
    assert issued(rated(firm)) == expected


def test_the_age_of_an_outdated_statement_is_a_setting():
    assert issued(rated(OLD, options=RatingOptions(outdated_months=36)))[0] == "rated"


def test_a_policy_notches_down_outdated_ratings_only_and_never_into_default():
    ratings = rated({}, OLD, {**OLD, "model_pd": 0.02}, {**OLD, "model_pd": 0.9}, notches=2)
    assert ratings["grade"].tolist() == ["B", "E", "F", "F"]
    assert ratings["model_grade"].tolist() == ["B", "B", "E", "F"]
    assert ratings["pd"].tolist() == pytest.approx([0.002, 0.032, 0.064**0.5, 0.9])


def test_a_scale_may_not_use_the_default_grade():
    with pytest.raises(InputError, match="default_grade"):
        rated({}, options=RatingOptions(default_grade="F"))


def test_an_overrides_pd_lies_in_its_grade():
    assert SCALE.grade(grade_pds(SCALE)).tolist() == list(SCALE.labels)
    assert (override_pd(SCALE, "C", 0.003), override_pd(SCALE, "B", 0.003)) == pytest.approx((0.008, 0.003))
    with pytest.raises(InputError, match="A, B, C, E, F"):
        override_pd(SCALE, "D", 0.003)


def test_an_override_lasts_a_year_at_most():
    assert override_end(None, DAY) == override_end(date(2025, 6, 30), DAY) == date(2025, 6, 29)
    assert override_end(DAY, DAY) == DAY
    for until in (date(2025, 7, 1), date(2024, 6, 29)):
        with pytest.raises(InputError, match="a year at most"):
            override_end(until, DAY)


@pytest.mark.parametrize(
    ("firm", "until", "grade"),
    [
        ({}, DAY, "E"),
        ({"model_pd": 0.0005, "model_version": 2, "inputs_digest": 8}, DAY, "E"),
        ({}, "2024-06-29", "B"),
        ({"fiscal_year": 2024}, DAY, "B"),
        (DEFAULT, DAY, "D"),
        ({"model_pd": None}, DAY, None),
    ],
)
def test_an_override_outlives_corrections_and_models_but_not_its_statement(firm, until, grade):
    carried = carry_overrides(rated(firm), overridden(rated({}), 0.032, "E", until), SCALE, DAY)
    assert issued(carried)[2] == grade
    assert carried["override"].notna().item() == (grade == "E")


def test_on_another_scale_an_override_keeps_its_pd_and_a_move_is_counted_on_the_new_one():
    other = replace(SCALE, edges=(0, 0.01, 0.05, 0.1, 0.2, 1))
    before = overridden(rated({}), 0.032, "E", DAY)
    carried = with_moves(carry_overrides(rated({}, scale=other), before, other, DAY), before, other)
    assert (*issued(carried), carried["notches"].item()) == ("rated", 0.032, "B", 0)


def test_an_override_lapses_by_itself_after_its_last_day():
    ratings = overridden(rated({}), 0.032, "E", DAY)
    assert issued(without_lapsed_overrides(ratings, DAY)) == ("rated", 0.032, "E")
    assert issued(without_lapsed_overrides(ratings, date(2024, 7, 1))) == ("rated", 0.002, "B")


@pytest.mark.parametrize(
    ("before", "now", "cause"),
    [
        ({}, {}, ""),
        ({}, {"model_pd": 0.002 + 1e-18}, ""),
        ({"model_pd": None}, {"model_pd": None}, ""),
        ({"fiscal_year": None}, {"fiscal_year": None}, ""),
        (OLD, {}, "new statement"),
        ({}, OLD, "data withdrawn"),
        ({}, DEFAULT, "default"),
        (DEFAULT, {}, "data withdrawn"),
        ({}, {"model_version": 2}, "new model"),
        ({}, {"inputs_digest": 8}, "data changed"),
    ],
)
def test_a_rating_is_issued_only_when_something_has_changed(before, now, cause):
    assert causes(rated(now), rated(before), ["inputs_digest"]).item() == cause


def test_time_and_the_policy_change_ratings_too():
    then, later = rated({}), date(2026, 1, 1)
    assert causes(rated({}, {}, day=later), then, []).tolist() == ["outdated", "first rating"]
    assert causes(rated(OLD, notches=1), rated(OLD), []).item() == "rules changed"
    assert causes(then, overridden(then, 0.032, "E", DAY), []).item() == "override lapsed"
