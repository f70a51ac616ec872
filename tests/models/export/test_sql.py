"""The exported query against the model itself, on simulated firms, in DuckDB and in PostgreSQL."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special

from pdgate.core.errors import InputError
from pdgate.core.spreadsheet import MINUS_INFINITY, write_csv
from pdgate.models import FAMILIES, ModelOptions, Variable
from pdgate.models.export import links
from pdgate.models.export.literals import require_distinct
from pdgate.models.export.sql import scoring_query
from pdgate.models.export.terms import feature_value, text_input
from pdgate.models.pd.regression.links import LINKS
from pdgate.models.pd.rows.features import Feature
from pdgate.models.pd.rows.industries import group_codes
from pdgate.models.ratings.sufficiency import SufficiencyRule

ODD = 'Kim\'s "부채" ratio; -- 100%\n\\ $1 ?'
TRADE = 'O\'Neil & Sons\\; --\t"x"'
CODES = [
    "C26",
    "c261",
    " F41.2 ",
    "G47",
    "26",
    "2611",
    "X26",
    "A01",
    "K64",
    "T97",
    "7",
    "C26a",
    "",
    None,
    TRADE,
]
VARIABLES = [Variable(ODD, 1), Variable("select", 0), Variable("CHIN", -1, "", True), Variable("TLMTA", 1)]
LOG_ASSETS = [-3.0, 3.0]


@cache
def firms():
    rng, size = np.random.default_rng(0), 2500
    values = rng.standard_normal((size, 4))
    industry = rng.choice(np.array([*CODES, *["C26", TRADE] * 4], dtype=object), size)
    index = -2.5 + values @ [1.2, 0.6, -0.9, 0.9] + 1.5 * (industry == TRADE) - 1.5 * (industry == "C26")
    draw = rng.random((size, 4))
    index += 1.5 * (draw[:, 1] < 0.15)
    values = np.select([draw < 0.15, draw > 0.98], [np.nan, np.sign(values) * np.inf], values)
    return pd.DataFrame(values, columns=[variable.name for variable in VARIABLES]).assign(
        firm_id=[f"{place:05}" for place in range(size)],
        fiscal_year=2020,
        industry=pd.array(industry, dtype="str"),
        default=(rng.random(size) < special.expit(index)).astype(int),
        listed=pd.array(rng.choice(np.array([True, False, None]), size), dtype="boolean"),
        net_income=np.where(rng.random(size) < 0.5, np.nan, 1.0),
        LsizeNominal=np.where(draw[:, 0] < 0.05, np.nan, 2.5 * rng.standard_normal(size)),
        Lsize=np.nan,
        TACH=2.5 * rng.standard_normal(size),
    )


@cache
def fitted(family, master_scale=False):
    scale = {"A'1": 0.01, "B\\": 0.1, "등급 C": 1.0} if master_scale else {}
    options = ModelOptions(master_scale=scale, population_default_rate=0.03 if master_scale else None)
    return FAMILIES[family](VARIABLES, options=options).fit(firms(), firms()["default"])


def query_of(model, table="variables", **options):
    return scoring_query(model, SufficiencyRule.of(model, LOG_ASSETS), table=table, version=7, **options)


@pytest.mark.parametrize("shifted", [False, True])
@pytest.mark.parametrize("family", ["logit", "probit", "cloglog", "additive"])
def test_the_query_gives_the_model_s_pds_grades_and_refusals(run_query, family, shifted):
    rows, model = firms(), fitted(family, shifted).shifted(0.7 * shifted)
    assert {ODD, "industry"} <= set(model.inputs)
    found, pds = run_query(query_of(model), rows), model.predict_pd(rows)
    reasons = SufficiencyRule.of(model, LOG_ASSETS).problems(model, rows)
    assert all(reasons.str.contains(words).any() for words in ("times too low", "far outside", "moved over"))
    rated = (reasons == "").to_numpy()
    assert found["pd"].notna().tolist() == found["grade"].notna().tolist() == rated.tolist()
    np.testing.assert_allclose(found["pd"][rated], pds[rated], rtol=1e-12)
    assert found["grade"][rated].tolist() == model.grade(pds[rated]).tolist()
    assert set(found["model_version"]) == {7}


@pytest.mark.parametrize("family", ["probit", "additive"])
def test_a_firm_on_the_edge_of_a_grade_stays_in_it(run_query, family):
    model, rows = fitted(family).shifted(0), firms().dropna(subset=[v.name for v in VARIABLES])[:200]
    rows = rows.assign(LsizeNominal=0.0, TACH=0.0)
    edges = (0.0, *np.unique(model.predict_pd(rows)), 1.0)
    model.scale_ = replace(model.scale_, edges=edges, labels=tuple(map(str, range(len(edges) - 1))))
    assert run_query(query_of(model), rows)["grade"].tolist() == model.grade(model.predict_pd(rows)).tolist()


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
@pytest.mark.parametrize("offset", [0, -6, 9])
def test_a_link_is_exact_far_into_its_tails(run_query, link, offset):
    index = np.concatenate([np.linspace(-35, 35, 701), [-1e6, 1e6, 0, 1e-12]])
    rows = pd.DataFrame({"firm_id": np.arange(len(index)), "fiscal_year": 0, "score": index})
    query = (
        f"SELECT firm_id, fiscal_year, {links.corrected('chance', offset)} AS pd FROM ("
        f"SELECT *, {links.probability(link, 'z')} AS chance FROM ("
        f"SELECT *, {links.held(link, 'score')} AS z FROM variables) a) b"
    )
    expected = np.clip(special.expit(special.logit(LINKS[link].pd(index)) + offset), 1e-9, 1 - 1e-9)
    np.testing.assert_allclose(run_query(query, rows)["pd"], expected, rtol=1e-12)


@pytest.mark.parametrize("grouping", ["auto", "kim", "division", "as_given"])
def test_every_industry_falls_into_its_group(run_query, grouping):
    rows = pd.DataFrame({"industry": [*CODES, "electronics", "C26\nx"], "fiscal_year": 0}).reset_index(
        names="firm_id"
    )
    codes, groups = group_codes(rows["industry"], grouping)
    flags = (
        feature_value(
            Feature("", "industry", "level", level=group, grouping=grouping), text_input("industry")
        )
        for group in groups
    )
    places = " + ".join(f"{place} * {flag}" for place, flag in enumerate(flags, start=1))
    found = run_query(f"SELECT firm_id, fiscal_year, {places} AS pd FROM variables", rows)
    assert found["pd"].tolist() == (codes + 1).tolist()


def test_the_table_and_its_columns_may_go_by_other_names(run_query):
    model, rows = fitted("logit"), firms()[:50]
    query = query_of(model, 'our "firms"; --', headers={"select": "own_select"})
    renamed = run_query(query, rows.rename(columns={"select": "own_select"}), '"our ""firms""; --"')
    pd.testing.assert_frame_equal(renamed, run_query(query_of(model), rows))


@pytest.mark.parametrize("names", [("ROA", "roa"), ("부채" * 11 + "a", "부채" * 11 + "b")])
def test_names_that_a_database_would_confuse_are_refused(names):
    with pytest.raises(InputError, match="cannot tell the columns"):
        require_distinct(names)


def test_another_family_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"Version 7 is of the family su_normal.*retrain --families logit"):
        scoring_query(FAMILIES["su_normal"](), None, table="variables", version=7)


def test_a_csv_file_loaded_as_text_gives_the_same_pds(run_query, tmp_path):
    rows, query = firms(), query_of(fitted("additive"))
    write_csv(rows[["CHIN", "TLMTA"]], tmp_path / "variables.csv")
    as_text = pd.read_csv(tmp_path / "variables.csv", dtype="str", skip_blank_lines=False)
    assert (as_text == MINUS_INFINITY).any(axis=None)
    pd.testing.assert_frame_equal(run_query(query, rows.assign(**as_text)), run_query(query, rows))
