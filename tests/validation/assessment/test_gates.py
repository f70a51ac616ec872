from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.gates import Scenario, trial
from benchmarks.portfolios import as_model, noisy_ratio
from pdgate.validation import Bins, Policy, validate, variable_psi
from pdgate.validation.run import validate_model


def blocking(validation):
    return {gate.name for gate in validation.gates if gate.status in ("fail", "not computed")}


def counts(defaults, pds=(0.005, 0.03, 0.15), obligors=(3000, 1500, 500)):
    """`defaults` has one row for each year from 2020, and one column for each grade from A."""
    return pd.DataFrame(
        {
            "year": 2020 + year,
            "grade": "ABCD"[grade],
            "pd": pds[grade],
            "obligors": obligors[grade],
            "defaults": count,
        }
        for (year, grade), count in np.ndenumerate(defaults)
    )


@pytest.fixture
def model(portfolio):
    return as_model(portfolio, noisy_ratio(portfolio, np.random.default_rng(0)))


def test_true_pds_pass_every_gate(model):
    validation = validate_model(*model, Policy())
    assert [gate.status for gate in validation.gates] == ["pass"] * 7
    assert validation.passed
    assert validation.failures == []


def test_halved_pds_are_too_low(portfolio):
    validation = validate(portfolio.assign(pd=portfolio["pd"] / 2))
    assert blocking(validation) == {"binomial", "traffic_lights"}
    assert validation.failures[0].startswith("Binomial: The PDs are too low")


def test_doubled_pds_warn_and_pass(portfolio):
    validation = validate(portfolio.assign(pd=np.minimum(2 * portfolio["pd"], 1)))
    assert validation.passed
    assert validation.gate("binomial").status == "warn"


def test_pds_ten_times_too_high_fail_where_the_policy_has_a_factor():
    frame = counts([[2, 4, 8]] * 3)
    assert validate(frame).passed
    validation = validate(frame, policy=Policy(overstatement_factor=2))
    assert validation.failures == [
        "Binomial: The PDs are more than 2 times too high: 42 defaults against 405.0 expected."
    ]
    assert validation.gate("binomial").value < validation.gate("binomial").limit
    assert validation.failed_on_level_alone


def test_overstatement_fails_just_where_the_binomial_rejects_the_divided_pd():
    policy = Policy(overstatement_factor=3, asset_correlation=0, min_defaults=1)
    for defaults in range(25, 45):
        test = validate(counts([[defaults]], (0.05,), (3000,)), policy=policy).test("overstatement")
        expected = stats.binom.cdf(defaults, 3000, 0.05 / 3)
        assert test.p_value == pytest.approx(expected)
        assert test.status == ("fail" if expected <= 0.025 else "pass")


def test_a_failure_is_of_the_level_alone_only_if_all_else_holds(portfolio):
    halved = portfolio.assign(pd=portfolio["pd"] / 2)
    assert validate(halved).failed_on_level_alone
    assert not validate(portfolio).failed_on_level_alone
    for policy in (Policy(min_auc=0.99), Policy(min_defaults=10_000)):
        assert not validate(halved, policy=policy).failed_on_level_alone


@pytest.mark.parametrize(("shift", "referred"), [(1.0, False), (0.6, False), (0.3, True)])
def test_a_policy_may_refer_a_shift_to_a_person(portfolio, shift, referred):
    newest = portfolio[portfolio["year"] == 2018].assign(year=2019, default=np.nan)
    frame = pd.concat([portfolio, newest.assign(pd=newest["pd"] * shift)])
    validation = validate(frame, policy=Policy(stability="referral"))
    assert validation.passed
    assert ["is far from" in sentence for sentence in validation.referrals] == [True] * referred
    assert validate(frame).referrals == []


@pytest.mark.parametrize(("move", "words"), [(400, "1 of 1 moved as far"), (5, "None of the firms' own")])
def test_a_shift_in_grades_is_set_beside_that_in_the_ratios(portfolio, move, words):
    shifted = portfolio.assign(pd=portfolio["pd"] * np.where(portfolio["year"] == 2018, 0.3, 1))
    frame, evidence = as_model(shifted, portfolio["pd"].to_numpy())
    drift = {"leverage": variable_psi(Bins.fit(np.arange(500)), np.arange(500) + move)}
    validation = validate_model(frame, replace(evidence, variable_psi=drift), Policy(stability="referral"))
    assert words in validation.referrals[0]


def test_shuffled_outcomes_fail(portfolio):
    validation = validate(
        portfolio.assign(default=np.random.default_rng(0).permutation(portfolio["default"]))
    )
    assert "discrimination" in blocking(validation)


def test_one_bad_grade_blocks_though_the_total_is_right():
    validation = validate(counts([[35, 40, 60]] * 3))
    assert blocking(validation) == {"binomial"}
    assert validation.test("correlated_binomial").p_value > 0.3
    assert "grade A are too low: 105 defaults against 45.0" in validation.gate("binomial").detail


def test_a_mild_excess_in_every_year_is_caught_by_the_traffic_lights_alone():
    validation = validate(counts([[16, 49, 80]] * 8))
    assert blocking(validation) == {"traffic_lights"}
    assert validation.gate("traffic_lights").detail.endswith("8 yellow.")


def test_an_inversion_blocks_even_under_cautious_pds():
    frame = counts([[3, 45, 15, 100]] * 3, (0.005, 0.03, 0.04, 0.2), (3000, 1500, 1500, 500))
    validation = validate(frame)
    assert blocking(validation) == {"grade_order"}
    assert "Grade B (3.00%)" in validation.gate("grade_order").detail


@pytest.mark.parametrize(("defaults", "passed"), [([2, 6, 11], False), ([2, 6, 12], True)])
def test_twenty_defaults_are_enough(defaults, passed):
    validation = validate(counts([defaults], obligors=(400, 200, 80)))
    assert blocking(validation) == (set() if passed else {"evidence"})


@pytest.mark.parametrize(("shift", "status"), [(1.0, "pass"), (0.6, "warn"), (0.3, "fail")])
def test_stability_looks_at_the_newest_filings_though_they_are_open(portfolio, shift, status):
    newest = portfolio[portfolio["year"] == 2018].assign(year=2019, default=np.nan)
    gate = validate(pd.concat([portfolio, newest.assign(pd=newest["pd"] * shift)])).gate("stability")
    assert gate.status == status
    assert "2019" in gate.detail


def test_a_handful_of_rows_cannot_show_a_shift(portfolio):
    gate = validate(portfolio.iloc[:3025]).gate("stability")
    assert gate.status == "not computed"
    assert "too small" in gate.detail


def test_a_better_single_ratio_blocks(portfolio):
    noisy = portfolio["pd"] * np.random.default_rng(0).lognormal(0, 0.8, len(portfolio))
    ratio = portfolio["pd"].mask(portfolio.index % 50 == 0).to_numpy()
    validation = validate_model(*as_model(portfolio.assign(pd=noisy.clip(upper=1)), ratio), Policy())
    assert validation.auc > 0.7
    assert "discrimination" in blocking(validation)
    assert "simulated_ratio, does significantly better" in validation.gate("discrimination").detail


def test_a_fault_of_the_fit_blocks_and_a_drifting_variable_does_not(model):
    frame, evidence = model
    drift = {"leverage": variable_psi(Bins.fit(np.arange(500)), np.arange(500) + 400)}
    validation = validate_model(
        frame, replace(evidence, soundness=["no convergence"], variable_psi=drift), Policy()
    )
    assert validation.failures == ["Soundness: No convergence."]
    assert validation.variable_psi["leverage"].status == "warn"


def test_current_rows_are_never_tested(model):
    frame, evidence = model
    frame["sample"] = frame["sample"].cat.rename_categories({"holdout": "current"})
    validation = validate_model(frame, replace(evidence, best_ratio=("ratio", np.array([]))), Policy())
    assert blocking(validation) == {"evidence", "discrimination", "binomial", "traffic_lights", "grade_order"}
    assert validation.gate("stability").status == "pass"
    assert (validation.auc, validation.auc_interval, validation.log_loss) == (None, None, None)


def test_gates_without_their_input_do_not_apply(portfolio):
    validation = validate(portfolio[["pd", "default"]])
    absent = {gate.name for gate in validation.gates if gate.status == "not applicable"}
    assert absent == {"stability", "traffic_lights", "soundness"}
    assert validation.passed


def test_traffic_lights_that_could_not_fail_do_not_pass():
    assert validate(counts([[15, 45, 75]])).gate("traffic_lights").status == "not applicable"
    two_years = counts([[15, 45, 75]] * 2)
    assert validate(two_years).gate("traffic_lights").status == "pass"
    strict = validate(two_years, policy=Policy(traffic_lights_level=0.001))
    assert strict.gate("traffic_lights").status == "not applicable"


def test_the_policy_decides_and_is_recorded(portfolio):
    auc = validate(portfolio).auc
    policy = Policy(min_auc=auc + 1e-6)
    validation = validate(portfolio, policy=policy)
    assert blocking(validation) == {"discrimination"}
    assert float(validation.gate("discrimination").found.split()[1]) < policy.min_auc
    assert validation.to_dict()["policy_digest"] == policy.digest
    assert Policy(**validation.to_dict()["policy"]) == policy


def test_the_assumed_correlation_decides_whether_a_bad_year_blocks():
    bad_year = counts([[22, 62, 96]])
    assert validate(bad_year).passed
    assert blocking(validate(bad_year, policy=Policy(asset_correlation=0))) == {"binomial"}


def test_a_short_trial_tells_right_from_wrong():
    blocked = trial(Scenario("Reference"), runs=15)
    assert blocked["correct"]["any"] <= 2
    assert blocked["halved"]["any"] >= 13
    assert blocked["shuffled"]["any"] == 15
