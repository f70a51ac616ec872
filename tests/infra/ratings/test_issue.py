from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.ratings.ledger import Ledger
from pdgate.infra.ratings.models import recompute
from pdgate.infra.ratings.overrides import override
from pdgate.infra.ratings.standing import firm_history, ratings_on_batch, ratings_on_version
from pdgate.infra.ratings.watchlist import watchlist
from pdgate.infra.scoring.scores import score_table, warehouse_rows
from pdgate.infra.warehouse.store import Warehouse
from pdgate.models.pd.families.linear import LinearModel
from tests.flows.loop.steps import load, set_policy
from tests.infra.ratings.steps import FIRST, SECOND, issue, ledger_bytes, sound_firms, standing


def after(days):
    return SECOND + timedelta(days=days)


def restated(population, firm, filed_on, **lines):
    filing = population.filings.query("firm_id == @firm and fiscal_year == 2022")
    return filing.assign(filed_on=pd.Timestamp(filed_on), **lines)


def test_the_ratings_are_the_scores_with_each_status_applied(rated, models, population):
    ratings = standing(rated)
    rows = warehouse_rows(rated, models[1], every_year=False, as_of=SECOND)
    scores = score_table(rows, models[1], 1, day=SECOND).set_index("firm_id")
    assert ratings["status"].equals(scores["status"])
    assert ratings["model_pd"].equals(scores["pd"].rename("model_pd"))
    assert ratings["reason_1"].equals(scores["reason_1"])

    failed = population.defaults.query("default_date <= @SECOND")["firm_id"]
    assert set(ratings.query("status == 'defaulted' and pd == 1 and grade == 'D'").index) == set(failed)
    assert ratings["back_filled"].all()
    assert set(ratings["recorded_at"].dt.date) <= {date.today() + timedelta(days) for days in (-1, 0, 1)}


def test_a_second_run_with_nothing_new_writes_nothing(rated, models):
    before = ledger_bytes(rated)
    assert issue(rated, models, 1, after(1)).empty
    assert ledger_bytes(rated) == before


def test_a_day_before_the_last_issue_is_refused(rated, models):
    before = ledger_bytes(rated)
    with pytest.raises(InputError, match=f"last issued on {SECOND}"):
        issue(rated, models, 2, after(-1))
    assert ledger_bytes(rated) == before


def test_a_back_filled_run_does_not_see_later_data(workspace, _rated, models, population):
    filings, defaults = population.filings, population.defaults
    load(
        workspace,
        filings=filings.query("filed_on <= @FIRST"),
        defaults=defaults.query("default_date <= @FIRST"),
    )
    columns = ["fiscal_year", "status", "pd", "grade"]
    pd.testing.assert_frame_equal(
        issue(workspace, models, 1, FIRST)[columns], standing(_rated, FIRST)[columns]
    )


def test_the_past_stands_through_promotion_correction_withdrawal_and_rollback(rated, models, population):
    firm, past = sound_firms(rated)[0], {day: standing(rated, day, inputs=True) for day in (FIRST, SECOND)}
    everyone = len(past[SECOND])

    def run(version, days):
        issued = issue(rated, models, version, after(days))
        past[after(days)] = standing(rated, after(days), inputs=True)
        return issued

    promoted = run(2, 1)
    assert promoted["change"].value_counts()["new model"] >= everyone - 1
    assert promoted["previous_pd"].equals(past[SECOND]["pd"])
    assert (ratings_on_version(rated, 1), ratings_on_version(rated, 2)) == (0, everyone)

    load(rated, filings=restated(population, firm, after(2), retained_earnings=-1e12))
    corrected = run(2, 2)
    assert corrected.loc[firm, "change"] == "data changed"
    assert corrected.loc[firm, "pd"] > promoted.loc[firm, "pd"]
    assert (ratings_on_batch(rated, 3), ratings_on_batch(rated, 3, [2])) == (1, everyone)

    Warehouse(rated).withdraw(3, "a slip")
    assert run(2, 3).loc[firm, "pd"] == promoted.loc[firm, "pd"]
    assert ratings_on_batch(rated, 3) == 0
    assert run(1, 4).loc[firm, "pd"] == past[SECOND].loc[firm, "pd"]
    override(rated, firm, "5", "news")

    for day, then in past.items():
        pd.testing.assert_frame_equal(standing(rated, day, inputs=True), then)
    history = firm_history(rated, firm)
    assert history["model_version"].tolist() == [1, 1, 2, 2, 2, 1, 1]
    assert history["issued_on"].is_monotonic_increasing
    count, wrong = recompute(Ledger(rated))
    assert (count > 3 * everyone, len(wrong)) == (True, 0)


def test_a_rating_follows_from_the_inputs_that_are_written_with_it(rated, models, monkeypatch):
    ratings = standing(rated, inputs=True).dropna(subset="model_pd")
    assert models[1].model.predict_pd(ratings).tolist() == ratings["model_pd"].tolist()

    true = LinearModel._predict
    monkeypatch.setattr(LinearModel, "_predict", lambda self, table: true(self, table) * 1.000001)
    count, wrong = recompute(Ledger(rated))
    assert len(wrong) > 0.9 * count


def test_withdrawn_defaults_and_filings_take_their_ratings_with_them(rated, models):
    defaulted = standing(rated).query("status == 'defaulted'").index
    assert ratings_on_batch(rated, 2) == len(defaulted)
    Warehouse(rated).withdraw(2, "the wrong list")
    again = issue(rated, models, 1, SECOND)
    assert again.index.equals(defaulted)
    assert set(again["status"]) == {"rated", "outdated"}

    Warehouse(rated).withdraw(1, "the wrong file")
    gone = issue(rated, models, 1, SECOND)
    assert len(gone) == len(standing(rated))
    assert (set(gone["status"]), gone["pd"].notna().sum()) == ({"insufficient_data"}, 0)
    assert issue(rated, models, 1, after(1)).empty
    assert recompute(Ledger(rated))[1].empty


def test_statements_grow_old_and_the_policy_notches_them(rated, models):
    set_policy(rated, "outdated_notches = 1")
    firm = sound_firms(rated)[0]
    assert firm not in issue(rated, models, 1, date(2024, 12, 31)).index
    rating = issue(rated, models, 1, date(2025, 1, 1)).loc[firm]
    assert rating[["status", "change", "model_grade", "grade"]].tolist() == ["outdated", "outdated", "1", "2"]


def test_the_watch_list_names_a_decline_and_figures_that_were_taken_away(rated, models, population):
    weakened, hiding = sound_firms(rated).intersection(standing(rated, FIRST).index, sort=False)[:2]
    assert not {weakened, hiding} & set(watchlist(rated, SECOND)["firm_id"])
    worse = restated(population, weakened, after(1))
    loss = -0.5 * worse["total_assets"]
    earnings = dict.fromkeys(["net_income", "retained_earnings", "cash", "revenue"], np.nan)
    changes = [worse.assign(cash=0.0, net_income=loss, retained_earnings=loss)]
    load(rated, filings=pd.concat([*changes, restated(population, hiding, after(1), **earnings)]))
    issue(rated, models, 1, after(1))

    listed = watchlist(rated, after(1)).set_index("firm_id")
    assert listed.loc[weakened, "notches_lost"] >= 2
    assert "RETA" in listed.loc[weakened, "why"]
    assert listed.loc[hiding, "why"].startswith("can no longer be rated")
    assert listed["pd"].dropna().is_monotonic_decreasing
    assert weakened not in set(watchlist(rated, SECOND)["firm_id"])
