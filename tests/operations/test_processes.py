"""Child processes, with stand-ins that start at once."""

import subprocess
import sys

import psutil
import pytest

from pdgate.core.errors import PdgateError
from pdgate.infra.discovery.running import Servers, running_servers
from pdgate.infra.servers.prefect_server import creating_database
from pdgate.infra.servers.process import child
from pdgate.infra.servers.up import Up
from tests.operations.harness import eventually, is_alive, webhook

STAND_IN_FOR_UP = """
import sys, time
from pdgate.infra.servers.process import child
from pdgate.infra.discovery.running import Servers, announce, claim
from pdgate.infra.workspace import Workspace

workspace = Workspace.open(sys.argv[1])
server = "import subprocess; subprocess.run(['sleep', '600'])"
with claim(workspace), child("Server", ["-c", server], {}, workspace.runtime / "server.log"):
    announce(workspace, Servers("http://127.0.0.1:1/api", "http://127.0.0.1:2"))
    time.sleep(600)
"""


def test_a_killed_up_leaves_no_process_and_no_address(workspace):
    with psutil.Popen(
        [sys.executable, "-c", STAND_IN_FOR_UP, workspace.home], stdin=subprocess.DEVNULL
    ) as up:
        try:
            found = eventually(lambda: running_servers(workspace), "the addresses")
            eventually(lambda: len(up.children(recursive=True)) == 3, "the server's own child")
            processes = up.children(recursive=True)
        finally:
            up.kill()
    assert found == Servers("http://127.0.0.1:1/api", "http://127.0.0.1:2")
    assert running_servers(workspace) is None
    eventually(lambda: not any(map(is_alive, processes)), "the children to end")


def test_a_server_that_stops_ends_up_and_reaches_the_webhook(tmp_path, monkeypatch):
    with webhook() as (url, posted):
        monkeypatch.setenv("PDGATE_WEBHOOK_URL", url)
        with (
            child("MLflow", ["-c", "raise SystemExit('out of luck')"], {}, tmp_path / "mlflow.log") as server,
            pytest.raises(PdgateError, match=r"MLflow stopped with status 1.*out of luck"),
        ):
            Up("", "", [server]).watch()
    assert [post["event"] for post in posted] == ["server_stopped"]
    with child("MLflow", ["-c", ""], {}, tmp_path / "mlflow.log"):
        assert "out of luck" in (tmp_path / "mlflow.previous.log").read_text()


def test_a_prefect_database_that_was_never_finished_is_made_again(workspace):
    database = workspace.prefect / "prefect.db"
    with pytest.raises(KeyboardInterrupt), creating_database(workspace):
        database.write_text("half")
        raise KeyboardInterrupt
    with creating_database(workspace):
        assert not database.exists()
        database.write_text("whole")
    with creating_database(workspace):
        assert database.read_text() == "whole"
