"""A family from another package: how it is found, what is checked of it, and what its faults do."""

import json

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from pdgate.core.errors import InputError, PdgateError, RefusedError
from pdgate.models import FAMILIES, CustomModel, Estimate, check_family, model_from_dict
from pdgate.models.pd.catalog import family_named, family_names, family_packages
from pdgate.models.pd.custom.probing import reference_firms
from pdgate.models.pd.rows.features import Feature
from tests.models.pd.custom.package import ITS_TEST, RIDGE, TUNING, on_path
from tests.models.pd.made_up import VARIABLES, stored

site = pytest.fixture(on_path)


def ridge(table):
    return family_named("ridge")(VARIABLES).fit(table, table["default"])


def written(log_odds=lambda _, inputs: inputs["debt"] - 3, estimate=None):
    estimate = estimate or (lambda *_: Estimate({}, uses=["debt"]))
    return type(
        "Mine", (CustomModel,), {"family": "mine", "estimate": estimate, "log_odds": staticmethod(log_odds)}
    )


def test_the_manuals_family_passes_the_manuals_test_and_can_be_tuned(site, table):
    site.install()
    manual = {}
    exec(ITS_TEST + TUNING, manual)
    manual["test_ridge"]()
    best = manual["tune"](table[:2400].drop(columns="true_pd"))
    assert set(best) == {"penalty", "options__winsorise_upper"}
    assert family_names() == [*FAMILIES, "ridge"]
    assert family_packages() == {"bank-ridge": "1.0"}


def test_its_pds_are_those_of_its_own_formula_on_the_inputs_that_it_was_shown(table):
    shown = []

    def estimate(_, rows):
        shown.extend([rows, LogisticRegression().fit(rows.inputs, rows.default)])
        return Estimate({"intercept": shown[1].intercept_[0], "slopes": shown[1].coef_[0]})

    model = written(lambda p, inputs: p["intercept"] + inputs @ p["slopes"], estimate)(VARIABLES)
    pds, (rows, fit) = model.fit(table, table["default"]).predict_pd(table), shown
    np.testing.assert_allclose(pds, expit(fit.decision_function(rows.inputs)), rtol=1e-12)
    assert {"profit missing": 0, "debt": 1, "profit": -1}.items() <= rows.signs.items()
    assert len(set(rows.firm)) == 500
    assert model.summary()["term"].tolist()[:3] == ["debt", "profit", "size"]


def test_a_stored_model_names_its_package_when_that_is_gone(site, table):
    site.install()
    data = json.loads(json.dumps(ridge(table).to_dict()))
    site.uninstall()
    with pytest.raises(InputError, match=r"not installed. Install bank-ridge 1\.0"):
        model_from_dict(data)


@pytest.mark.parametrize(
    ("old", "new", "refusal"),
    [
        ("penalty=10.0", "penalty=99.0", None),
        ('return parameters["intercept"]', 'return 1e-6 + parameters["intercept"]', "gives other PDs"),
        ('"slopes"', '"betas"', r"cannot score it \(KeyError"),
    ],
)
def test_a_new_version_must_score_old_models_as_the_old_one_did(site, table, old, new, refusal):
    site.install()
    model = ridge(table).shifted(0.3)
    pds = model.predict_pd(table)
    site.install(RIDGE.replace(old, new), version="2.0")
    if refusal:
        with pytest.raises(
            RefusedError, match=rf"fitted with bank-ridge 1\.0, and bank-ridge 2\.0 {refusal}"
        ):
            stored(model)
    else:
        np.testing.assert_array_equal(stored(model).predict_pd(table), pds)
        assert stored(model).to_dict() == model.to_dict()


def test_the_reference_firms_are_part_of_the_stored_format():
    firms = reference_firms([Feature("x", "x", low=-1, fill=0, high=3), Feature("x missing", "x", "gap")])
    assert firms[:2, 0].tolist() == pytest.approx([3 * (183 / 504) ** 3, (-133 / 504) ** 3])
    assert firms[:, 0].min() < -0.8 and firms[:, 0].max() > 2.4 and set(firms[:, 1]) == {0, 1}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import no_such_library", "importing it raises ModuleNotFoundError"),
        ("raise SystemExit(1)", "importing it raises SystemExit"),
        ("class Ridge(:", "importing it raises SyntaxError"),
        ("Ridge = 3", "no subclass of pdgate.models.CustomModel"),
        (RIDGE.replace("def log_odds", "def scores"), "it lacks log_odds"),
        (RIDGE.replace('family = "ridge"', 'family = "lasso"'), "must say family = 'ridge'"),
    ],
)
def test_a_broken_package_is_named_only_when_its_family_is_wanted(site, source, message):
    site.install(source)
    assert family_names()[-1] == "ridge" and family_named("logit") is FAMILIES["logit"]
    with pytest.raises(InputError, match=rf"'ridge' of bank-ridge 1\.0 cannot be used.*{message}"):
        family_named("ridge")


def test_no_package_can_take_a_name_that_is_taken_or_unsafe(site, caplog):
    site.install(families=dict.fromkeys(["logit", "../up", "ridge"], "bank_ridge:Ridge"))
    site.install(name="rival")
    assert family_names() == [*FAMILIES, "ridge"] and family_named("logit") is FAMILIES["logit"]
    assert "'logit' of bank-ridge 1.0 is ignored" in caplog.text
    with pytest.raises(InputError, match="declares a family of the same name"):
        family_named("ridge")


@pytest.mark.parametrize(
    ("family", "message"),
    [
        (written(estimate=lambda *_: {}), "must return an Estimate"),
        (written(estimate=lambda *_: Estimate({"fit": LogisticRegression()})), "hold a LogisticRegression"),
        (written(estimate=lambda *_: Estimate({"slope": np.nan})), "finite numbers"),
        (written(estimate=lambda *_: Estimate({}, uses=["default"])), "'default', which is not among"),
        (written(estimate=lambda *_: exit()), "tried to end the program"),
        (written(lambda _, inputs: inputs), "one finite number for each row"),
        (written(lambda _, inputs: inputs["debt"].where(inputs["debt"] > 0)), "one finite number"),
        (written(lambda _, inputs: inputs["size"]), "`log_odds` raises KeyError"),
    ],
)
def test_a_fault_in_a_family_is_named(table, family, message):
    with pytest.raises(PdgateError, match=message):
        family(VARIABLES).fit(table, table["default"])


@pytest.mark.parametrize(
    ("family", "problem"),
    [
        (written(lambda _, x: x["debt"] ** 2 - 4), "debt has a sign against expectation"),
        (written(lambda _, x: x["debt"].rank(pct=True) - 3), "depends on the other firms"),
        (written(lambda _, x: x["debt"] + np.random.default_rng().random(len(x))), "scored again"),
        (written(estimate=lambda *_: Estimate({}, problems=["It did not converge."])), "did not converge"),
    ],
)
def test_an_unsound_family_fails_the_soundness_gate(table, family, problem):
    (found,) = family(VARIABLES).fit(table, table["default"]).soundness()
    assert problem in found


def test_the_checks_list_what_is_wrong_with_a_family():
    def unseeded(*_):
        return Estimate({"intercept": np.random.default_rng().random()}, uses=["debt", "profit"])

    with pytest.raises(AssertionError, match=r"'mine' fails \d+ of 15 checks") as failure:
        check_family(written(lambda p, x: p["intercept"] + x["debt"] + x["profit"], unseeded))
    for words in ("The AUC is", "against the sign of profit", "Seed every random draw", "learns from noise"):
        assert words in str(failure.value)
    assert "storage as json" not in str(failure.value)
