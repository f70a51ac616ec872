"""What one night's decision does to the next."""

import json
from pathlib import Path

import pytest

from pdgate.infra.registry.access.client import mlflow_client
from pdgate.infra.table.snapshot import base_of
from pdgate.validation.policy import default_policy_text
from tests.flows.loop.steps import EARLY, LATE, champion, load, scores, set_policy
from tests.operations.harness import webhook

pytestmark = pytest.mark.usefixtures("undrawn_charts")


def retrain(pdgate, family="additive", *flags, as_of=LATE):
    return pdgate("retrain", "--json", "--as-of", as_of, "--families", family, *flags, status=None).json


def status(pdgate):
    return pdgate("status", "--json").json


def late_filing(workspace, population, name="LATE"):
    load(workspace, filings=population.filings.head(1).assign(firm_id=name))


def test_a_rollback_holds_whatever_the_data_and_a_request_outlasts_a_new_filing(
    two_champions, pdgate, population, monkeypatch
):
    pdgate("rollback", "--reason", "a review is pending")
    late_filing(two_champions, population)
    assert retrain(pdgate)["decision"] == "awaiting_approval"
    assert (status(pdgate)["on_hold"], champion(pdgate)) == (True, 1)

    set_policy(two_champions, "min_gain = 0.001")
    assert status(pdgate)["awaiting_approval"] is None
    monkeypatch.setenv("PDGATE_USER", "reviewer")
    assert "policy has changed" in pdgate("approve", "--reason", "late", status=3).err
    monkeypatch.setenv("PDGATE_USER", "modeller")
    assert retrain(pdgate)["decision"] == "awaiting_approval"

    late_filing(two_champions, population, "LATER")
    again = retrain(pdgate)
    assert (again["decision"], status(pdgate)["awaiting_approval"]["version"]) == ("kept", 4)
    assert "already waits" in again["reason"]

    monkeypatch.setenv("PDGATE_USER", "reviewer")
    pdgate("approve", "--reason", "read it")
    assert (status(pdgate)["on_hold"], champion(pdgate)) == (False, 4)
    assert "not on hold" in pdgate("resume", "--reason", "again", status=2).err


def test_a_run_that_only_reports_leaves_the_decision_to_the_next(one_champion, pdgate):
    assert retrain(pdgate, "additive", "--no-promote")["decision"] == "kept"
    assert retrain(pdgate, "additive", "--no-promote")["decision"] == "unchanged"
    assert retrain(pdgate)["decision"] == "promoted"

    back_dated = retrain(pdgate, "logit", as_of=EARLY)
    assert (back_dated["decision"], back_dated["champion"]) == ("kept", 3)
    assert status(pdgate)["champion"]["judged_as_of"] == str(LATE)


def test_a_withdrawal_taints_the_champion_everywhere_until_it_is_replaced(
    one_champion, pdgate, population, monkeypatch
):
    late_filing(one_champion, population)
    with webhook() as (url, heard):
        monkeypatch.setenv("PDGATE_WEBHOOK_URL", url)
        assert not pdgate("withdraw", 4, "--reason", "never used", "--json").json["champion_tainted"]
        assert pdgate("withdraw", 3, "--reason", "<b>wrong</b> series", "--json").json["champion_tainted"]

        found = status(pdgate)["champion"]
        assert (found["health"], "Batch 3" in found["concerns"][0]) == ("tainted", True)
        assert set(scores(pdgate, one_champion)["model_health"]) == {"tainted"}
        assert "&lt;b&gt;wrong" in (one_champion.reports / "index.html").read_text()
        with mlflow_client(one_champion) as client:
            assert client.get_model_version("pdgate", "1").tags["health"] == "tainted"

        retrain(pdgate, "logit", "--no-promote", as_of=EARLY)
        assert retrain(pdgate, "logit", as_of=EARLY)["decision"] == "promoted"
    assert [event["health"] for event in heard if event["event"] == "health"] == ["tainted", "passing"]


def test_a_broken_chain_stops_promotions_until_the_damage_is_on_record(one_champion, pdgate):
    history = one_champion.history_file
    history.write_text(history.read_text().replace("There was no champion", "All was well"))
    refused = retrain(pdgate)
    assert (refused["decision"], refused["champion"], "history fails" in refused["reason"]) == (
        "kept",
        1,
        True,
    )
    pdgate("prune", status=3)
    damaged = history.read_bytes()

    pdgate("recover", "--reason", "an editor saved the file")

    assert [copy.read_bytes() for copy in one_champion.home.glob("history.damaged-*")] == [damaged]
    assert (pdgate("history", "--json").json["intact"], status(pdgate)["on_hold"]) == (True, True)
    pdgate("resume", "--reason", "the champion is right")
    assert retrain(pdgate)["decision"] == "promoted"
    history.write_text(history.read_text().replace("All was well", "All is well"))
    assert not pdgate("history", "--json", status=3).json["intact"]


def test_prune_leaves_decisions_verdicts_and_all_that_served(two_champions, pdgate, population):
    late_filing(two_champions, population)
    assert retrain(pdgate, "logit")["decision"] == "kept"
    [changes] = [path for path in two_champions.snapshots.iterdir() if base_of(path)]
    assert pdgate("reproduce", 3, "--json").json["largest_difference"] == 0
    assert pdgate("prune", "--json").json["versions"] == []
    assert pdgate("prune", "--keep-days", 0, "--dry-run", "--json").json["versions"] == [3]
    assert changes.exists()

    pdgate("prune", "--keep-days", 0)

    assert not changes.exists()
    assert "pruned" in pdgate("reproduce", 3, status=2).err
    assert len(list(two_champions.mlflow.rglob("verdict.json"))) == 3
    assert Path(pdgate("report", 3).out.strip()).exists()
    assert all(pdgate("reproduce", version, "--json").json["reproduced"] for version in (1, 2))
    assert pdgate("prune", "--keep-days", 0, "--json").json["versions"] == []


def test_status_names_the_safeguards_that_are_off(workspace, pdgate):
    assert status(pdgate)["safeguards_off"] == []
    assert len(workspace.settings.model.master_scale) == 12
    set_policy(workspace, default_policy_text().replace("recalibration = true", ""))
    workspace.settings_file.write_text("")
    assert status(pdgate)["safeguards_off"] == ["recalibration", "rating_scale"]


def test_the_first_screen_says_how_many_firms_would_change_grade(two_champions, pdgate):
    old, new = (scores(pdgate, two_champions, "--all", "--as-of", LATE, "--version", n) for n in (1, 2))
    newest = old["fiscal_year"] == 2021
    report = json.loads(Path(pdgate("report", 2).out.strip()).with_suffix(".json").read_text())
    share = (old["grade"] != new["grade"])[newest].mean()
    assert report["result"]["regraded_share"] == pytest.approx(share)
    assert f"{share:.1%}" in report["summary"][1]["items"]["Would change grade"]
