from datetime import date

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from pdgate.flows.monitoring.issued import backtest_issued
from pdgate.infra.ratings.overrides import override
from pdgate.infra.scoring.rows import read_for
from pdgate.validation.policy import Policy
from tests.infra.ratings.steps import FIRST, SECOND, TRAINED, issue, standing


def backtest(workspace, models, day, more=None):
    inputs = read_for(workspace, models[1], day)
    return backtest_issued(workspace, inputs, pd.concat([inputs.defaults, more]), Policy())


def test_it_judges_the_pds_that_stood_on_each_first_of_january(loaded, models, population):
    failed_in = population.defaults.set_index("firm_id")["default_date"].dt.year
    first = issue(loaded, models, 1, TRAINED)
    doomed = first.query("fiscal_year == 2019 and pd < 0.1").index.intersection(
        failed_in.index[failed_in == 2021]
    )[:3]
    for firm in doomed:
        override(loaded, firm, models[1].model.scale_.labels[-1], "a lawsuit", day=date(2020, 12, 1))
    issue(loaded, models, 2, date(2021, 4, 30))
    issue(loaded, models, 1, FIRST)

    found = backtest(loaded, models, SECOND).to_dict()

    cohorts = []
    for year in (2021, 2022):
        stood = standing(loaded, date(year, 1, 1)).query("status == 'rated'")
        failure = failed_in.reindex(stood.index)
        fresh = (stood["issued_on"].dt.year == year - 1) & (stood["fiscal_year"] > year - 3)
        cohorts.append(stood.assign(default=failure == year)[fresh & ~(failure < year)])
    expected = pd.concat(cohorts)
    assert found["years"] == [2021, 2022]
    assert (found["closed_rows"], found["observed"]) == (len(expected), expected["default"].sum())
    assert found["expected"] == pytest.approx(expected["pd"].sum())
    assert found["auc"] == pytest.approx(roc_auc_score(expected["default"], expected["pd"]))
    assert (found["back_filled"], found["hindsight"]) == (len(expected), 0)
    assert [year["year"] for year in found["process"]] == [2021, 2022, 2023]
    assert {"overrides": "all", "defaults": 3, "helped": True}.items() <= found["overrides"][-1].items()


def test_too_many_defaults_are_a_breach_even_before_the_year_closes(rated, models):
    assert backtest(rated, models, date(2022, 4, 29)) is None
    assert backtest(rated, models, date(2022, 12, 31)).validation is None
    assert backtest(rated, models, SECOND).breaches == []
    firms = standing(rated, FIRST).query("status == 'rated'").index[:150]
    more = pd.DataFrame({"firm_id": firms, "default_date": pd.Timestamp("2023-03-01")})
    assert "2023 is still open" in backtest(rated, models, SECOND, more).breaches[0]
    (rated.home / "ratings.head").unlink()
    assert "fails its check" in backtest(rated, models, SECOND).breaches[0]


def test_ratings_from_a_model_of_a_later_day_are_marked_as_hindsight(loaded, models, caplog):
    issue(loaded, models, 1, date(2018, 4, 30))
    assert "hindsight" in caplog.text
    found = backtest(loaded, models, SECOND).to_dict()
    assert found["hindsight"] == found["closed_rows"] > 0
