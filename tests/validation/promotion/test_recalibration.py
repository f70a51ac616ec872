import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special

from pdgate.validation import Policy
from pdgate.validation.promotion.recalibration import learn_shift


def holdout(*defaults):
    pds = np.random.default_rng(0).beta(1, 40, (len(defaults), 1000))
    failed = np.arange(1000) < np.array(defaults)[:, None]
    years = np.repeat(2020 + np.arange(len(defaults)), 1000)
    return pd.DataFrame({"year": years, "pd": pds.ravel(), "default": failed.ravel().astype(float)})


def test_the_shift_is_the_intercept_of_a_logit_on_the_earlier_years():
    rows = holdout(60, 50, 500)
    earlier = rows[rows["year"] < 2022]
    offset = special.logit(earlier["pd"])
    fit = sm.GLM(earlier["default"], np.ones(len(earlier)), sm.families.Binomial(), offset=offset).fit()
    assert learn_shift(1, rows, Policy()).shift == pytest.approx(fit.params.iloc[0], abs=1e-8)


@pytest.mark.parametrize(
    ("defaults", "learnt"),
    [
        ((40, 30, 30), (2020, 2021)),
        ((25, 50, 50), (2021, 2021)),
        ((10, 19, 50), (2020, 2021)),
        ((30, 15, 15), (2020, 2020)),
        ((15, 15, 15), None),
        ((5, 5, 5), None),
        ((90,), None),
    ],
)
def test_enough_later_defaults_are_left_unseen(defaults, learnt):
    found = learn_shift(1, holdout(*defaults), Policy())
    assert (found and (found.first_year, found.last_year)) == learnt
