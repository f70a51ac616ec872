"""scikit-learn's conventions, storage, and what a caller can get wrong."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import pdgate.models
from pdgate.core.errors import InputError
from pdgate.models import FAMILIES, ModelOptions, Variable, model_from_dict
from pdgate.models.ratios import RATIOS
from tests.models.pd.made_up import VARIABLES, fit

Logit = FAMILIES["logit"]
NAMES = [variable.name for variable in VARIABLES]


def test_every_public_name_imports():
    assert all(getattr(pdgate.models, name) for name in pdgate.models.__all__)


def test_a_model_works_on_arrays_in_a_pipeline(table):
    pipeline = make_pipeline(StandardScaler(), Logit())
    areas = cross_val_score(pipeline, table[NAMES].to_numpy(), table["default"], scoring="roc_auc", cv=3)
    assert areas.min() > 0.75


def test_a_search_can_choose_among_variables(table):
    grid = {"variables": [VARIABLES[2:], VARIABLES]}
    search = GridSearchCV(Logit(), grid, scoring="neg_log_loss", cv=2).fit(table, table["default"])
    assert search.best_params_ == {"variables": VARIABLES}


def test_one_setting_can_be_changed_and_a_wrong_one_is_refused():
    model = Logit(options=ModelOptions(seed=7)).set_params(options__entry_level=0.01)
    assert model.get_params() == {"variables": None, "options": ModelOptions(seed=7, entry_level=0.01)}
    with pytest.raises(InputError, match="the nearest is entry_level"):
        model.set_params(options__entry_levels=0.01)
    with pytest.raises(InputError, match="Unknown parameters"):
        model.set_params(depth=2)


def test_without_variables_keys_and_the_outcome_are_not_candidates(table):
    model = fit("logit", table.drop(columns="true_pd"), None)
    assert [variable.name for variable in model.variables_] == NAMES


def test_fitting_again_forgets_the_first_fit_and_changes_no_input(table, unseen, models):
    before = table.copy()
    assert fit("logit", unseen).fit(table, table["default"]).to_dict() == models["logit"].to_dict()
    pd.testing.assert_frame_equal(table, before)


def test_rows_without_firm_or_year_give_one_model_in_any_order(table):
    rows = table[[*NAMES, "default"]][:1500]
    first, second = (fit("boosted", r, options=ModelOptions(bags=2)) for r in (rows, rows[::-1]))
    assert first.to_dict() == second.to_dict()


@pytest.mark.parametrize("family", ["logit", "additive"])
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_a_variable_changes_no_pd(family, unit, table, models):
    rows = table.assign(debt=table["debt"] * unit)
    np.testing.assert_allclose(fit(family, rows).predict_pd(rows), models[family].predict_pd(table), 1e-5)


@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        (lambda y: y[:-1], "one outcome for each of the 6,000 rows"),
        (lambda y: y.mask(y.index == 3), "row 3 has nan"),
        (lambda y: y.mask(y.index == 5, 2), "row 5 has 2"),
    ],
)
def test_unusable_outcomes_are_refused(table, outcomes, message):
    with pytest.raises(InputError, match=message):
        Logit(VARIABLES).fit(table, outcomes(table["default"]))


def test_outcomes_in_another_order_than_the_rows_are_refused(table):
    rows = table.set_axis(table.index + 10)
    with pytest.raises(InputError, match="another order"):
        Logit(VARIABLES).fit(rows, rows["default"][::-1])


def test_a_gap_is_a_feature_only_if_it_is_not_a_missing_year(table):
    rows = table.assign(
        size=table["size"].mask((table["noise"] > 1.5) | (table["default"] * table["noise"] > 0))
    )
    assert "size missing" in set(fit("logit", rows, [Variable("size")]).summary()["term"])
    lagged = fit("logit", rows, [Variable("size", uses_earlier_years=True)])
    assert "size missing" not in set(lagged.summary()["term"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "Upgrade pdgate"),
        ({"format_version": None}, "no format version"),
        ({"family": "oracle"}, "no model family 'oracle'"),
        ({"parameters": {}}, "damaged"),
    ],
)
def test_a_stored_model_that_cannot_be_read_is_refused(models, change, message):
    with pytest.raises(InputError, match=message):
        model_from_dict(models["logit"].to_dict() | change)


def test_the_manual_names_every_ratio_and_family_and_its_example_runs(capsys):
    page = (Path(__file__).resolve().parents[3] / "docs" / "models.md").read_text("utf-8")
    assert [name for name in (*FAMILIES, *(ratio.name for ratio in RATIOS)) if f"`{name}`" not in page] == []
    exec(page.split("```python")[1].split("```")[0], {})
    assert "leverage high" in capsys.readouterr().out
