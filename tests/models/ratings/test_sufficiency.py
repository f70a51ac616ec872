from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from pdgate.models.pd.options import ModelOptions
from pdgate.models.ratings.sufficiency import SufficiencyRule, usual_log_assets
from pdgate.models.variables import Variable
from tests.models.pd.made_up import VARIABLES, fit, panel, stored


def problems(model, rows, log_assets=None):
    return SufficiencyRule.of(model, log_assets).problems(model, rows)


def logit_on(table, **columns):
    """A logit on `debt`, with the panel's strong variable `profit` under another name or in another form."""
    signs = [Variable(name, -1, uses_earlier_years=name == "CHIN") for name in columns]
    rows = table.assign(**columns)
    model = fit("logit", rows, [VARIABLES[0], *signs])
    assert set(columns) <= set(model.inputs)
    return stored(model), rows


@pytest.fixture(scope="module")
def table():
    return panel().dropna(subset="profit")


@pytest.mark.parametrize("family", ["logit", "phase_models", "default_clock", "additive", "boosted"])
def test_no_choice_of_figures_to_hide_gives_a_pd_under_a_fifth(table, family):
    model = stored(fit(family, table, options=ModelOptions(bags=2)))
    rows = panel(firms=40, seed=1).dropna(subset="profit")
    full, names = model.predict_pd(rows), [variable.name for variable in model.used_variables]
    assert (problems(model, rows) == "").all()
    unguarded = []
    for hidden in (chosen for size in (1, 2, 3) for chosen in combinations(names, size)):
        partial = rows.assign(**dict.fromkeys(hidden, np.nan))
        shares = model.predict_pd(partial) / full
        assert (shares[problems(model, partial) == ""] >= 0.2).all(), hidden
        unguarded.append(shares.min())
    assert min(unguarded) < 0.2


def test_it_is_the_weight_of_a_gap_that_counts_and_not_their_number(table):
    model = fit("logit", table, options=ModelOptions(winsorise_lower=0.01, winsorise_upper=0.99))
    assert {"debt", "size"} <= set(model.inputs)
    firm = table.head(1).assign(debt=0.0, profit=0.0)
    assert "without debt" in problems(model, firm.assign(debt=np.nan)).item()
    assert problems(model, firm.assign(size=np.nan, noise=np.nan, industry=None)).item() == ""


def test_even_a_weak_model_gives_no_pd_from_none_of_its_variables(table):
    model = fit("logit", table, [Variable("size")])
    assert model.predict_pd(table).max() < 5 * model.predict_pd(table).min()
    assert "none of" in problems(model, table.head(1).assign(size=np.nan)).item()


def test_a_row_is_judged_alone(table):
    model = fit("logit", table)
    rows = table.head(60).mask(np.random.default_rng(0).random((60, table.shape[1])) < 0.3)
    alone = pd.concat([problems(model, rows.iloc[[k]]) for k in range(len(rows))])
    assert problems(model, rows).equals(alone)
    assert 0 < (alone == "").sum() < len(rows)


@pytest.mark.parametrize(("share_missing", "refused"), [(0.3, True), (0.55, False)])
def test_a_firm_may_lack_what_most_firms_in_training_lacked(table, share_missing, refused):
    lacking = np.random.default_rng(0).random(len(table)) < share_missing
    model, rows = logit_on(table, margin=table["profit"].mask(lacking))
    assert (problems(model, rows[lacking]) != "").any() == refused


def test_a_firm_may_lack_its_earlier_years_but_not_this_years_line(table):
    model, rows = logit_on(table, CHIN=table["profit"])
    firm = rows.head(1).assign(debt=0.0, CHIN=np.nan)
    assert problems(model, firm.assign(net_income=5.0)).item() == ""
    assert "CHIN" in problems(model, firm.assign(net_income=np.nan)).item()


def test_an_unlisted_firm_has_no_market_value_to_hide(table):
    listed = np.random.default_rng(0).random(len(table)) < 0.7
    model, rows = logit_on(table, MVTA=table["profit"].where(listed))
    firms = rows.head(3).assign(debt=0.0, MVTA=np.nan, listed=pd.array([False, True, None], dtype="boolean"))
    assert (problems(model, firms) != "").tolist() == [False, True, True]


@pytest.mark.parametrize("measure", ["LsizeNominal", "Ssize", "OIsize", "kept with the model"])
def test_a_statement_of_100_won_or_in_another_unit_is_refused(table, measure):
    rows = table.assign(LsizeNominal=25 + table["profit"], TACH=0.1)
    if measure == "kept with the model":
        model, log_assets = fit("logit", rows), usual_log_assets(rows)
    else:
        (model, rows), log_assets = logit_on(rows, **{measure: rows["LsizeNominal"] - 1}), None
    assert (problems(model, rows, log_assets) == "").all()
    odd = rows.head(4).assign(LsizeNominal=[np.log(100), 25 - np.log(1e6), 25 + np.log(1e6), 25])
    odd["TACH"] = [np.nan, np.nan, np.nan, np.log(1000)]
    assert problems(model, odd, log_assets).str.contains("unit").all()
