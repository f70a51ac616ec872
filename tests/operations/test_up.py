"""One real `pdgate up`, left to itself and then mistreated. The last tests stop it."""

import re
import shutil
import signal
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import httpx
import pytest

from benchmarks.faults import scenario
from benchmarks.faults.state import run as command
from pdgate.infra.registry.access.client import mlflow_client
from pdgate.infra.workspace import Workspace
from tests.operations.harness import Prefect, Started, eventually, is_alive, webhook

SETTINGS = """
[servers]
prefect_port = 0
mlflow_port = 0

[console]
port = 0

[retrain]
families = ["logit"]

[sources.folder]
settle_seconds = 0

[[schedules]]
flow = "pull-and-retrain"
cron = "* {hour},{next_hour} * * *"
timezone = "Asia/Seoul"
"""


@dataclass
class Up:
    workspace: Workspace
    started: Started
    printed: dict
    prefect: Prefect
    posted: list

    def told_of(self, run):
        return [post for post in self.posted if post.get("run") == run["name"]]


@pytest.fixture(scope="module")
def up(machine, inputs):
    home = machine.folder / "a workspace"
    (home / "inbox").mkdir(parents=True)
    for path in scenario.input_files(inputs, scenario.FIRST_DAY):
        shutil.copy(path, home / "inbox")
    # These hours are nine away in UTC, so the schedule fires only if its time zone is honoured.
    hour = datetime.now(ZoneInfo("Asia/Seoul")).hour
    (home / "pdgate.toml").write_text(SETTINGS.format(hour=hour, next_hour=(hour + 1) % 24))
    with (
        webhook() as (url, posted),
        machine.start(home, "up", PDGATE_WEBHOOK_URL=url, PREFECT_WORKER_QUERY_SECONDS="1") as started,
    ):
        printed = started.first_line()
        yield Up(Workspace.open(home), started, printed, Prefect(printed["prefect"]), posted)


@pytest.fixture(scope="module")
def scheduled_run(up):
    first = eventually(lambda: up.prefect.runs("pull-and-retrain"), "the schedule to fire")[0]
    deployment = up.prefect.deployment("pull-and-retrain")
    up.prefect.ask("DELETE", f"/deployments/{deployment['id']}/schedules/{deployment['schedules'][0]['id']}")
    return up.prefect.wait(first["id"])


def test_it_prints_addresses_at_which_both_interfaces_answer(up):
    assert [entry["timezone"] for entry in up.printed["schedules"]] == ["Asia/Seoul"]
    for server, title in (("prefect", "<title>Prefect"), ("mlflow", "<title>MLflow")):
        assert up.printed[server].startswith("http://127.0.0.1:")
        page = httpx.get(
            up.printed[server], headers={"Accept": "text/html"}, follow_redirects=True, trust_env=False
        )
        assert title in page.text
    with mlflow_client(up.workspace) as client:
        experiment = client.get_experiment_by_name("pdgate").experiment_id
    assert up.printed["mlflow_runs"].endswith(
        f"/#/experiments/{experiment}/runs?workflowType=machine_learning"
    )


def test_the_console_answers_and_its_first_admins_link_is_printed_but_not_logged(up):
    assert httpx.get(f"{up.printed['console_url']}/api/v1/health", trust_env=False).is_success
    link = eventually(lambda: re.search(r"(\S+)/setup\?code=(\S+)", up.started.err.read_text()), "the link")
    assert link[1] == up.printed["console_url"]
    assert [log for log in up.workspace.runtime.glob("*.log") if link[2] in log.read_text()] == []


def test_other_web_pages_may_not_call_the_prefect_api(up):
    asking = {"Origin": "http://localhost:1", "Access-Control-Request-Method": "POST"}
    assert (
        "access-control-allow-origin" not in up.prefect.http.options("/deployments/", headers=asking).headers
    )


def test_a_schedule_picks_up_dropped_files_and_promotes_a_model(up, scheduled_run):
    assert scheduled_run["state_type"] == "COMPLETED", scheduled_run["state"]["message"]
    assert scheduled_run["auto_scheduled"]
    [entry] = command(up.workspace.home, "history")["entries"]
    assert (entry["event"], entry["champion"], entry["who"]) == ("promoted", 1, "pdgate worker")
    assert scheduled_run["name"].startswith("pull-and-retrain (20")
    assert "Fitting logit" in up.prefect.messages(up.prefect.runs("retrain")[0]["id"])


def test_other_commands_use_its_servers(up, scheduled_run, machine):
    assert command(up.workspace.home, "status")["tracking_uri"] == up.printed["mlflow"]
    (machine.folder / "macro.csv").write_text("series,date,value\nsimulated,2020-01-01,1\n")
    assert machine.run(up.workspace.home, "ingest", machine.folder / "macro.csv")["loaded"] == 1
    by_hand = [run for run in up.prefect.runs("ingest") if not run["parent_task_run_id"]]
    assert [run["state_type"] for run in by_hand] == ["COMPLETED"]


def test_a_failed_run_reaches_the_webhook_once(up, scheduled_run):
    run = up.prefect.wait(up.prefect.start("systemic"))  # there are no prices
    assert run["state_type"] == "FAILED"
    [post] = eventually(lambda: up.told_of(run), "the webhook")
    assert (post["event"], post["flow"]) == ("run_failed", "systemic")
    assert "price" in post["text"]


def test_a_killed_run_reaches_the_webhook(up, scheduled_run):
    with up.workspace.lock("retrain"):  # keeps the run waiting
        run = up.prefect.wait(up.prefect.start("retrain"), "RUNNING")
        [engine] = [
            process
            for process in up.started.process.children(recursive=True)
            if process.environ().get("PREFECT__FLOW_RUN_ID") == run["id"]
        ]
        engine.kill()
    assert up.prefect.wait(run["id"])["state_type"] == "CRASHED"
    [post] = eventually(lambda: up.told_of(run), "the webhook")
    assert (post["event"], post["flow"]) == ("run_failed", "retrain")


def test_a_second_up_is_refused(up, machine):
    assert "already running" in machine.run(up.workspace.home, "up", status=2)["error"]
    assert (up.workspace.runtime / "servers.json").exists()


def test_it_stops_everything_and_reports_the_run_it_cut_short(up, scheduled_run):
    with up.workspace.lock("retrain"):
        run = up.prefect.wait(up.prefect.start("retrain"), "RUNNING")
        processes = up.started.process.children(recursive=True)
        up.started.process.send_signal(signal.SIGINT)
        assert up.started.finish() == up.printed
    assert len(processes) >= 5
    assert [process for process in processes if is_alive(process)] == []
    assert [post["event"] for post in up.told_of(run)] == ["run_failed"]
    status = command(up.workspace.home, "status")
    assert status["tracking_uri"].startswith("sqlite:")
    assert status["champion"]["version"] == 1


def test_nothing_left_loopback_or_the_workspace_and_no_log_holds_the_webhook(up, scheduled_run, machine):
    assert machine.blocked() == set()
    assert len({process for _, process, call, _ in machine.network() if call == "bind"}) >= 2
    assert [path for path in (machine.folder / "user").rglob("*") if path.is_file()] == []
    for log in up.workspace.runtime.glob("*.log"):
        assert "hook-secret" not in log.read_text()
