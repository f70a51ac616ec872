"""The two promises of docs/architecture.md, against the record of every release."""

import mlflow
import pandas as pd
import pytest

from pdgate.infra.workspace import Workspace
from tests.console.steps import Visitor, app_of
from tests.upgrade import holdings
from tests.upgrade.interface import breaks, declared_interface
from tests.upgrade.releases import AS_OF, BACKUP, RELEASES, THIS_RELEASE, ask, load, run
from tests.upgrade.tour import SCRIPTED, UNSCRIPTED, take_tour


@pytest.fixture(scope="module", params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def held(release):
    return load(release / "holdings.json")


@pytest.fixture(scope="module")
def home(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released") / "home"
    run(folder, "restore", release / BACKUP)
    return folder


def test_this_release_has_a_record_and_the_script_uses_every_command():
    assert THIS_RELEASE in RELEASES, "record it, as docs/operations.md says under Upgrading"
    commands = {name.split()[1] for name in declared_interface().offers if name.startswith("pdgate ")}
    assert commands == SCRIPTED | set(UNSCRIPTED)


def test_its_commands_flags_settings_and_python_names_remain(release):
    assert breaks(load(release / "interface.json"), declared_interface().to_dict()) == []


def test_a_program_written_against_it_gets_the_same_fields_and_columns(release, prefect_server, tmp_path):
    then = load(release / "answers.json")
    assert breaks(then, take_tour(release, then["script"], tmp_path).to_dict()) == []


def test_its_data_is_whole(home, held, tmp_path):
    found = holdings.data_digests(home, tmp_path / "out.parquet")
    for kind, columns in held["data"].items():
        assert {name: found[kind].get(name) for name in columns} == columns


def test_its_decisions_batches_and_reports_are_whole(home, held):
    assert holdings.records(home) == held["records"]
    for version in (1, *held["versions"].values(), held["records"]["awaiting_approval"]):
        run(home, "report", version)  # checks the report against its recorded hash


def test_its_ratings_accounts_and_later_years_are_whole(home, held, tmp_path):
    if "issued" not in held:
        assert ask(home, "ratings")[0] == 2 and run(home, "users") == {"users": []}
        return
    found = holdings.issued(home, tmp_path / "out.parquet")
    later_years, ratings = found.pop("later_years"), found.pop("ratings")
    then = dict(held["issued"])
    assert later_years == pytest.approx(then.pop("later_years"), rel=1e-9)
    assert then.pop("ratings").items() <= ratings.items()
    assert found == then
    assert Visitor(app_of(Workspace.open(home))).sign_in("simulated-validator").get("/").status_code == 200
    for version in held["reproduced"]:
        assert run(home, "reproduce", version)["reproduced"]


def test_every_family_gives_the_pds_that_it_gave_then(release, home, held, tmp_path):
    expected = pd.read_parquet(release / "pds.parquet")
    for family, version in held["versions"].items():
        then = expected[expected["model_version"] == version]
        now = then[["firm_id", "fiscal_year"]].merge(holdings.pds(home, version, tmp_path / "out.parquet"))
        assert then["pd"].nunique() > 100
        assert now["pd"].tolist() == pytest.approx(then["pd"].tolist(), rel=1e-9, abs=0), family
        assert now["grade"].tolist() == then["grade"].tolist(), family


def test_mlflow_loads_its_champion(home, tmp_path):
    run(home, "score", "--as-of", AS_OF, "--variables", "--out", tmp_path / "out.parquet")
    rows = pd.read_parquet(tmp_path / "out.parquet")
    mlflow.set_tracking_uri(run(home, "status")["tracking_uri"])
    loaded = mlflow.pyfunc.load_model("models:/pdgate@champion").predict(rows.drop(columns=["pd", "grade"]))
    assert loaded["pd"].tolist() == pytest.approx(rows["pd"].tolist(), rel=1e-12)


def test_its_snapshot_still_reproduces_a_model(home):
    assert run(home, "reproduce", 1)["reproduced"]


def test_its_bookmark_keeps_a_pull_from_reading_a_file_again(home, prefect_server):
    pulled = run(home, "pull")
    assert (pulled["loaded"], pulled["unchanged"]) == (0, 0)
