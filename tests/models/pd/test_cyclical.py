"""The three families that read the phase."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

from benchmarks.plain_selection import capped
from pdgate.core.errors import InputError
from pdgate.models import ModelOptions, UnsupportedError
from pdgate.models.cycle.options import PHASES
from pdgate.models.pd.regression.sensitivity import Response
from pdgate.validation.discrimination import log_loss
from tests.models.pd.made_up import CYCLICAL, PHASE_EFFECTS, fit, panel

UNCAPPED = ModelOptions(winsorise_lower=0, winsorise_upper=1)


def test_the_dummies_and_their_test_agree_with_statsmodels(models, table):
    model = models["phase_dummies"]
    plain = sm.add_constant(table[models["logit"].inputs].apply(capped))
    dummies = pd.get_dummies(table["phase"], dtype=float)[list(PHASES[1:])]
    without, with_phases = (sm.Logit(table["default"], x).fit(disp=0) for x in (plain, plain.join(dummies)))
    np.testing.assert_allclose(model.summary()["coefficient"], with_phases.params, rtol=1e-5)
    assert model.against_logit_.statistic == pytest.approx(2 * (with_phases.llf - without.llf))
    assert model.against_logit_.freedom == 3


def test_the_dummies_recover_the_true_effects(models):
    found = models["phase_dummies"].summary().set_index("term").loc[[f"phase {p}" for p in PHASES[1:]]]
    errors = (found["coefficient"] - list(PHASE_EFFECTS.values())[1:]) / found["std_error"]
    assert errors.abs().max() < 2.5


def test_phase_models_recover_each_phases_own_slope():
    rows, slopes = panel(firms=1000), dict(zip(PHASES, (0.5, 1.0, 1.5, 2.0), strict=True))
    pds = expit(-2.5 + rows["phase"].map(slopes) * rows["debt"])
    rows["default"] = np.random.default_rng(5).random(len(rows)) < pds
    found = fit("phase_models", rows, options=UNCAPPED).summary().set_index(["term", "phase"]).loc["debt"]
    assert ((found["coefficient"] - pd.Series(slopes)) / found["std_error"]).dropna().abs().max() < 2.5
    assert list(found.index) == [*PHASES, "pooled"]


@pytest.mark.parametrize("family", CYCLICAL)
def test_a_known_phase_beats_the_logit(family):
    rows, later = panel(firms=2000), panel(firms=2000, seed=1)
    loss, plain = (log_loss(later["default"], fit(f, rows).predict_pd(later)) for f in (family, "logit"))
    assert loss < plain - 0.001


@pytest.mark.parametrize("family", CYCLICAL)
def test_an_unknown_phase_takes_the_logit_and_says_so(family, models, unseen):
    rows, model = unseen[:50].assign(phase=None), models[family]
    np.testing.assert_array_equal(model.predict_pd(rows), models["logit"].predict_pd(rows))
    assert model.explain(rows)["imputed"].str.contains("phase").all()
    assert (model.cutoffs(rows) == model.scale_.cutoff).all()
    assert len(set(model.cutoffs(unseen))) == 4
    with pytest.raises(InputError, match="Row 0 has the phase 'bust'"):
        model.predict_pd(rows.assign(phase="bust"))


def test_a_phase_with_few_defaults_takes_the_pooled_model(table):
    rows = table[(table["phase"] != "boom") | (table.index < 600)]
    boom = table[table["phase"] == "boom"]
    model = fit("phase_models", rows)
    assert model.phases_ == ["recovery", "slowdown", "recession"]
    np.testing.assert_array_equal(model.predict_pd(boom), fit("logit", rows).predict_pd(boom))


@pytest.mark.parametrize(
    ("family", "change", "reason"),
    [
        *((family, {"phase": "boom"}, "only one phase, boom") for family in CYCLICAL),
        ("default_clock", {"cycle_system_rate": np.nan}, "no training row has a forecast"),
        ("default_clock", {"cycle_system_rate": 0.04}, "at least 6 periods .* there are 1"),
        (
            "default_clock",
            {"cycle_system_rate": lambda rows: rows["cycle_system_rate"].where(rows["phase"] == "boom")},
            "two phases .* among the rows that have a forecast .* has 1",
        ),
        (
            "phase_models",
            {"default": lambda rows: rows["default"] * (rows.index < 1000)},
            "no phase has the 50",
        ),
    ],
)
def test_the_reason_for_a_skip_is_the_true_one(family, change, reason, table):
    with pytest.raises(UnsupportedError, match=reason):
        fit(family, table.assign(**change))


def test_kims_sensitivities_are_reproduced(shared):
    known = pd.read_csv(shared / "known" / "default_clock.csv")
    assert len(known) == 15
    for _, industry in known.iterrows():
        response = Response(industry["intercept"], tuple(industry[f"slope_{phase}"] for phase in PHASES))
        for rate in (1.4618, 2.9635):
            expected = [industry[f"beta_{phase}_at_{rate}"] for phase in PHASES]
            assert response.sensitivities(np.array([rate]))[0] == pytest.approx(expected, abs=0.011)


def test_a_response_recovers_the_true_slopes():
    rng, slopes = np.random.default_rng(0), np.array([0.6, 0.9, 1.5, 1.2])
    phase, rate = rng.integers(4, size=400_000), rng.uniform(0.02, 0.12, 400_000)
    default = (rng.random(400_000) < 0.01 + slopes[phase] * rate).astype(float)
    response = Response.fit(default, rate, phase, 4)
    errors = (
        sm.OLS(default, np.c_[np.ones(400_000), np.eye(4)[phase] * rate[:, None]]).fit(cov_type="HC0").bse
    )
    assert (np.abs(np.r_[response.intercept - 0.01, response.slopes - slopes]) < 3 * errors).all()


def test_the_clocks_pd_is_the_logits_times_its_industrys_sensitivity(models, table):
    builders = table[table["industry"] == "F41"]
    by_phase = pd.get_dummies(builders["phase"], dtype=float)[list(PHASES)]
    rates = sm.OLS(builders["default"], sm.add_constant(by_phase.mul(builders["cycle_system_rate"], axis=0)))
    intercept, *slopes = rates.fit().params
    predicted = intercept + 0.06 * np.array(slopes)
    firm = builders[:1].assign(cycle_system_rate=0.06)
    expected = models["logit"].predict_pd(firm) * predicted / predicted.mean()
    np.testing.assert_allclose(models["default_clock"].scenario_pds(firm).iloc[0], expected, rtol=1e-8)
