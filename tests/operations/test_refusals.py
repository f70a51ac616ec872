"""What `pdgate up` refuses before it starts anything. No test here lets a server bind."""

import os
import signal
import socket

import pytest

from pdgate.infra.discovery.addresses import bypass_proxy, is_loopback
from pdgate.infra.servers import launch

PREFECT = {"PREFECT_SERVER_API_AUTH_STRING": "admin:long-enough-password"}
MLFLOW = {"MLFLOW_AUTH_ADMIN_PASSWORD": "long-enough-password", "MLFLOW_FLASK_SERVER_SECRET_KEY": "random"}
TEAM = 'prefect_url = "http://127.0.0.1:1/api"\nmlflow_url = "http://127.0.0.1:1"\n'


@pytest.fixture
def up(pdgate, workspace, monkeypatch):
    """Run `up` with these settings and variables, and return its complaint."""
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    for name in ("prefect_launch", "mlflow_launch", "console_launch"):
        monkeypatch.setattr(launch, name, lambda _: pytest.fail("it was about to bind"))

    def refusal(settings, *arguments, **environment):
        workspace.settings_file.write_text(settings)
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return pdgate("up", *arguments, status=2).err

    return refusal


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "0", "some-name", "127.0.0.1.invalid"])
def test_beyond_loopback_without_authentication(up, host):
    complaint = up(f'[servers]\nhost = "{host}"')
    assert "beyond loopback" in complaint
    assert "PREFECT_SERVER_API_AUTH_STRING" in complaint


@pytest.mark.parametrize(
    ("environment", "wanted"),
    [
        (PREFECT, "MLFLOW_AUTH_ADMIN_PASSWORD"),
        (MLFLOW, "PREFECT_SERVER_API_AUTH_STRING"),
        (MLFLOW | {"PREFECT_SERVER_API_AUTH_STRING": ""}, "user:password"),
        (MLFLOW | {"PREFECT_SERVER_API_AUTH_STRING": "admin:tiny-pw"}, "at least 12"),
        (PREFECT | MLFLOW | {"MLFLOW_FLASK_SERVER_SECRET_KEY": ""}, "MLFLOW_FLASK_SERVER_SECRET_KEY"),
    ],
)
def test_beyond_loopback_with_half_of_the_authentication(up, environment, wanted):
    complaint = up('[servers]\nhost = "0.0.0.0"', **environment)
    assert wanted in complaint
    assert "tiny-pw" not in complaint
    assert "long-enough-password" not in complaint


@pytest.mark.parametrize("server", ["prefect", "mlflow"])
def test_a_team_server_without_authentication(up, server):
    settings = f'[servers]\n{TEAM}{server}_database = "postgresql://me@127.0.0.1/db"'
    assert "needs authentication" in up(settings, "--only", server)


@pytest.mark.parametrize(
    ("settings", "arguments", "wanted"),
    [
        ("", ["--only", "worker"], "Set prefect_url and mlflow_url"),
        (f"[servers]\n{TEAM}", ["--only", "mlflow"], "needs mlflow_database"),
        ('[servers]\nmlflow_database = "postgresql://me@127.0.0.1/db"', [], "needs mlflow_url"),
        (f'[servers]\n{TEAM}mlflow_database = "postgresql://me:hush@127.0.0.1/db"', [], "PGPASSWORD"),
        ('[servers]\nmlflow_url = "http://me:hush@127.0.0.1"', [], "no user name or password"),
        (
            '[[schedules]]\nflow = "pull"\ncron = "0 25 * * *"',
            [],
            "schedules.0.cron: is not a schedule (bad hour)",
        ),
        ('[[schedules]]\nflow = "pull"\ncron = "0 0 31 2 *"', [], "is not a schedule"),
        ('[[schedules]]\nflow = "pull"\ncron = "0 0 2 * * *"', [], "five fields"),
        ('[[schedules]]\nflow = "pull"\ncron = "0 2 * * *"\ntimezone = "Seoul"', [], "such as Asia/Seoul"),
        ('[[schedules]]\nflow = "train"\ncron = "0 2 * * *"', [], "'pull-and-retrain'"),
    ],
)
def test_settings_that_cannot_work(up, settings, arguments, wanted):
    complaint = up(settings, *arguments)
    assert wanted in complaint
    assert "hush" not in complaint


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ("[servers]\nprefect_port = {}\n[console]\nenabled = false", "prefect_port or host under [servers]"),
        (
            "[servers]\nprefect_port = 0\nmlflow_port = 0\n[console]\nport = {}",
            "port or host under [console]",
        ),
    ],
)
def test_a_port_in_use(pdgate, workspace, monkeypatch, settings, remedy):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        workspace.settings_file.write_text(settings.format(taken.getsockname()[1]))
        assert f"already in use. Change {remedy}" in pdgate("up", status=2).err
    assert list(workspace.runtime.glob("*.log")) == []


@pytest.mark.parametrize("host", ["127.0.0.1", "127.8.8.8", "::1", "localhost"])
def test_what_counts_as_loopback(host):
    assert is_loopback(host)


def test_only_loopback_is_taken_off_the_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("NO_PROXY", "inside.invalid")
    for url in ("http://127.0.0.1:1", "http://127.0.0.1:2", "http://team.invalid"):
        bypass_proxy(url)
    assert os.environ["NO_PROXY"] == "inside.invalid,127.0.0.1"
