"""The arrangement of infra/deploy as plain processes, from its own settings, commands and variables."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest
import yaml

from benchmarks.faults import scenario
from benchmarks.faults.state import run as command
from pdgate.infra.registry.access.store import open_store
from pdgate.infra.servers.process import free_port
from pdgate.infra.workspace import Workspace
from tests.operations.harness import Prefect

DEPLOY = Path(__file__).parents[2] / "infra" / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
ALIASES = "SELECT alias, version FROM registered_model_aliases WHERE name = 'pdgate'"
SECRETS = {
    "DATABASE_PASSWORD": "database-p@ss/word%",
    "PREFECT_PASSWORD": "prefect-pass-word",
    "MLFLOW_PASSWORD": "mlflow-pass-word",
    "MLFLOW_SECRET_KEY": "mlflow-secret-key",
}


def environment_of(service):
    return {
        name: re.sub(r"\$\{(\w+):[?-]\}", lambda match: SECRETS.get(match[1], ""), value)
        for name, value in SERVICES[service]["environment"].items()
    }


@dataclass
class Postgres:
    programs: Path
    port: int

    def sql(self, database, *arguments):
        return self.run("psql", database, "-XAt", "-v", "ON_ERROR_STOP=1", *arguments)

    def run(self, program, database, *arguments):
        target = f"postgresql://pdgate@127.0.0.1:{self.port}/{database}"
        environment = os.environ | {"PGPASSWORD": SECRETS["DATABASE_PASSWORD"]}
        command = [self.programs / program, "--dbname", target, *arguments]
        return subprocess.check_output(command, env=environment, text=True).strip()


@pytest.fixture(scope="module")
def postgres():
    """A cluster of our own, in a temporary folder."""
    pytest.importorskip("psycopg2")
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not installed:
        pytest.skip("needs Debian's postgresql package")
    server = Postgres(installed[-1].parent, free_port())
    owner = "postgres" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
    with tempfile.TemporaryDirectory(prefix="pdgate-postgres-") as folder:
        Path(folder, "password").write_text(SECRETS["DATABASE_PASSWORD"])
        if owner:
            for path in (folder, f"{folder}/password"):
                shutil.chown(path, owner)

        def run(program, *arguments):
            command = [server.programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=owner, check=True, stdout=subprocess.DEVNULL)

        run(
            "initdb", "-U", "pdgate", "--pwfile", "password", "-A", "scram-sha-256", "-E", "UTF8", "--no-sync"
        )
        run("pg_ctl", "-l", "log", "-o", f"-h 127.0.0.1 -p {server.port} -k '' -F", "start")
        try:
            server.sql("postgres", "-f", DEPLOY / "databases.sql")
            yield server
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


@dataclass
class Team:
    home: Path
    prefect: str
    mlflow: str


@pytest.fixture(scope="module")
def team(machine, postgres):
    home, prefect, mlflow = machine.folder / "workspace", free_port(), free_port()
    (home / "inbox").mkdir(parents=True)
    settings = next(DEPLOY.rglob("pdgate.toml")).read_text().replace('[console]\nhost = "0.0.0.0"', "")
    for there, here in {
        'host = "0.0.0.0"': f"prefect_port = {prefect}\nmlflow_port = {mlflow}",
        "prefect:4200": f"127.0.0.1:{prefect}",
        "mlflow:5000": f"127.0.0.1:{mlflow}",
        "postgres:5432": f"127.0.0.1:{postgres.port}",
        "[sources.folder]": '[retrain]\nfamilies = ["logit"]\n[sources.folder]\nsettle_seconds = 0',
    }.items():
        assert there in settings
        settings = settings.replace(there, here)
    (home / "pdgate.toml").write_text(settings)

    with ExitStack() as stack:

        def start(service):
            variables = environment_of(service) | {"PREFECT_WORKER_QUERY_SECONDS": "1"}
            return stack.enter_context(machine.start(home, *SERVICES[service]["command"], **variables))

        for server in [start("prefect"), start("mlflow")]:
            server.first_line()
        printed = start("worker").first_line()
        yield Team(home, printed["prefect"], printed["mlflow"])


@pytest.fixture(scope="module")
def deployed_run(team, inputs):
    for path in scenario.input_files(inputs, scenario.FIRST_DAY):
        shutil.copy(path, team.home / "inbox")
    prefect = Prefect(team.prefect, ("admin", SECRETS["PREFECT_PASSWORD"]))
    return prefect.wait(prefect.start("pull-and-retrain"))


def test_the_worker_runs_a_deployment_and_both_records_are_in_postgresql(team, deployed_run, postgres):
    assert deployed_run["state_type"] == "COMPLETED", deployed_run["state"]["message"]
    assert postgres.sql("mlflow", "-c", ALIASES) == "champion|1"
    assert postgres.sql("prefect", "-c", f"SELECT name FROM flow_run WHERE id = '{deployed_run['id']}'")
    assert list(team.home.rglob("*.db")) == []


def test_a_command_scores_with_the_model_on_the_server(team, deployed_run, machine):
    out = machine.folder / "scores.csv"
    scored = machine.run(team.home, "score", "--out", out, **environment_of("worker"))
    assert scored["model_version"] == 1
    assert scored["scored"] > scenario.FIRMS / 2


@pytest.fixture
def as_worker(monkeypatch):
    for name, value in environment_of("worker").items():
        if name.startswith("MLFLOW_"):
            monkeypatch.setenv(name, value)


def test_the_rest_api_says_what_the_client_says(team, deployed_run, as_worker, monkeypatch):
    def everything():
        with open_store(Workspace.open(team.home)) as store:
            versions = [store.version(number) for number in (0, 1, 99)]
            with store.file(versions[1], "model.json") as path:
                return (store.model(), versions, path.read_bytes()), "client" in vars(store)

    quick, used_client = everything()
    assert quick[0].aliases == {"champion": 1}
    assert not used_client
    monkeypatch.setenv("MLFLOW_TRACKING_INSECURE_TLS", "false")  # which only MLflow's client reads
    assert everything() == (quick, True)


def test_a_second_portfolio_needs_and_gets_a_name_of_its_own(
    team, deployed_run, as_worker, workspace_after, pdgate, workspace, inputs, postgres
):
    workspace_after("first ingest", workspace.home)
    retrain = scenario.commands(inputs)["first retrain"]
    shared = f'[servers]\nmlflow_url = "{team.mlflow}"\n'
    workspace.settings_file.write_text(shared)
    assert "model_name" in pdgate(*retrain, status=3).err

    workspace.settings_file.write_text(f'{shared}[registry]\nmodel_name = "sme"')
    assert pdgate(*retrain, "--json").json["champion"] == 1
    versions = """SELECT v.name, v.version, e.name FROM model_versions v JOIN runs r ON r.run_uuid = v.run_id
                  JOIN experiments e USING (experiment_id) ORDER BY 1"""
    assert postgres.sql("mlflow", "-c", versions).split() == ["pdgate|1|pdgate", "sme|1|sme"]
    assert command(team.home, "history")["intact"]

    with open_store(Workspace.open(workspace.home)) as store:
        store.client.delete_registered_model_alias("sme", "champion")
        store.delete_model_files(1)
    assert len(list(team.home.rglob("model.json"))) == 1
    assert len(list(team.home.rglob("verdict.json"))) == 2


def test_both_servers_want_a_password(team, machine):
    for url in (f"{team.prefect}/api/version", f"{team.mlflow}/api/2.0/mlflow/registered-models/search"):
        assert httpx.get(url, trust_env=False).status_code == 401
    assert "MLFLOW_TRACKING_PASSWORD" in machine.run(team.home, "status", status=1)["error"]
    assert "PREFECT_API_AUTH_STRING" in machine.run(team.home, "monitor", status=1)["error"]


def test_a_colleagues_account_reads_the_alias_but_cannot_move_it(team, deployed_run):
    colleague = ("colleague", "another-pass-word")
    alias = {"name": "pdgate", "alias": "champion"}
    with httpx.Client(base_url=f"{team.mlflow}/api/2.0/mlflow", trust_env=False, timeout=60) as api:
        assert api.get(f"{team.mlflow}/signup", auth=("admin", SECRETS["MLFLOW_PASSWORD"])).is_success
        account = dict(zip(("username", "password"), colleague, strict=True))
        api.post("/users/create", json=account, auth=("admin", SECRETS["MLFLOW_PASSWORD"])).raise_for_status()
        assert api.get("/registered-models/alias", params=alias, auth=colleague).status_code == 200
        assert (
            api.post("/registered-models/alias", json=alias | {"version": "1"}, auth=colleague).status_code
            == 403
        )


def test_the_registry_comes_back_from_a_dump(deployed_run, postgres, tmp_path):
    postgres.run("pg_dump", "mlflow", "--format", "custom", "--file", tmp_path / "mlflow.dump")
    postgres.sql("postgres", "-c", "CREATE DATABASE restored")
    postgres.run("pg_restore", "restored", tmp_path / "mlflow.dump")
    assert postgres.sql("restored", "-c", ALIASES) == "champion|1"


def test_no_secret_is_written_and_nothing_leaves_loopback(team, deployed_run, machine):
    for path in filter(Path.is_file, machine.folder.rglob("*")):
        content = path.read_bytes()
        assert [name for name, secret in SECRETS.items() if secret.encode() in content] == [], path
    assert machine.blocked() == set()
