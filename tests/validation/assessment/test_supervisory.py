"""The tests of the rating scale in a whole validation, on a master scale with empty and tiny grades."""

import json
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from benchmarks.portfolios import as_model
from pdgate.validation import JudgedTest, Policy, validate
from pdgate.validation.report.evidence import listing, warning_text
from pdgate.validation.run import ModelEvidence, validate_model

EDGES = np.array([0, 0.1, 0.15, 0.25, 0.5, 0.75, 1.75, 2.5, 5, 10, 20, 30, 100]) / 100
RANGES = {str(grade): ends for grade, ends in enumerate(pairwise(EDGES), start=1)}


def on_master_scale(frame):
    graded = frame.assign(grade=np.searchsorted(EDGES[1:-1], frame["pd"], side="right") + 1)
    return validate_model(graded, ModelEvidence(RANGES, 0.05), Policy())


@pytest.mark.parametrize("dimension", ["industry", "size"])
def test_a_group_that_is_riskier_than_its_grade_warns_and_does_not_block(portfolio, dimension):
    rng = np.random.default_rng(0)
    portfolio["size"] = rng.random(len(portfolio))
    hidden = (portfolio["default"] == 1) & (rng.random(len(portfolio)) < 0.6)
    portfolio.loc[hidden, dimension] = {"industry": "industry 01", "size": 0.01}[dimension]
    validation = on_master_scale(portfolio)
    assert validation.passed
    assert validation.test(f"homogeneity_by_{dimension}").status == "warn"
    groups = validation.tables["homogeneity"].sort_values("p_value")
    assert groups["group"].iloc[0] == {"industry": "industry 01", "size": "smallest third"}[dimension]


def test_sizes_may_be_classes_or_absent(portfolio):
    classes = validate(portfolio.assign(size=np.where(portfolio.index % 2, "SME", None)))
    assert set(classes.tables["homogeneity"].query("dimension == 'size'")["group"]) == {"SME"}
    assert validate(portfolio).test("homogeneity_by_size").status == "not applicable"


def test_concentration_is_held_against_development_by_the_ecb_s_formula(portfolio):
    portfolio.loc[portfolio["year"] == 2018, "pd"] /= 8
    validation = on_master_scale(portfolio)
    before, now = (
        math.sqrt(12 * ((validation.tables["grades"][f"{name}_share"] - 1 / 12) ** 2).sum())
        for name in ("development", "newest")
    )
    z = math.sqrt(11) * (now - before) / math.sqrt(now**2 * (0.5 + now**2))
    assert validation.test("concentration_rise").p_value == pytest.approx(stats.norm.sf(z))


@pytest.mark.parametrize("low", [0.011, 0.0])
def test_empty_and_tiny_grades_pass_through_every_test_and_chart(portfolio, tmp_path, low):
    portfolio["pd"] = portfolio["pd"].clip(low, 0.012 if low else 0.04)
    portfolio.loc[[4000, 4001], "pd"] = 0.15, 0.5
    with np.errstate(invalid="raise", divide="raise"):
        validation = on_master_scale(portfolio.assign(size=portfolio.index))
    assert validation.tables["grades"]["obligors"].tolist()[-4:] == [0, 1, 0, 1]
    assert validation.gate("grade_order").status == "pass"
    assert all(test.not_computed for test in validation.tests if test.statistic is None)
    page = validation.write_report(tmp_path).read_text(encoding="utf-8")
    assert "four times in five" in page
    assert ">nan" not in page.lower()
    result = json.loads((tmp_path / "report.json").read_text(encoding="utf-8"))["result"]
    assert result["detectable_understatement"] == validation.detectable_understatement > 1


@pytest.mark.parametrize("factor", [0.4, 1, 5])
def test_the_gates_alone_give_the_same_verdict(portfolio, factor):
    model = as_model(
        portfolio.assign(pd=(portfolio["pd"] * factor).clip(upper=0.99)), portfolio["pd"].to_numpy()
    )
    policy = Policy(overstatement_factor=2)
    quick, full = (validate_model(*model, policy, gates_only=only) for only in (True, False))
    assert (quick.gates, quick.auc, quick.log_loss) == (full.gates, full.auc, full.log_loss)
    assert quick.passed == (factor == 1)


def test_a_test_without_a_title_is_reported_under_its_name(portfolio):
    validation = validate(portfolio[["pd", "default"]])
    novel = JudgedTest("brand_new", "All is well", 10, 1, 3.0, 0.001, status="warn")
    validation = replace(validation, tests=(novel, *validation.tests))
    titles = listing.test_blocks(validation)[0].frame["test"].tolist()
    assert (len(titles), titles[-1]) == (len(validation.tests), "Brand new")
    assert "Brand new" in warning_text(validation)[0].text
