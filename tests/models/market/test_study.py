from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from pdgate.models.market.study.early_warning import outcome_years, study_failures
from pdgate.models.market.study.fundamentals import within_regression
from tests.models.market.made_up import OPTIONS


def year_end_days(rows):
    dates = pd.to_datetime(rows["year"].astype(str) + "-12-31").astype("datetime64[us]")
    return rows.assign(date=dates, valued=True).drop(columns="year")


@pytest.fixture(scope="module")
def planted():
    """Failure in a year follows a logit on the distance at the end of the year before, with slope −1."""
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        [(f"F{firm}", year) for firm in range(300) for year in range(2000, 2008)], columns=["firm_id", "year"]
    )
    rows["dd"] = rng.normal(3, 1.5, len(rows))
    fails = rng.random(len(rows)) < expit(-0.5 - rows["dd"])
    first = rows[fails].groupby("firm_id")["year"].min()
    rows = rows[~(rows["year"] > rows["firm_id"].map(first))]
    failures = pd.to_datetime((first + 1).astype(str) + "-06-30")
    return study_failures(year_end_days(rows), failures, range(2001, 2009), OPTIONS)


def test_a_planted_warning_is_found_at_its_own_lag_only(planted):
    logit = planted.regressions.query("link == 'logit'").set_index("lag")
    assert (np.abs(logit["slope"] - [-1, 0, 0]) < 2.5 * logit["robust_error"]).all()
    assert logit.loc[1, "p_value"] < 1e-6


@pytest.mark.parametrize(("link", "model"), [("logit", sm.Logit), ("probit", sm.Probit)])
def test_the_regressions_match_maximum_likelihood_with_clustered_errors(planted, link, model):
    rows = planted.rows.query("lag == 1")
    expected = model(rows["failed"], sm.add_constant(rows["dd"])).fit(
        disp=0, cov_type="cluster", cov_kwds={"groups": pd.factorize(rows["firm_id"])[0]}
    )
    found = planted.regressions.set_index(["lag", "link"]).loc[1, link]
    assert_allclose([found["intercept"], found["slope"]], expected.params, rtol=1e-5)
    assert found["robust_error"] == pytest.approx(expected.bse["dd"], rel=0.05)
    assert planted.comparison["auc"][0] == pytest.approx(roc_auc_score(rows["failed"], -rows["dd"]))


def test_years_after_a_failure_and_unfinished_years_count_for_nothing():
    rows = pd.DataFrame({"firm_id": ["A"] * 4 + ["B"] * 4, "year": [*range(2000, 2004)] * 2, "dd": range(8)})
    failures = pd.Series({"A": pd.Timestamp("2002-03-01")})

    study = study_failures(year_end_days(rows), failures, range(2001, 2004), OPTIONS)

    own = study.rows.query("firm_id == 'A'")[["year", "lag", "dd", "failed"]]
    assert set(own.itertuples(index=False)) == {(2001, 1, 0, False), (2002, 1, 1, True), (2002, 2, 0, True)}
    assert study.rows["year"].max() == 2003
    assert study.regressions["remark"].str.startswith("not computed").all()


def test_an_event_can_recur_until_the_firm_defaults():
    rows = pd.DataFrame({"firm_id": ["A"] * 5 + ["B"] * 5, "year": [*range(2000, 2005)] * 2, "dd": range(10)})
    failures = pd.Series({"A": pd.Timestamp("2004-03-01")})
    dates = pd.to_datetime(["2001-02-01", "2001-11-01", "2003-06-01", "2005-01-01"])
    events = pd.DataFrame({"firm_id": "A", "event_date": dates})

    study = study_failures(year_end_days(rows), failures, range(2001, 2006), OPTIONS, events)

    own = study.rows.query("firm_id == 'A' and lag == 1").set_index("year")["failed"]
    assert own.to_dict() == {2001: True, 2002: False, 2003: True, 2004: False}
    assert not study.rows.query("firm_id == 'B'")["failed"].any()


@pytest.mark.parametrize(
    ("as_of", "stated", "expected"),
    [
        (date(2020, 1, 1), (None, None), range(2005, 2011)),
        (date(2010, 12, 30), (None, None), range(2005, 2010)),
        (date(2010, 12, 31), (None, None), range(2005, 2011)),
        (date(2020, 1, 1), (date(2003, 1, 1), date(2012, 12, 31)), range(2003, 2013)),
        (date(2020, 1, 1), (date(2003, 4, 1), date(2012, 3, 31)), range(2004, 2012)),
    ],
)
def test_only_whole_years_of_outcomes_are_studied(as_of, stated, expected):
    assert outcome_years(pd.Series(pd.to_datetime(["2005-05-01", "2010-02-01"])), as_of, *stated) == expected


def test_a_year_that_a_dense_list_covers_in_part_is_not_studied():
    monthly = pd.Series(pd.date_range("2011-04-15", "2020-03-15", freq="30D"))
    assert outcome_years(monthly, date(2026, 1, 1), None, None) == range(2012, 2020)


def test_the_within_regression_is_least_squares_with_a_dummy_for_each_firm():
    rng = np.random.default_rng(0)
    firms = pd.Series(np.repeat(np.arange(40), 8))
    effect = rng.normal(size=40)[firms]
    variables = pd.DataFrame({"x": effect + rng.normal(size=320), "fixed": effect, "z": rng.normal(size=320)})
    outcome = 2 * variables["x"] - variables["z"] + 5 * effect + rng.normal(size=320)
    design = variables[["x", "z"]].join(pd.get_dummies(firms, dtype=float))
    expected = sm.OLS(outcome, design).fit(
        cov_type="cluster", cov_kwds={"groups": firms, "use_correction": False}
    )

    terms = within_regression(outcome, variables, firms).terms

    assert list(terms["variable"]) == ["x", "z"]
    assert_allclose(terms["coefficient"], expected.params[:2])
    assert_allclose(terms["coefficient"], [2, -1], atol=0.2)
    assert_allclose(terms["robust_error"], expected.bse[:2] * np.sqrt(40 / 39 * 319 / 318))
    assert within_regression(outcome[:32], variables[:32], firms[:32]) is None
