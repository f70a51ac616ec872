from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from pdgate.models.cycle.system_rate import forecast_rate, quarterly_default_rates
from tests.models.cycle.made_up import on, series


def test_quarterly_rates_agree_with_counting_days_firm_by_firm():
    rng, day = np.random.default_rng(0), pd.Timedelta(days=1)
    opens = pd.Timestamp("2010-01-01") + pd.Series(rng.integers(0, 700, 1500)) * day
    fails = (opens + rng.integers(1, 500, 1500) * day).where(rng.random(1500) < 0.2)
    rows = pd.DataFrame({"firm_id": range(1500), "scoring_date": opens, "default_date": fails})
    found = quarterly_default_rates(rows, since=date(2010, 6, 1), until=date(2011, 12, 31))
    assert found["date"].tolist() == list(pd.date_range("2010-07-01", "2011-10-01", freq="QS"))
    closes = pd.concat([opens + pd.DateOffset(years=1), fails], axis="columns").min(axis="columns")
    for start, rate in found.itertuples(index=False):
        days = pd.date_range(start, start + pd.offsets.QuarterEnd(0))
        firm_years = sum(((opens < today) & (today <= closes)).sum() for today in days) / 365.25
        assert rate == pytest.approx(100 * (fails.isin(days) & (fails == closes)).sum() / firm_years)


def test_the_forecast_is_least_squares_on_the_changes_that_have_their_sign():
    rng = np.random.default_rng(0)
    changes = pd.DataFrame(rng.standard_normal((100, 3)), columns=["right", "backwards", "noise"])
    rate = pd.Series(np.full(100, 4.0))
    for t in range(4, 100):
        rate[t] = 2 + 0.5 * rate[t - 4] + changes.loc[t - 4] @ [0.5, -0.4, 0] + rng.normal(0, 0.1)
    forecast = forecast_rate(rate, dict(changes.items()), dict.fromkeys(changes, 1))

    capped = rate.clip(upper=rate.quantile(0.97))
    design = np.column_stack([np.ones(100), capped, changes["right"]])
    expected = sm.OLS(capped[4:].to_numpy(), design[:-4]).fit()
    assert list(forecast.coefficients) == ["intercept", "rate a year before", "right"]
    assert list(forecast.coefficients.values()) == pytest.approx(expected.params)
    assert (forecast.t_values, forecast.quarters) == (pytest.approx(expected.tvalues), 96)
    assert forecast.rate == pytest.approx(expected.predict(design[-4:]).mean())


def test_a_short_macro_series_gives_its_last_years_mean_as_a_decimal_until_it_is_too_old():
    rates = series("delinquency", [3, 3, 1, 1, 2, 2])
    rows, notes = on(["2000-09-30", "2001-09-30", "2003-09-30"], rates, default_rate_series="delinquency")
    assert rows["cycle_system_rate"].fillna(0).tolist() == pytest.approx([0, 0.015, 0])
    assert any("2 of 3 rows" in note and "no recent year of 'delinquency'" in note for note in notes)


def test_the_latest_regression_is_put_on_record():
    rng = np.random.default_rng(0)
    jobless = rng.standard_normal(60)
    rates = 4 + 0.5 * np.roll(jobless, 4) + rng.normal(0, 0.01, 60)
    macro = pd.concat([series("delinquency", rates), series("unemployment", 9 + jobless.cumsum())])[1:]
    rows, notes = on(["2010-03-31", "2015-03-31"], macro, default_rate_series="delinquency")
    assert (
        f"2015-03-31, default_clock takes the system's default rate to be {rows.iloc[1, -1]:.2%}" in notes[-1]
    )
    slope = float(notes[-1].split("change in unemployment a year before ")[1].split()[0])
    assert slope == pytest.approx(0.5, abs=0.03)
