from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from pdgate.core.errors import InputError, RefusedError
from pdgate.models.cycle.options import CycleOptions
from pdgate.models.stress.economy import Economy, under_macro, under_past_years
from pdgate.models.stress.factor import conditional_pds, implied_factors
from pdgate.models.stress.macro import regress, yearly_values
from pdgate.models.stress.past import past_years
from pdgate.models.stress.scenario import Scenario

PDS = np.array([0.05, 0.15, 1, 5, 20]) / 100
YEARS = np.arange(2001, 2017)
GROWTH = pd.Series(2 + 3 * np.sin(YEARS), YEARS)
Z = 0.3 * (GROWTH - 2) + 0.2 * np.cos(3 * YEARS)


def test_the_known_answer():
    assert 100 * conditional_pds(PDS, -0.89, 0.0163) == pytest.approx(
        [0.07, 0.2, 1.28, 6.13, 23.15], abs=0.005
    )


def test_averaged_over_z_the_pd_comes_back():
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    assert conditional_pds(PDS[:, None], nodes, 0.12) @ weights / weights.sum() == pytest.approx(PDS)


def test_a_rate_implies_the_z_that_gave_it():
    assert implied_factors(conditional_pds(0.02, Z, 0.05), 0.02, 0.05) == pytest.approx(Z.to_numpy())


@pytest.fixture
def economy():
    defaults = np.rint(10_000 * conditional_pds(0.02, Z, 0.02))
    past = pd.DataFrame({"firms": 10_000, "defaults": defaults, "default_rate": defaults / 10_000}, YEARS)
    gdp = pd.Series(
        [100, *(100 * np.cumprod(1 + GROWTH / 100))], pd.date_range("2000", periods=17, freq="YS")
    )
    macro = gdp.rename_axis("date").reset_index(name="value").assign(series="real_gdp")
    return Economy(past, np.repeat(PDS[:, None], 5, axis=1), macro, CycleOptions(), date(2020, 1, 1))


def test_past_years_give_their_default_rates_back_among_the_survivors(economy):
    pds = under_past_years(
        Scenario(name="again", past_years=[2005, 2003]), economy.population, economy, 0.02
    ).pds
    rates = [pds[:, 0].mean(), np.average(pds[:, 1], weights=1 - pds[:, 0])]
    assert rates == pytest.approx(list(economy.past["default_rate"][[2005, 2003]]), rel=1e-9)


def test_a_safer_book_stays_safer_than_the_population(economy):
    scenario = Scenario(name="again", past_years=[2005])
    whole, safest = (under_past_years(scenario, economy.population[:n], economy, 0.02).pds for n in (5, 2))
    assert np.array_equal(safest, whole[:2])


def test_a_past_year_must_be_known_and_have_defaults(economy):
    economy.past.loc[2003, ["defaults", "default_rate"]] = 0
    for year, message in ((1998, "not known. The warehouse has those of 2001, 2002"), (2003, "implies no Z")):
        with pytest.raises(InputError, match=message):
            under_past_years(Scenario(name="again", past_years=[year]), economy.population, economy, 0.02)


def test_a_past_year_is_the_calendar_year_of_its_defaults():
    closed = pd.DataFrame(
        {"fiscal_year": 2007, "scoring_date": pd.Timestamp("2008-03-31"), "default": [0, 0, 0, 1.0]}
    )
    assert past_years(closed)["default_rate"].to_dict() == {2008: 0.25}
    assert past_years(closed, offset=-np.log(3))["default_rate"][2008] == pytest.approx(0.1)


def test_the_regression_agrees_with_statsmodels():
    values = pd.DataFrame({"real_gdp": GROWTH, "rate": np.cos(2 * YEARS)})
    path = {"real_gdp": [-4.0, 2.0], "rate": [0.5, 0.0]}
    found, expected = regress(Z, values, path, {}), sm.OLS(Z, sm.add_constant(values)).fit()
    interval = expected.get_prediction(sm.add_constant(pd.DataFrame(path))).summary_frame(alpha=0.1)
    assert found.path.to_numpy() == pytest.approx(
        interval[["mean", "obs_ci_lower", "obs_ci_upper"]].to_numpy()
    )
    assert list(found.coefficients["standard_error"]) == pytest.approx(list(expected.bse))
    assert (found.r_squared, found.p_value) == pytest.approx(
        (expected.rsquared, expected.f_pvalue), rel=1e-6, abs=0
    )
    assert [name.split()[0] for name in found.beyond_the_past] == ["real_gdp"]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (GROWTH[-7:], "needs 8 years"),
        (pd.Series(np.cos(YEARS), YEARS), "do not follow real_gdp"),
        (-GROWTH, "opposite sign"),
        (0 * GROWTH, "never moved"),
    ],
)
def test_a_regression_that_the_past_does_not_support_is_refused(values, message):
    with pytest.raises(RefusedError, match=message):
        regress(Z, values.to_frame("real_gdp"), {"real_gdp": [0.0]}, {"real_gdp": -1})


def test_a_macro_path_finds_the_rate_that_made_the_data(economy):
    stressed = under_macro(
        Scenario(name="slump", macro={"real_gdp": [-1.0]}), economy.population, economy, 0.02
    )
    low, high = (pds.mean() for pds in stressed.bounds)
    assert stressed.pds.mean() == pytest.approx(conditional_pds(0.02, -0.9, 0.02), rel=0.02)
    assert low < stressed.pds.mean() < high


def test_macro_values_are_those_published_by_the_date(economy):
    values = yearly_values(economy.macro, ["real_gdp"], economy.cycle, date(2011, 1, 31))["real_gdp"].dropna()
    assert values.to_dict() == pytest.approx(GROWTH.loc[:2009].to_dict())
    with pytest.raises(InputError, match="no macro series oil; it has real_gdp"):
        yearly_values(economy.macro, ["oil"], economy.cycle, economy.as_of)
