"""The quick reads, against MLflow's own client. tests/operations does the same with a server."""

import json
import shutil

import pandas as pd
import pytest

from pdgate.core.errors import PdgateError, RefusedError
from pdgate.infra.registry.access import local_store
from pdgate.infra.registry.access.mlflow_internals import SqliteReader
from pdgate.infra.registry.access.records import NeedsClient
from pdgate.infra.registry.access.store import open_store
from pdgate.infra.registry.access.tracking import tracked_run
from pdgate.infra.workspace import Workspace


@pytest.fixture(scope="module")
def _filled(tmp_path_factory):
    """Two models of three versions each. In `pdgate`, version 1 is the champion and 3 has been deleted."""
    home = tmp_path_factory.mktemp("store") / "home"
    home.mkdir()
    for name, champion in (("other", "2"), ("pdgate", "1")):
        (home / "pdgate.toml").write_text(f'[registry]\nmodel_name = "{name}"')
        for number in (1, 2, 3):
            with tracked_run(Workspace.open(home), "retrain") as run:
                run.store.ensure_model()
                run.client.log_text(run.run_id, f"{name} {number}", "model/model.json")
                run.client.log_text(run.run_id, "passed", "verdict.json")
                source = f"{run.client.get_run(run.run_id).info.artifact_uri}/model"
                tags = {"of": name, "업종": ""} if number == 1 else {}
                run.client.create_model_version(name, source, run.run_id, tags, description=name)
        run.client.set_registered_model_alias(name, "champion", champion)
        run.store.tag_model("owner", name)
    run.client.delete_model_version("pdgate", "3")
    return home


@pytest.fixture
def store(_filled, tmp_path):
    with open_store(Workspace.open(shutil.copytree(_filled, tmp_path / "a ?#% 폴더"))) as store:
        yield store


def everything(store):
    return store.model(), [store.version(number) for number in (-1, 0, 1, 2, 3, 4, 10**30)]


def test_the_tables_say_what_the_client_says(store, monkeypatch):
    model, versions = quick = everything(store)
    assert "client" not in vars(store)
    assert (model.aliases, model.tags) == ({"champion": 1}, {"owner": "pdgate"})
    assert [version.number for version in versions if version] == [1, 2]
    assert SqliteReader(local_store.database(store.workspace), "absent").model() is None

    def refuse(*_):
        raise NeedsClient

    monkeypatch.setattr(SqliteReader, "_reading", refuse)
    assert everything(store) == quick
    assert "client" in vars(store)


def test_an_alias_moved_by_hand_is_seen_at_once(store):
    assert store.champion() == 1
    store.client.set_registered_model_alias("pdgate", "champion", "2")
    assert store.champion() == 2
    store.client.delete_registered_model_alias("pdgate", "champion")
    assert store.champion() is None


def test_a_moved_workspace_reads_its_own_files(store, tmp_path):
    with store.file(store.version(2), "model.json") as path:
        assert path.is_relative_to(store.workspace.home)
        assert path.read_text() == "pdgate 2"
    store.copy_run_files(store.version(2), tmp_path / "copy")
    assert sorted(path.name for path in (tmp_path / "copy").rglob("*.json")) == ["model.json", "verdict.json"]
    assert "client" not in vars(store)


def test_notes_are_written_only_where_they_differ(store):
    store.annotate(1, tags={"of": "pdgate"}, description="pdgate")
    store.annotate(3, tags={"health": "red"})
    assert "client" not in vars(store)
    store.annotate(1, tags={"health": "amber"}, description="x" * 6000)
    version = store.client.get_model_version("pdgate", "1")
    assert (version.tags["health"], version.tags["of"], len(version.description)) == ("amber", "pdgate", 5000)


def test_deleting_a_model_leaves_its_verdict_and_spares_the_champion(store):
    with pytest.raises(RefusedError, match="alias `champion`"):
        store.delete_model_files(1)
    for _ in range(2):
        store.delete_model_files(2)
    left = [path.read_text() for path in store.workspace.mlflow.rglob("artifacts/**/*.json")]
    assert sorted(set(left)) == ["other 1", "other 2", "other 3", "passed", "pdgate 1", "pdgate 3"]
    assert left.count("passed") == 6
    with pytest.raises(PdgateError, match="cannot be fetched"), store.file(store.version(2), "model.json"):
        pass


def test_a_run_has_a_name_a_dataset_and_an_experiment_for_model_training(store, tmp_path):
    pd.DataFrame({"firm_id": ["a", "b"], "roa": [0.1, 0.2], "default": [0, 1]}).to_parquet(tmp_path / "t")
    experiment = store.client.get_experiment_by_name("pdgate").experiment_id
    store.client.delete_experiment_tag(experiment, "mlflow.experimentKind")  # as 0.1.0 left it
    with tracked_run(store.workspace, "retrain") as run:
        run.log_dataset(tmp_path / "t", digest="f" * 64, name="snapshot")
        run.rename("promoted: version 4", "It ranks better.")
    found = store.client.get_run(run.run_id)
    assert (found.info.run_name, found.data.tags["flow"]) == ("promoted: version 4", "retrain")
    [logged] = found.inputs.dataset_inputs
    assert json.loads(logged.dataset.profile)["num_rows"] == 2
    columns = json.loads(logged.dataset.schema)["mlflow_colspec"]
    assert [column["type"] for column in columns] == ["string", "double", "long"]
    for name in ("pdgate", "other"):
        assert store.client.get_experiment_by_name(name).tags == {
            "mlflow.experimentKind": "custom_model_development"
        }


def test_shared_files_take_no_more_room_and_copied_ones_are_safe_from_edits(store, tmp_path):
    report = tmp_path / "report"
    (report / "tables").mkdir(parents=True)
    for name in ("report.html", "tables/grades.csv"):
        (report / name).write_text(name)
    with tracked_run(store.workspace, "retrain") as run:
        run.attach(report, "report", share=True, copied=["report.html"])
    (report / "report.html").write_text("edited")
    [stored] = store.workspace.mlflow.rglob("report")
    assert (stored / "tables/grades.csv").samefile(report / "tables/grades.csv")
    assert (stored / "report.html").read_text() == "report.html"
