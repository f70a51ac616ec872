"""The wiring of ratings to the registry, Prefect and the reports. Their rules are tested where they live."""

import json
from datetime import date
from pathlib import Path

import pandas as pd

from pdgate.flows.rate import rate_flow
from tests.flows.loop.steps import LATE, scores


def test_after_a_rollback_rate_issues_afresh_and_monitor_tests_what_stood(two_champions, pdgate, tmp_path):
    first = rate_flow(str(two_champions.home), LATE)
    assert (first.unchanged, first.model_version, first.model_health) == (0, 2, "passing")
    assert pdgate("rollback", "--reason", "a trial", "--json").json["standing_ratings"] == first.issued

    again = pdgate("rate", "--as-of", date(2022, 5, 1), "--json", "--out", tmp_path / "moved.parquet").json
    moved = pd.read_parquet(tmp_path / "moved.parquet")
    assert (again["issued"], again["changes"]["new model"] > 700) == (len(moved), True)
    assert again["downgraded"] == (moved["notches"] > 0).sum() > 0
    assert abs(again["largest_moves"][0]["notches"]) == moved["notches"].abs().max()

    monitored = pdgate("monitor", "--as-of", "2024-01-31", "--json", status=None).json
    assert monitored["issued"]["breaches"] == []
    assert (monitored["issued"]["years"], monitored["issued"]["auc"] > 0.7) == ([2023], True)
    assert (Path(monitored["report"]).parent / "tables" / "issued_process.csv").exists()
    assert json.loads(Path(monitored["report"]).with_suffix(".json").read_text())["result"]["issued"]


def test_a_tainted_champion_scores_with_a_warning_and_not_at_all_if_strict(one_champion, pdgate, tmp_path):
    issued = pdgate("rate", "--strict", "--json").json["issued"]
    assert pdgate("withdraw", "2", "--reason", "the wrong list", "--json").json["standing_ratings"] == issued

    assert set(scores(pdgate, one_champion)["model_health"]) == {"tainted"}
    for command in ("score", "rate"):
        assert "tainted" in pdgate(command, "--strict", "--out", tmp_path / "out.csv", status=3).err
    assert not (tmp_path / "out.csv").exists()
    ran = pdgate("rate", "--json")
    assert ("tainted" in ran.err, ran.json["model_health"], ran.json["issued"] > 0) == (True, "tainted", True)
