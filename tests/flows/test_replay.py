"""Years of retrains under a new workspace's policy, on simulated firms."""

import json
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from pdgate.flows.demo import with_fewer_defaults_before
from pdgate.flows.replay import replay_dates
from pdgate.flows.replaying.fits import fit_dates
from pdgate.flows.replaying.steps import Replayer
from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import simulate
from pdgate.validation.policy import starter_policy
from tests.flows.loop.steps import copy_into, load, scores

SPAN = ("--from", "2016-03-31", "--to", "2020-03-31", "--families", "logit")


@pytest.fixture(scope="module")
def population():
    """The default rate doubles for good with FY2015."""
    simulated = simulate(firms=1200, first_year=2007, last_year=2020, default_rate=0.08, cycle_strength=0)
    return with_fewer_defaults_before(simulated, date(2016, 4, 1), seed=0)


@pytest.fixture(scope="module")
def _doubling(tmp_path_factory, population):
    workspace = Workspace.open(tmp_path_factory.mktemp("doubling") / "home")
    with workspace.settings_file.open("a") as settings:
        settings.write("\n[horizons]\nyears = 1\n")
    load(workspace, filings=population.filings, defaults=population.defaults, macro=population.macro)
    return workspace


@pytest.fixture
def doubling(workspace, _doubling):
    return copy_into(workspace, _doubling)


def files(home):
    paths = (path for path in home.rglob("*") if path.is_file())
    return {
        path: path.read_bytes() for path in paths if path.relative_to(home).parts[0] not in ("run", "reports")
    }


def test_a_replay_decides_as_the_retrains_do_and_the_level_is_mended(
    doubling, pdgate, population, prefect_server, undrawn_charts, tmp_path
):
    before = files(doubling.home)
    replayed = pdgate("replay", *SPAN, "--out", tmp_path / "live.csv", "--json").json
    assert files(doubling.home) == before

    live = pd.read_csv(tmp_path / "live.csv", dtype={"grade": str})
    assert list(live) == ["firm_id", "fiscal_year", "as_of", "pd", "grade", "default"]
    assert replayed["auc"] == pytest.approx(roc_auc_score(live["default"], live["pd"]))
    assert (replayed["expected"], replayed["observed"]) == pytest.approx(
        (live["pd"].sum(), live["default"].sum())
    )
    truth = population.truth.groupby("fiscal_year")["pd"].mean()
    level = live.groupby("fiscal_year")["pd"].mean() / truth
    assert level[2015] < 0.65 < 0.75 < level[2019]

    for step in replayed["steps"]:
        result = pdgate(
            "retrain", "--json", "--as-of", step["as_of"], "--families", "logit", status=None
        ).json
        found = pdgate("status", "--json").json["champion"]
        assert (result["decision"], found["health"]) == (step["decision"], step["health"])
        assert (
            found["health"] == "failing"
            or "now fails" not in result["reason"]
            or result["decision"] == "promoted"
        )
    then = live[live["as_of"] == step["as_of"]].merge(
        scores(pdgate, doubling, "--all"), on=["firm_id", "fiscal_year"]
    )
    assert then["pd_x"].tolist() == then["pd_y"].tolist() != []

    assert found["parent"] is not None
    assert pdgate("reproduce", found["version"], "--json").json["reproduced"]
    report = json.loads(Path(found["report"]).with_suffix(".json").read_text())["result"]
    learnt = report["candidates"][-1]["recalibration"]
    assert min(map(int, report["validation"]["scope"]["years"])) == learnt["last_year"] + 1
    page = Path(replayed["report"]).read_text()
    assert all(name in page for name in ("Never retrain", "Always take the newest", "Firms regraded"))


def test_requests_are_granted_unless_the_replay_is_unattended(doubling, pdgate, tmp_path):
    (tmp_path / "policy.toml").write_text('promotion = "approval"')
    once = ("replay", *SPAN, "--to", "2016-03-31", "--policy", tmp_path / "policy.toml", "--json")
    granted, unanswered = pdgate(*once).json, pdgate(*once, "--unattended").json
    assert [(found["requests"], found["promotions"]) for found in (granted, unanswered)] == [(1, 1), (1, 0)]
    assert (unanswered["auc"], unanswered["steps"][0]["family"]) == (None, None)


def test_nights_of_late_filings_change_no_champion(doubling, population, tmp_path):
    policy, day = starter_policy(), date(2016, 3, 31)
    replayer, decisions = Replayer(doubling, policy, unattended=True), []
    for night in range(5):
        late = population.filings.iloc[5 * night : 5 * night + 5]
        load(doubling, filings=late.assign(firm_id=late["firm_id"] + "-late"))
        family = ("logit", "probit", "cloglog")[night % 3]
        decisions += [
            step.decision for step in replayer.run(fit_dates(doubling, [day], [family], policy, tmp_path))
        ]
    assert decisions == ["promoted", "kept", "kept", "kept", "kept"]


def test_mistakes_are_explained(doubling, pdgate):
    assert "Swap them" in pdgate("replay", "--from", "2020-01-01", "--to", "2019-01-01", status=2).err
    assert (
        "No model could be fitted"
        in pdgate("replay", "--from", "2001-01-01", "--to", "2002-01-01", status=2).err
    )
    assert "Cannot read" in pdgate("replay", *SPAN, "--policy", "none.toml", status=2).err


def test_dates_keep_to_the_ends_of_months():
    assert replay_dates(date(2019, 6, 30), date(2020, 3, 31), 3)[1:] == [
        date(2019, 9, 30),
        date(2019, 12, 31),
        date(2020, 3, 31),
    ]
    assert replay_dates(date(2019, 6, 15), date(2020, 6, 14), 12) == [date(2019, 6, 15)]
