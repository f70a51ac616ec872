"""A default run on this machine, and the same run on a Dask cluster."""

import socket
from contextlib import ExitStack

import pytest

from benchmarks.faults import scenario
from benchmarks.faults.state import run
from pdgate.infra.servers.process import free_port
from pdgate.models import FAMILIES
from tests.operations.harness import eventually

DASK = ("-m", "pdgate.core.collector", "dask")
RETRAIN = ("retrain", "--as-of", scenario.FIRST_DAY)


def fits(home):
    """The digest of each family's model, in order of rank."""
    [entry] = run(home, "history")["entries"]
    assert entry["evidence"]["fingerprint"], "a fit broke"
    return [(c["family"], c["digest"], c["passed"]) for c in entry["evidence"]["candidates"]]


@pytest.fixture(scope="module")
def default_run(machine, workspace_after):
    """Every family, with no setting and no server running."""
    home = workspace_after("first ingest", machine.folder / "local")
    machine.run(home, *RETRAIN)
    return home, machine.network()


def test_a_default_run_opens_no_connection_beyond_loopback(default_run):
    _, calls = default_run
    assert [call for call in calls if call[0] == "blocked"] == []
    # The temporary Prefect server is a child process, and was watched too.
    assert len({process for _, process, call, _ in calls if call == "bind"}) >= 2
    assert any(call == "connect" for _, _, call, _ in calls)


def test_the_guard_stops_and_notes_a_childs_connection(machine, tmp_path):
    with socket.create_server(("127.0.0.2", 0)) as ours:  # loopback too, but not on the guard's list
        connect = f"import socket; socket.socket().connect({ours.getsockname()})"
        parent = f"import subprocess, sys; sys.exit(subprocess.call([sys.executable, '-c', {connect!r}]))"
        with machine.python("-c", parent, NETWORK_JOURNAL=str(tmp_path / "journal")) as started:
            assert started.process.wait() == 1
    assert "Network is unreachable" in started.err.read_text()
    assert (tmp_path / "journal").read_text().split()[::3] == ["blocked", "127.0.0.2"]


@pytest.fixture(scope="module")
def cluster(machine, prefect_server):
    """A scheduler's address, a client, and two worker processes by name."""
    pytest.importorskip("prefect_dask")
    from distributed import Client

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    common = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    environment = {"PREFECT_API_URL": prefect_server, "NETWORK_JOURNAL": str(machine.folder / "cluster")}
    with ExitStack() as stack:
        stack.enter_context(machine.python(*DASK, "scheduler", "--port", port, *common, **environment))
        worker = (*DASK, "worker", address, "--nthreads", "1", "--no-nanny", *common)
        workers = {
            name: stack.enter_context(machine.python(*worker, "--name", name, **environment)) for name in "ab"
        }
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield address, client, workers


@pytest.mark.parametrize("one_is_killed", [False, True])
def test_a_dask_cluster_gives_the_same_models(
    default_run, cluster, workspace_after, machine, prefect_server, tmp_path, one_is_killed
):
    address, client, workers = cluster
    home = workspace_after("first ingest", tmp_path / "home")
    (home / "pdgate.toml").write_text(f'[retrain]\ndask_address = "{address}"')

    def busy():
        names = {at: worker["name"] for at, worker in client.scheduler_info()["workers"].items()}
        return {names[at] for at, tasks in client.processing().items() if tasks}

    with machine.start(home, *RETRAIN, PREFECT_API_URL=prefect_server) as retrain:
        eventually(lambda: busy() == {"a", "b"} or retrain.process.poll() is not None, "work for both")
        assert retrain.process.poll() is None, retrain.err.read_text()
        if one_is_killed:
            workers["a"].process.kill()
        retrain.finish()
    assert len(client.scheduler_info()["workers"]) == (1 if one_is_killed else 2)
    assert fits(home) == fits(default_run[0])
    # The scenario has too few years for the default clock's forecast.
    assert {family for family, _, _ in fits(home)} == set(FAMILIES) - {"default_clock"}
