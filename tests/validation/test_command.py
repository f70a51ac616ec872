"""`pdgate validate`, on files."""

import json
from pathlib import Path

import pandas as pd
import pytest

from pdgate.commands import validate as command
from pdgate.validation import Validation, load_policy, validate

COUNTS = pd.DataFrame(
    {
        "grade": ["A", "B", "C"],
        "obligors": [2000, 1000, 300],
        "defaults": [4, 20, 45],
        "pd": [0.002, 0.02, 0.15],
    }
)


@pytest.fixture
def file(tmp_path):
    COUNTS.to_csv(tmp_path / "pds.csv", index=False)
    return tmp_path / "pds.csv"


@pytest.fixture
def unrecorded(monkeypatch):
    """For tests of how a file is read, which need no page and no MLflow run."""
    monkeypatch.setattr(command, "_track", lambda *_: "")
    monkeypatch.setattr(Validation, "write_report", lambda _, folder, **__: folder / "report.html")


def test_a_verdict_is_reported_listed_and_tracked(pdgate, workspace, file):
    result = pdgate("validate", file, "--json").json
    expected = validate(COUNTS, policy=load_policy(workspace.policy_file))
    assert result["passed"] is True
    assert result["policy_digest"] == expected.policy.digest
    assert [
        [test[key] for key in ("name", "statistic", "p_value", "status")] for test in result["tests"]
    ] == [[test.name, test.statistic, test.p_value, test.status] for test in expected.tests]
    page = Path(result["report"])
    assert json.loads(page.with_name("report.json").read_bytes())["result"]["gates"] == result["gates"]
    assert page.parent.name in (page.parents[1] / "index.html").read_text(encoding="utf-8")
    attached = [path for path in workspace.home.rglob("report.html") if result["run_id"] in path.parts]
    assert [path.read_bytes() for path in attached] == [page.read_bytes()]


@pytest.mark.parametrize(
    ("header", "sign", "flags"),
    [("pd", "", ["--percent"]), ("pd", "%", []), ("pd", "%", ["--percent"]), ("PD (%)", "", ["--percent"])],
)
def test_percentages_are_divided_once(pdgate, unrecorded, file, header, sign, flags):
    percentages = [f"{100 * value:g}{sign}" for value in COUNTS["pd"]]
    COUNTS.drop(columns="pd").assign(**{header: percentages}).to_csv(file, index=False)
    tests = {test["name"]: test for test in pdgate("validate", file, "--json", *flags).json["tests"]}
    assert tests["binomial"]["details"]["expected"] == pytest.approx(4 + 20 + 45)


def test_another_policy_can_refuse(pdgate, unrecorded, file, tmp_path):
    assert "missing.toml" in pdgate("validate", file, "--policy", tmp_path / "missing.toml", status=2).err
    (tmp_path / "strict.toml").write_text("min_auc = 0.95\n")
    text = pdgate("validate", file, "--policy", tmp_path / "strict.toml", status=3).out
    assert text.startswith("Failed")
    assert "under 0.95" in text
    assert "Columns read: pd, obligors, defaults, grade" in text


def test_a_missing_column_is_named_beside_those_that_the_file_has(pdgate, file):
    COUNTS.rename(columns={"pd": "Estimate"}).to_csv(file, index=False)
    assert (
        "no column `pd`; it has grade, obligors, defaults, Estimate" in pdgate("validate", file, status=2).err
    )


def test_marks_on_every_row_of_a_defaulter_are_refused(pdgate, file, tmp_path):
    (tmp_path / "mapping.toml").write_text('default.marks = "every_row"\n')
    assert "own outcome" in pdgate("validate", file, "--mapping", tmp_path / "mapping.toml", status=2).err
