"""What holds for each family in FAMILIES."""

import numpy as np
import pytest
from scipy.special import logit
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from pdgate.core.errors import InputError
from pdgate.models import FAMILIES, ModelOptions, UnsupportedError, Variable
from pdgate.models.cycle.options import PHASES
from pdgate.models.pd.checks import fitting
from pdgate.models.pd.checks.family import CHECKS
from pdgate.models.pd.checks.trial import Trial
from pdgate.reporting.blocks import Document, Facts, Table
from pdgate.reporting.write import write_report
from tests.models.pd.made_up import CYCLICAL, VARIABLES, fit, panel, stored

# The published checks let any family skip awkward data. Of ours, only these may.
MAY_SKIP = {
    fitting.a_small_undated_file_of_dirty_ratios_is_fitted_or_skipped: CYCLICAL,
    fitting.shuffled_outcomes_give_pds_near_the_default_rate: ("su_normal", "phase_models"),
    fitting.a_variable_that_gives_the_outcome_away_is_never_sound: ("su_normal", "phase_models"),
}


@pytest.fixture(scope="module")
def trials(models):
    trials = {family: Trial(FAMILIES[family]) for family in FAMILIES}
    for family, trial in trials.items():
        trial.model = models[family]
    return trials


@pytest.mark.parametrize("check", CHECKS)
def test_the_published_checks(trials, family, check, monkeypatch):
    trial, refit = trials[family], trials[family].fit

    def fit_unless_excused(*arguments, **keywords):
        try:
            return refit(*arguments, **keywords)
        except UnsupportedError as error:
            assert family in MAY_SKIP.get(check, ()), error
            raise

    monkeypatch.setattr(trial, "fit", fit_unless_excused)
    check(trial)


def test_duplicate_empty_and_constant_columns_are_left_out_with_the_reason():
    assert fit("logit", fitting.dirty(panel(firms=50, seed=2)), None).left_out_ == {
        "twin": "duplicate of profit",
        "empty": "no values",
        "constant": "constant or infinite",
    }


def test_a_family_works_in_a_pipeline_under_a_search_and_cross_validation(family, table):
    rows, halves = table.drop(columns="true_pd")[:3600], GroupKFold(2)
    pipeline = make_pipeline(FunctionTransformer(), FAMILIES[family](VARIABLES))
    step = pipeline.steps[-1][0]
    grid = {f"{step}__options__bags": [2], f"{step}__options__min_segment_defaults": [20]}
    search = GridSearchCV(pipeline, grid, cv=halves, error_score="raise", refit=False)
    search.fit(rows, rows["default"], groups=rows["firm_id"])
    alone = FAMILIES[family](VARIABLES, options=ModelOptions(bags=2, min_segment_defaults=20))
    areas = cross_val_score(
        alone, rows, rows["default"], groups=rows["firm_id"], cv=halves, scoring="roc_auc"
    )
    assert search.best_score_ == pytest.approx(areas.mean()) and areas.min() > 0.75


def test_a_firms_pd_is_the_same_to_the_last_digit_among_any_other_rows(model, unseen):
    few = [4001, 17, 0]
    np.testing.assert_array_equal(model.predict_pd(unseen.iloc[few]), model.predict_pd(unseen)[few])


def test_scenarios_differ_in_the_cyclical_families_only(model, unseen):
    scenarios = model.scenario_pds(unseen.drop(columns="phase"))
    assert list(scenarios) == [f"pd_{phase}" for phase in PHASES]
    if model.family in CYCLICAL:
        assert scenarios["pd_slowdown"].mean() > 1.3 * scenarios["pd_recovery"].mean()
    else:
        assert (scenarios.nunique(axis="columns") == 1).all()


def test_the_table_and_the_report_show_the_terms(model, table, tmp_path):
    assert {"debt", "profit", "size"} <= set(model.summary()["term"])
    sections = model.sections(table)
    tables = {b.name: b.frame for section in sections for b in section.blocks if isinstance(b, Table)}
    assert "terms" not in tables, "a built-in family needs a line in the report's table of families"
    slopes = tables["curve_effects"].set_index("variable")["per_unit"]
    assert slopes["debt"] > 0 > slopes["profit"]
    page = write_report(Document("Model", "", "", [], sections), tmp_path).read_text("utf-8")
    assert "debt / assets" in page and "<svg" in page and ">nan<" not in page


def test_scoring_refuses_a_missing_column_and_text(model, unseen):
    with pytest.raises(InputError, match=r"lacks columns.*debt"):
        model.predict_pd(unseen.drop(columns="debt"))
    with pytest.raises(InputError, match=r"'debt' must be numeric: row 1 holds 'n/a'"):
        model.predict_pd(unseen[:2].assign(debt=[0.5, "n/a"]))


def test_an_unfitted_model_says_so(family, unseen):
    with pytest.raises(InputError, match="not fitted"):
        FAMILIES[family]().predict_pd(unseen)


def test_too_few_defaults_and_constant_columns_are_reasons_to_skip(family, table):
    few = table.assign(default=(table.index < 9).astype(float))
    with pytest.raises(UnsupportedError, match=r"needs 10 defaults .* have 9 and 5,991"):
        fit(family, few)
    with pytest.raises(UnsupportedError, match="no variable varies"):
        fit(family, table[["debt", "default"]].assign(debt=1.0), [Variable("debt")])


def test_a_shifted_copy_moves_the_odds_keeps_the_grades_ranges_and_refuses_the_same_firms(model, unseen):
    before = model.to_dict()
    moved = stored(model.shifted(0.9).shifted(-0.2))
    assert model.to_dict() == before == model.shifted(0).to_dict()
    assert (model.shift, moved.shift) == (0, 0.7)
    pds = model.predict_pd(unseen)
    ordinary = (pds > 1e-8) & (pds < 0.999)
    np.testing.assert_allclose((logit(moved.predict_pd(unseen)) - logit(pds))[ordinary], 0.7)
    np.testing.assert_allclose(logit(moved.cutoffs(unseen)) - logit(model.cutoffs(unseen)), 0.7)
    assert moved.scale_.ranges == model.scale_.ranges


@pytest.mark.parametrize("rate", [None, 0.01])
def test_the_report_tells_a_recalibration_from_the_correction_to_the_population(table, rate):
    model = fit("logit", table, options=ModelOptions(population_default_rate=rate))
    facts = next(b for b in model.shifted(0.5).sections(table)[-1].blocks if isinstance(b, Facts)).items
    assert facts["Recalibration"].startswith("+0.500")
    assert facts.get("Intercept correction", "").startswith(f"{model.offset_:+.3f}") == bool(rate)
