"""Gaps that give the outcome away, on simulated firms whose true PDs are known."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import special

from pdgate.core.errors import InputError
from pdgate.flows.training.dataset import prepare_dataset
from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.data import DataOptions
from pdgate.infra.table.split import telltale_warnings, usable_variables
from pdgate.infra.table.telltale import telltale_gaps
from pdgate.infra.warehouse.landing import land_all
from pdgate.models.pd.catalog import family_named
from pdgate.models.pd.options import ModelOptions
from pdgate.models.variables import Variable
from pdgate.validation import auc

NAMES = ["leverage", "margin", "growth", "cover"]
VARIABLES = [Variable(name) for name in NAMES]


def firms(seed, size=6000):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame(rng.standard_normal((size, 4)), columns=NAMES)
    truth = special.expit(-3.8 + rows.to_numpy() @ [1.1, -0.7, -0.15, -0.15])
    return rows.assign(
        truth=truth,
        default=(rng.random(size) < truth).astype(float),
        fiscal_year=rng.integers(2010, 2015, size),
        draw=rng.random(size),
    )


def blanked(rows, name, among_defaulters, among_survivors):
    share = np.where(rows["default"] == 1, among_defaulters, among_survivors)
    return rows.assign(**{name: rows[name].mask(rows["draw"] < share)})


def leaking(seed):
    rows = blanked(firms(seed), "growth", 0.25, 0.001)
    return blanked(rows.assign(draw=1 - rows["draw"]), "cover", 0.35, 0.05)


@pytest.mark.parametrize("seed", range(5))
def test_gaps_that_follow_the_outcome_are_found(seed):
    assert list(telltale_gaps(leaking(seed), NAMES)) == ["growth", "cover"]
    assert list(telltale_gaps(blanked(firms(seed), "cover", 0, 0.4), NAMES)) == ["cover"]


def test_a_second_variable_with_the_same_gaps_does_not_excuse_them():
    rows = blanked(blanked(firms(0), "growth", 0.4, 0.03), "cover", 0.4, 0.03)
    (warning,) = telltale_warnings(usable_variables(rows, VARIABLES, DataOptions())[1])
    assert "growth, cover are missing for" in warning


HONEST = {
    "at random": lambda rows: rows["draw"] < 0.3,
    "undefined where equity is negative": lambda rows: rows["leverage"] > 1.5,
    "weak firms disclose less": lambda rows: rows["draw"] < 2 * rows["truth"],
    "strong firms have no debt": lambda rows: rows["truth"] < 0.01,
    "a modest signal of its own": lambda rows: rows["draw"] < 0.1 + 0.1 * rows["default"],
}


@pytest.mark.parametrize("gap", HONEST)
def test_honest_gaps_are_left_alone(gap):
    for seed in range(5):
        rows = firms(seed)
        assert telltale_gaps(rows.assign(cover=rows["cover"].mask(HONEST[gap](rows))), NAMES) == {}


def test_a_gap_in_the_year_of_a_crisis_is_honest():
    rows = firms(0)
    rows["fiscal_year"] = np.where(rows["draw"] < 0.05 + 0.5 * rows["default"], 2009, rows["fiscal_year"])
    rows["cover"] = rows["cover"].mask(rows["fiscal_year"] == 2009)
    assert telltale_gaps(rows, NAMES) == {}
    assert list(telltale_gaps(rows.drop(columns="fiscal_year"), NAMES)) == ["cover"]


@pytest.mark.parametrize("family", ["logit", "additive", "boosted"])
def test_no_family_learns_from_the_gap(family):
    development, holdout = leaking(0), leaking(1)
    usable, _ = usable_variables(development, VARIABLES, DataOptions())
    fooled, guarded = (
        family_named(family)(variables, options=ModelOptions(bags=2)).fit(development, development["default"])
        for variables in (VARIABLES, usable)
    )
    truth = auc(holdout["default"], holdout["truth"])
    assert auc(holdout["default"], fooled.predict_pd(holdout)) > truth + 0.03
    assert auc(holdout["default"], guarded.predict_pd(holdout)) == pytest.approx(truth, abs=0.02)
    assert np.array_equal(guarded.predict_pd(holdout), guarded.predict_pd(firms(1)))


def test_a_user_may_vouch_for_a_gap():
    usable, left_out = usable_variables(leaking(0), VARIABLES, DataOptions(trusted_gaps=("cover",)))
    assert ([variable.name for variable in usable], list(left_out)) == (
        ["leverage", "margin", "cover"],
        ["growth"],
    )
    with pytest.raises(InputError, match=r"trusted_gaps under \[data\] names cove,"):
        usable_variables(leaking(0), VARIABLES, DataOptions(trusted_gaps=("cove",)))


def test_a_ratio_that_stands_in_is_judged_too():
    rows = leaking(0).assign(EBTA=lambda rows: rows["growth"], OITA=lambda rows: rows["growth"])
    usable, _ = usable_variables(
        rows, [Variable(name) for name in ("leverage", "EBTA", "OITA")], DataOptions()
    )
    assert usable == [Variable("leverage")]


def test_only_the_development_rows_are_judged(workspace, tmp_path):
    rows = firms(0)
    early = rows["fiscal_year"] < 2012
    rows = pd.concat([blanked(rows[early], "growth", 0.5, 0.01), blanked(rows[~early], "cover", 0.9, 0.01)])
    file = tmp_path / "firms.csv"
    rows.astype({"default": int}).drop(columns=["truth", "draw"]).to_csv(file, index_label="firm_id")
    land_all(workspace, read_batches(file, workspace.settings.files))
    dataset = prepare_dataset(workspace, date(2020, 1, 1))
    assert dataset.telltale == ["growth"]
    assert {variable.name for variable in dataset.variables} == {"leverage", "margin", "cover"}
    assert "growth is missing for" in dataset.warnings[0]


def test_the_slovak_gaps_are_honest(shared):
    rows = pd.read_csv(shared / "data" / "slovakia" / "smes.csv.gz")
    names = list(rows.columns.difference(["firm_id", "fiscal_year", "industry", "default"]))
    for last in range(2012, 2016):
        assert telltale_gaps(rows[rows["fiscal_year"] <= last], names) == {}
