"""The papers' tables in a model's report, against slow and obvious versions."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import log_loss, recall_score

from pdgate.flows.training.report.refusals import refusal_sections
from pdgate.reporting.blocks import Table


def tables(sections):
    return {b.name: b.frame for section in sections for b in section.blocks if isinstance(b, Table)}


def test_marginal_effects_at_the_means_are_the_slopes_of_the_pd_of_an_average_firm(models, table):
    shown = tables(models["su_normal"].sections(table))
    effects = shown["marginal_effects"].set_index("term")
    fits = shown["fit_against_logit"].set_index("model")
    for family, column in (("su_normal", "at_means_per_unit"), ("logit", "logit_at_means_per_unit")):
        model = models[family]
        firm = pd.DataFrame({f.name: [f.values(table).mean()] for f in model.equation_.features})
        rise = model.predict_pd(firm.assign(debt=firm["debt"] + 1e-6)) - model.predict_pd(firm)
        assert effects.loc["debt", column] == pytest.approx(rise[0] / 1e-6, rel=1e-4)
        loss = log_loss(table["default"], model.predict_pd(table), normalize=False)
        assert fits.loc[family, "log_likelihood"] == pytest.approx(-loss)
    assert fits["parameters"].tolist() == [6, 4]


def test_each_cost_ratio_gets_the_cutoff_that_a_search_of_every_pd_finds(models, table, unseen):
    shown = tables(refusal_sections(models["additive"], list(models.values()), table, unseen))["cost_ratios"]
    assert shown["family"][:3].tolist() == ["additive", "logit", "su_normal"]
    fitted, failed = models["logit"].predict_pd(table), table["default"].to_numpy() == 1
    refused = fitted >= fitted[:, None]
    missed, alarms = (~refused[:, failed]).sum(axis=1), refused[:, ~failed].sum(axis=1)
    for line in shown.query("family == 'logit'").itertuples():
        cost = line.cost_ratio * missed + alarms
        assert cost[fitted == line.cutoff].min() == cost.min()
        later = models["logit"].predict_pd(unseen) >= line.cutoff
        assert line.hit_ratio == pytest.approx(recall_score(unseen["default"], later))
        assert line.false_alarm_ratio == pytest.approx(later[unseen["default"] == 0].mean())


def test_refusals_by_phase_are_those_of_each_models_own_cutoffs(models, table, unseen):
    holdout = unseen.assign(default=unseen["default"].mask(unseen["phase"] == "boom", 0.0))
    sections = refusal_sections(models["phase_dummies"], [models["logit"]], table, holdout)
    shown = tables(sections)["refusals_by_phase"].set_index(["family", "phase"])
    for family in ("logit", "phase_dummies"):
        refused = pd.Series(models[family].predict(holdout))[holdout["default"] == 0]
        alarms = refused.groupby(holdout["phase"]).mean()
        assert shown.loc[family, "false_alarm_ratio"].to_dict() == pytest.approx(alarms.to_dict())
    assert shown["cutoff"].groupby("family").nunique().to_dict() == {"logit": 1, "phase_dummies": 4}
    assert np.isnan(shown.loc[("logit", "boom"), ["auc", "hit_ratio"]].to_numpy(float)).all()
    assert "refusals_by_phase" not in tables(refusal_sections(models["logit"], [], table, unseen))
