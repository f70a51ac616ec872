import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from benchmarks.panels import simulated_table
from pdgate.core.errors import InputError
from pdgate.models import FAMILIES, ModelOptions, Variable
from pdgate.models.simulation.hazard import COEFFICIENTS
from pdgate.models.simulation.population import simulate


@pytest.fixture(scope="module")
def population():
    return simulate(firms=3000, cycle_strength=1, industry_spread=0)


@pytest.mark.parametrize(
    "identity",
    [
        "total_assets == total_liabilities + equity",
        "0 <= cash + inventories + receivables <= current_assets <= total_assets",
        "0 <= short_term_debt + current_portion_of_long_term_debt <= current_liabilities",
        "current_liabilities + long_term_debt <= total_liabilities",
        "ebitda == operating_income + depreciation",
        "operating_income <= gross_profit <= revenue",
        "net_income <= pretax_income",
        "total_assets > 0 and revenue > 0 and cash >= 0 and long_term_debt >= 0 and interest_expense > 0",
        "period_end < filed_on",
    ],
)
def test_statements_balance(population, identity):
    assert population.filings.eval(identity).all()


def test_each_year_has_its_firms_and_none_files_after_it_defaults(population):
    assert (population.filings.groupby("fiscal_year")["firm_id"].nunique() == 3000).all()
    assert population.defaults["firm_id"].is_unique
    both = population.filings.merge(population.defaults, on="firm_id")
    assert (both["filed_on"] < both["default_date"]).all()


def test_defaults_follow_the_true_pds_in_every_tenth(population):
    truth = population.truth.assign(variance=lambda rows: rows["pd"] * (1 - rows["pd"]))
    tenths = truth.groupby(pd.qcut(truth["pd"], 10))[["default", "pd", "variance"]].sum()
    assert ((tenths["default"] - tenths["pd"]).abs() < 3.3 * np.sqrt(tenths["variance"])).all()
    assert truth["pd"].mean() == pytest.approx(0.039, abs=0.008)


def test_medians_are_within_half_a_deviation_of_kims_table_4_1(population):
    # Each with the table's standard deviation.
    kim = {"CASH": (0.03, 0.07), "RETA": (0.18, 0.16), "SDBV": (0.53, 0.87), "ICR": (0.04, 0.10)}
    kim |= {"STA": (1.45, 0.88), "Lsize": (7.97, 1.02), "BSDD": (2.55, 4.56), "CFDD": (1.12, 1.45)}
    for name, (median, deviation) in kim.items():
        assert population.truth[name].median() == pytest.approx(median, abs=deviation / 2), name


def test_phase_dummies_recover_kims_coefficients(population):
    variables = [Variable(name, int(np.sign(value))) for name, value in COEFFICIENTS.items()]
    options = ModelOptions(winsorise_lower=0, winsorise_upper=1, entry_level=1, stay_level=1)
    model = FAMILIES["phase_dummies"](variables, options=options)
    found = model.fit(population.truth, population.truth["default"]).summary().set_index("term")[1:]
    truth = pd.Series(COEFFICIENTS | {"phase boom": 0.56, "phase slowdown": 1.13, "phase recession": 0.83})
    assert set(found.index) == set(truth.index)
    assert ((found["coefficient"] - truth) / found["std_error"]).abs().max() < 3


def test_without_a_cycle_the_true_log_odds_are_kims_line():
    truth = simulate(firms=200, cycle_strength=0).truth
    assert np.ptp(logit(truth["pd"]) - truth[list(COEFFICIENTS)] @ pd.Series(COEFFICIENTS)) < 1e-9


def test_the_training_table_finds_the_true_outcomes_and_ratios():
    population = simulate(firms=300)
    rows = simulated_table(population).frame.merge(
        population.truth, on=["firm_id", "fiscal_year"], suffixes=("", "_true")
    )
    assert len(rows) == len(population.truth)
    closed = rows.dropna(subset="default")
    assert len(closed) > 0.9 * len(rows) and (closed["default"] == closed["default_true"]).all()
    seasoned = rows[rows.sort_values("fiscal_year").groupby("firm_id").cumcount().sort_index() >= 3]
    for name in COEFFICIENTS.keys() - {"Lsize"}:
        true = seasoned[f"{name}_true"]
        np.testing.assert_allclose(seasoned[name].clip(true.min(), true.max()), true, rtol=1e-8)


def test_a_seed_fixes_the_population_and_later_years_leave_it_alone():
    short, long, other = (
        simulate(firms=100, last_year=y, seed=s) for y, s in ((2015, 1), (2020, 1), (2015, 2))
    )
    for name in ("filings", "truth"):
        pd.testing.assert_frame_equal(getattr(short, name), getattr(long, name)[:600])
    assert not short.truth["pd"].equals(other.truth["pd"])


@pytest.mark.parametrize("wrong", [{"firms": 0}, {"last_year": 2009}, {"default_rate": 3.9}])
def test_an_impossible_design_is_refused(wrong):
    with pytest.raises(InputError):
        simulate(**wrong)
