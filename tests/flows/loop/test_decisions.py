from pathlib import Path

import mlflow.pyfunc
import pandas as pd
import pytest

from pdgate.infra.registry.access.client import mlflow_client
from tests.flows.loop.steps import LATE, champion, scores, set_policy

pytestmark = pytest.mark.usefixtures("undrawn_charts")


def events(pdgate):
    return [(entry["event"], entry["champion"]) for entry in pdgate("history", "--json").json["entries"]]


def test_after_a_rollback_score_and_mlflow_give_the_earlier_pds_exactly(two_champions, pdgate, population):
    earlier = scores(pdgate, two_champions, "--all", "--version", 1, "--variables")
    assert not scores(pdgate, two_champions, "--all")["pd"].equals(earlier["pd"])

    pdgate("rollback", "--reason", "a review is pending")

    pd.testing.assert_frame_equal(
        scores(pdgate, two_champions, "--all", "--variables"), earlier, check_exact=True
    )
    mlflow.set_tracking_uri(pdgate("status", "--json").json["tracking_uri"])
    model = mlflow.pyfunc.load_model("models:/pdgate@champion")
    assert model.predict(earlier)["pd"].tolist() == earlier["pd"].tolist()
    # Filings as a user reads them: whole numbers, dates as text, any order, and without their earlier years.
    filings = population.filings.sample(300, random_state=0).astype(
        {"total_assets": "int64", "period_end": "str"}
    )
    expected = filings[["firm_id", "fiscal_year"]].merge(earlier)
    assert model.predict(filings).to_dict("list") == expected[["pd", "grade"]].to_dict("list")
    assert "no earlier champion" in pdgate("rollback", "--reason", "again", status=3).err


def test_a_rolled_back_model_is_not_promoted_again(two_champions, pdgate):
    pdgate("rollback", "--reason", "a review is pending")
    retrain = ("retrain", "--json", "--as-of", LATE, "--families", "additive")
    assert pdgate(*retrain).json["decision"] == "unchanged"

    pdgate("resume", "--reason", "the review is over")
    result = pdgate(*retrain).json
    assert (result["decision"], result["champion"]) == ("kept", 1)
    assert "rolled back" in result["reason"]

    assert "never been champion" in pdgate("rollback", "--to", 3, "--reason", "x", status=3).err
    assert pdgate("rollback", "--to", 2, "--reason", "the review is over", "--json").json["champion"] == 2


def test_scoring_follows_an_alias_moved_in_mlflow_and_the_history_says_so(two_champions, pdgate):
    with mlflow_client(two_champions) as client:
        client.set_registered_model_alias("pdgate", "champion", "1")
    assert set(scores(pdgate, two_champions)["model_version"]) == {1}
    assert events(pdgate)[-1] == ("moved_outside", 1)


@pytest.fixture
def waiting(two_champions, pdgate, monkeypatch):
    """Version 2 is the champion, and version 3, started by ana, waits for approval."""
    set_policy(two_champions, 'promotion = "approval"')
    monkeypatch.setenv("PDGATE_USER", "ana")
    result = pdgate("retrain", "--json", "--families", "additive").json
    assert (result["decision"], result["champion"]) == ("awaiting_approval", 2)
    return two_champions


def test_someone_else_must_approve(waiting, pdgate, monkeypatch):
    monkeypatch.setenv("PDGATE_USER", "ANA")
    assert "someone else" in pdgate("approve", "--reason", "mine", status=3).err
    monkeypatch.setenv("PDGATE_USER", "reviewer")
    pdgate("approve", "--reason", " ", status=2)
    pdgate("approve", "--version", 1, "--reason", "another", status=3)
    assert champion(pdgate) == 2

    pdgate("approve", "--reason", "read the report")

    entry = pdgate("history", "--json").json["entries"][-1]
    assert (entry["event"], entry["who"], entry["reason"], champion(pdgate)) == (
        "approved",
        "reviewer",
        "read the report",
        3,
    )
    pdgate("approve", "--reason", "twice", status=2)


def test_a_stale_approval_is_refused_and_a_rejection_stands(waiting, pdgate, monkeypatch):
    pdgate("rollback", "--reason", "meanwhile")
    monkeypatch.setenv("PDGATE_USER", "reviewer")
    assert "stale" in pdgate("approve", "--reason", "late", status=3).err

    assert pdgate("retrain", "--json", "--families", "additive").json["decision"] == "awaiting_approval"
    pdgate("reject", "--reason", "not convinced")
    assert events(pdgate)[-1] == ("declined", 1)
    assert pdgate("retrain", "--json", "--families", "additive").json["decision"] == "unchanged"


def test_history_reports_a_removed_entry(two_champions, pdgate):
    assert pdgate("history", "--json").json["intact"]
    two_champions.history_file.write_text(two_champions.history_file.read_text().splitlines(True)[0])
    assert pdgate("history", "--json", status=3).json["problems"] == ["Entry 2 was removed."]


def test_a_changed_report_or_model_is_refused(one_champion, pdgate, tmp_path):
    page = Path(pdgate("report", 1).out.strip())
    page.write_text(page.read_text().replace("Promoted", "Praised"))
    assert "changed after the decision" in pdgate("report", status=3).err

    (stored,) = one_champion.mlflow.rglob("model.json")
    stored.write_text(stored.read_text().replace('"offset": 0.0', '"offset": -1.0'))
    assert "changed after it was validated" in pdgate("score", "--out", tmp_path / "s.csv", status=3).err


def test_reproduce_refits_from_the_snapshot_and_can_fail(two_champions, pdgate, monkeypatch):
    two_champions.settings_file.write_text("[model]\nwinsorise_upper = 0.8\n")
    for version in (1, 2):
        assert pdgate("reproduce", version, "--json").json["largest_difference"] == 0

    monkeypatch.setattr(
        "pdgate.models.pd.rows.learning._quantile",
        lambda ordered, share: float(ordered[int(0.99 * share * len(ordered))]),
    )
    assert "NOT reproduced" in pdgate("reproduce", 1, status=3).out
    assert "no version 9" in pdgate("reproduce", 9, status=2).err
