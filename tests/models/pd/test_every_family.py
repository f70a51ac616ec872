"""What holds for each family in FAMILIES."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit
from sklearn.base import clone, is_classifier
from sklearn.metrics import roc_auc_score

from pdgate.core.errors import InputError
from pdgate.models import FAMILIES, ModelOptions, UnsupportedError, Variable
from pdgate.models.cycle.options import PHASES
from pdgate.reporting.blocks import Document, Facts, Table
from pdgate.reporting.write import write_report
from tests.models.pd.made_up import CYCLICAL, VARIABLES, fit, panel, stored

QUICK = ModelOptions(bags=2)


def typical(table, **changes):
    """One firm at the medians."""
    row = table.iloc[[0]].assign(**table[[variable.name for variable in VARIABLES]].median())
    return row.assign(**changes)


def test_pds_of_new_firms_are_close_to_the_truth(model, unseen):
    pds = model.predict_pd(unseen)
    assert roc_auc_score(unseen["default"], pds) > roc_auc_score(unseen["default"], unseen["true_pd"]) - 0.04
    assert pds.mean() == pytest.approx(unseen["true_pd"].mean(), rel=0.1)
    assert model.soundness() == []


def test_storage_as_json_changes_nothing(model, unseen):
    copy = stored(model)
    assert copy.to_dict() == model.to_dict()
    np.testing.assert_array_equal(copy.predict_pd(unseen), model.predict_pd(unseen))
    np.testing.assert_array_equal(copy.cutoffs(unseen), model.cutoffs(unseen))
    pd.testing.assert_frame_equal(copy.explain(unseen), model.explain(unseen))
    pd.testing.assert_frame_equal(copy.summary(), model.summary())


def test_a_clone_fitted_alone_on_shuffled_rows_is_the_same_model(model, table):
    shuffled = table.sample(frac=1, random_state=0)
    assert is_classifier(model)
    assert clone(model).fit(shuffled, shuffled["default"]).to_dict() == model.to_dict()


def test_a_firms_pd_and_reasons_do_not_depend_on_the_other_rows(model, unseen):
    few = [4001, 17, 0]
    np.testing.assert_array_equal(model.predict_pd(unseen.iloc[few]), model.predict_pd(unseen)[few])
    pd.testing.assert_frame_equal(model.explain(unseen.iloc[few]), model.explain(unseen).iloc[few])


def test_no_rows_give_no_pds(model, unseen):
    assert model.predict_pd(unseen[:0]).shape == (0,)
    assert list(model.explain(unseen[:0])) == ["reason_1", "reason_2", "reason_3", "imputed", "out_of_range"]


def test_pds_move_with_the_expected_signs_out_to_infinity(model, unseen):
    rows = unseen[:100]
    grid = [-np.inf, -1e300, *np.linspace(-4, 4, 17), 1e300, np.inf]
    for name, sign in (("debt", 1), ("profit", -1)):
        pds = np.array([model.predict_pd(rows.assign(**{name: value})) for value in grid])
        assert ((pds > 0) & (pds < 1)).all()
        assert (sign * np.diff(pds, axis=0) >= 0).all()
        assert (sign * (pds[-1] - pds[0]) > 0).all()


def test_reasons_name_what_is_wrong_with_a_firm_worst_first(model, table):
    firms = pd.concat([typical(table, debt=2.5, profit=-0.9), typical(table, debt=-1.0, profit=-2.5)])
    reasons = model.explain(firms)
    assert reasons["reason_1"].tolist() == ["debt high (debt / assets)", "profit low (profit / assets)"]
    assert reasons["reason_2"].iloc[0] == "profit low (profit / assets)"
    assert not reasons.iloc[1].str.startswith("debt").any()


def test_imputed_and_unusual_inputs_are_named(model, table):
    firms = pd.concat(
        [typical(table), typical(table, debt=np.nan), typical(table, debt=50.0, profit=-np.inf)]
    )
    told = model.explain(firms)
    assert told["imputed"].tolist() == ["", "debt", ""]
    assert [set(filter(None, names.split(", "))) for names in told["out_of_range"]] == [
        set(),
        set(),
        {"debt", "profit"},
    ]
    at_median, missing, _ = model.predict_pd(firms)
    assert missing == pytest.approx(at_median, rel=0.01)


def test_classes_follow_the_cutoffs(model, unseen):
    pds = model.predict_pd(unseen)
    np.testing.assert_array_equal(model.predict_proba(unseen), np.column_stack([1 - pds, pds]))
    refused, failed = model.predict(unseen) == 1, unseen["default"] == 1
    np.testing.assert_array_equal(refused, pds >= model.cutoffs(unseen))
    assert refused[failed].mean() > 0.6 > 0.4 > refused[~failed].mean()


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


def test_a_small_undated_file_of_dirty_ratios_is_fitted_or_skipped_for_its_lack_of_dates(family, unseen):
    def dirty(rows):
        rng = np.random.default_rng(0)
        return rows[["debt", "profit", "size", "default"]].assign(
            debt=rows["debt"].mask(rng.random(len(rows)) < 0.02, 1e15),
            size=rows["size"].mask(rng.random(len(rows)) < 0.01, -np.inf),
            twin=rows["profit"],
            empty=np.nan,
            constant=3,
            flag=rng.random(len(rows)) < 0.01,
        )

    rows = dirty(panel(firms=50, seed=2))
    if family in CYCLICAL:
        with pytest.raises(UnsupportedError, match="no training row has a phase"):
            fit(family, rows, None, QUICK)
        return
    model = stored(fit(family, rows, None, QUICK))
    assert model.left_out_ == {
        "twin": "duplicate of profit",
        "empty": "no values",
        "constant": "constant or infinite",
    }
    assert model.soundness() == []
    assert roc_auc_score(unseen["default"], model.predict_pd(dirty(unseen))) > 0.72


def test_shuffled_outcomes_give_pds_near_the_default_rate(family, table, unseen):
    rows = table.assign(default=np.random.default_rng(0).permutation(table["default"]))
    try:
        pds = stored(fit(family, rows, options=QUICK)).predict_pd(unseen)
    except UnsupportedError as error:
        assert "no variable predicts" in str(error) or "kept no numeric variable" in str(error)
    else:
        assert np.quantile(pds, [0.01, 0.99]) == pytest.approx(rows["default"].mean(), rel=0.4)


def test_a_variable_that_gives_the_outcome_away_is_never_sound(family, table):
    rows = table[:2400].assign(leak=table["default"] + table["noise"] / 100)
    try:
        problems = fit(family, rows, [*VARIABLES, Variable("leak")], QUICK).soundness()
    except UnsupportedError:
        assert family in ("su_normal", "phase_models")
    else:
        assert any("separate" in problem for problem in problems), problems


def test_oversampled_defaults_are_corrected_to_the_population(family, table, unseen):
    rows = table[(table["default"] == 1) | (np.random.default_rng(0).random(len(table)) < 0.25)]
    options = ModelOptions(bags=2, population_default_rate=table["default"].mean())
    pds = stored(fit(family, rows, options=options)).predict_pd(unseen)
    assert rows["default"].mean() > 3 * table["default"].mean()
    assert pds.mean() == pytest.approx(unseen["true_pd"].mean(), rel=0.12)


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
