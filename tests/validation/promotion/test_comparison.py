import json

import numpy as np
import pytest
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
