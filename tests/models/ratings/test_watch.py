import pandas as pd
import pytest

from pdgate.models.ratings.options import RatingOptions
from pdgate.models.ratings.watch import SIGNALS, drivers, reasons, signals
from tests.models.pd.made_up import fit, panel
from tests.models.ratings.made_up import DAY, SCALE, overridden, rated


def watch(now, before):
    return signals(now, before, SCALE, DAY, RatingOptions())


def raised(now, before):
    return {name for name in SIGNALS if watch(now, before)[name].any()}


@pytest.mark.parametrize(
    ("before", "now", "expected"),
    [
        ({}, {}, set()),
        ({"model_pd": 0.5}, {"model_pd": 0.1}, set()),
        ({"model_pd": 0.005}, {"model_pd": 0.009}, set()),
        ({"model_pd": 0.0001}, {"model_pd": 0.0045}, set()),
        ({"model_pd": 0.005}, {"model_pd": 0.011}, {"pd_jumped"}),
        ({}, {"model_pd": 0.02}, {"downgraded", "pd_jumped"}),
        ({}, {"model_pd": None}, {"no_longer_rated"}),
        ({"model_pd": None}, {"model_pd": None}, set()),
        ({}, {"period_end": "2022-12-31"}, set()),
        ({}, {"period_end": "2022-11-30"}, {"statement_overdue"}),
        ({}, {"period_end": "2015-12-31"}, set()),
        ({}, {"model_pd": 0.5, "default_date": "2024-05-01"}, set()),
    ],
)
def test_what_puts_a_firm_on_the_list(before, now, expected):
    assert raised(rated(now), rated(before)) == expected


def test_a_setting_adds_firms_whose_pd_is_high_but_steady():
    steady = rated({"model_pd": 0.04}, {"model_pd": 0.05})
    assert watch(steady, steady).empty
    assert signals(steady, steady, SCALE, DAY, RatingOptions(watch_high_pd=0.05)).index.tolist() == [1]


def test_an_override_is_listed_before_it_lapses_and_does_not_hide_a_decline():
    assert raised(overridden(rated({}), 0.002, "B", "2024-07-30"), rated({})) == {"override_lapsing"}
    assert raised(overridden(rated({}), 0.002, "B", "2024-07-31"), rated({})) == set()
    assert raised(overridden(rated({"model_pd": 0.1}), 0.002, "B", "2025-01-01"), rated({})) == {"pd_jumped"}


def test_the_worst_come_first_each_with_why():
    now = rated({"model_pd": 0.02}, {"model_pd": None}, {"model_pd": 0.2, "model_version": 2})
    listed = watch(now, rated({}, {"model_pd": 0.05}, {})).assign(drivers="ROA 0.1 to -0.2", problem="no ROA")
    assert listed.index.tolist() == [2, 1, 0]
    assert reasons(listed).tolist() == [
        "lost 3 notches; PD jumped to 100.0 times what it was (ROA 0.1 to -0.2); "
        "the model changed from version 1",
        "can no longer be rated: no ROA",
        "lost 2 notches; PD jumped to 10.0 times what it was (ROA 0.1 to -0.2)",
    ]


def test_the_ratios_behind_a_jump_are_those_that_made_it_the_strongest_first():
    table = panel()
    before = table.head(2).assign(debt=0.0, profit=0.0, size=0.0)
    now = before.assign(debt=[0.5, 0.0], profit=[-2.0, 0.0], size=[1.0, 0.0])
    found = drivers(fit("logit", table), now, before)
    pd.testing.assert_series_equal(found, pd.Series(["profit 0 to -2, debt 0 to 0.5", ""], dtype="str"))
