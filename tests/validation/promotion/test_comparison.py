import json

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from pdgate.validation import Policy
from pdgate.validation.promotion.comparison import compare


def test_better_calibration_at_the_same_ranking_wins(portfolio):
    default, pds = portfolio["default"], portfolio["pd"]
    comparison = compare(default, pds, pds / 2, Policy())
    assert comparison.better
    assert comparison.champion_log_loss == pytest.approx(metrics.log_loss(default, pds / 2))
    assert comparison.challenger_auc == pytest.approx(metrics.roc_auc_score(default, pds))
    assert not compare(default, pds / 2, pds, Policy()).better


def test_a_lower_log_loss_does_not_excuse_a_worse_ranking(portfolio):
    default, pds = portfolio["default"], portfolio["pd"]
    comparison = compare(default, np.full(len(pds), 0.04), pds / 100, Policy())
    assert comparison.challenger_log_loss < comparison.champion_log_loss
    assert not comparison.better
    assert "AUC is significantly lower" in comparison.reason


def test_the_same_model_does_not_replace_itself(portfolio):
    default, pds = portfolio["default"], portfolio["pd"]
    assert not any(compare(default, pds * (1 + noise), pds, Policy()).better for noise in (0, 1e-12, -1e-12))


def test_no_defaults_is_no_win():
    comparison = compare([0, 0, 0], [0.01] * 3, [0.2] * 3, Policy())
    assert not comparison.better
    assert "no defaults" in json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["reason"]


@pytest.mark.parametrize(
    ("margin", "better", "said"),
    [
        ({}, True, "not significantly lower"),
        ({"min_gain": 0.01}, False, "short of the margin of 1%"),
        ({"gain_level": 0.05}, False, "may be chance"),
    ],
)
def test_a_small_gain_wins_only_without_a_margin(margin, better, said):
    default, pds = np.tile([1, 0, 0, 0, 0, 0], 50), np.tile([0.3, 0.3, 0.3, 0.1, 0.1, 0.1], 50)
    comparison = compare(default, np.where(pds > 0.2, 0.31, pds), pds, Policy(**margin))
    assert (comparison.better, said in comparison.reason) == (better, True)


def test_the_gain_is_tested_on_each_firms_sum(portfolio):
    rows = portfolio.assign(firm=np.arange(len(portfolio)) // 3, other=portfolio["pd"] * 0.9)

    def loss(pds):
        return -stats.bernoulli.logpmf(rows["default"], pds)

    by_firm = rows.assign(gain=loss(rows["other"]) - loss(rows["pd"])).groupby("firm")["gain"].sum()
    found = compare(rows["default"], rows["pd"], rows["other"], Policy(), firms=rows["firm"])
    assert found.gain_p_value == pytest.approx(stats.ttest_1samp(by_firm, 0, alternative="greater").pvalue)
