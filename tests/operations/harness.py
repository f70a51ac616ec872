"""Real processes for the tests of operations. Each is kept on loopback by benchmarks/faults/network.c."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import matplotlib
import psutil

PATIENCE_SECONDS = 600


def eventually(probe, what):
    """The first true value of `probe()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return found


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@dataclass
class Machine:
    """Starts processes as a user's shell would: with none of this test session's settings."""

    folder: Path
    shim: Path

    def environment(self, **extra):
        ours = ("PREFECT_", "MLFLOW_", "PDGATE_", "GX_", "DO_NOT_TRACK", "PG", "PYTHONDONTWRITEBYTECODE")
        clean = {k: v for k, v in os.environ.items() if not k.startswith(ours) and "proxy" not in k.lower()}
        (self.folder / "user").mkdir(exist_ok=True)
        return clean | {
            "HOME": str(self.folder / "user"),
            "LD_PRELOAD": str(self.shim),
            "NETWORK_JOURNAL": str(self.folder / "network"),
            "MPLCONFIGDIR": matplotlib.get_cachedir(),  # else each new HOME lists the fonts again
            "OMP_NUM_THREADS": "1",
            **extra,
        }

    def network(self):
        """Rows of verdict, process, call and target."""
        return [line.split(" ", 3) for line in (self.folder / "network").read_text().splitlines()]

    def blocked(self):
        return {(call, target) for verdict, _, call, target in self.network() if verdict == "blocked"}

    @contextmanager
    def python(self, *arguments, **environment):
        stamp = time.monotonic_ns()
        out, err = self.folder / f"{stamp}.out", self.folder / f"{stamp}.err"
        with out.open("wb") as stdout, err.open("wb") as stderr:
            process = psutil.Popen(
                [sys.executable, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                env=self.environment(**environment),
                cwd=self.folder / "user",
            )
        try:
            yield Started(process, out, err)
        finally:
            if process.poll() is None:
                process.terminate()
                with suppress(psutil.TimeoutExpired):
                    process.wait(60)
            if process.poll() is None:
                process.kill()

    def start(self, home, *arguments, **environment):
        return self.python("-m", "pdgate", "--home", home, "--json", *arguments, **environment)

    def run(self, home, *arguments, status=0, **environment):
        with self.start(home, *arguments, **environment) as started:
            return started.finish(status)


@dataclass
class Started:
    process: psutil.Popen
    out: Path
    err: Path

    def first_line(self):
        """The JSON that `up` prints once all is running."""
        eventually(lambda: self.process.poll() is not None or "\n" in self.out.read_text(), "`up` to start")
        assert self.process.poll() is None, self.err.read_text()
        return json.loads(self.out.read_text())

    def finish(self, status=0):
        assert self.process.wait(PATIENCE_SECONDS) == status, self.err.read_text()
        assert "Traceback" not in self.err.read_text()
        return json.loads(self.out.read_text().splitlines()[-1])


class Prefect:
    """A Prefect server, through its REST API."""

    def __init__(self, address, auth=None):
        self.http = httpx.Client(base_url=f"{address}/api", auth=auth, trust_env=False, timeout=60)

    def ask(self, method, path, body=None):
        def answered():
            # 503 means that SQLite is busy, and Prefect's own client tries again too.
            response = self.http.request(method, path, json=body)
            return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response

        response = eventually(answered, path).raise_for_status()
        return response.json() if response.content else None

    def deployment(self, flow):
        return self.ask("GET", f"/deployments/name/{flow}/pdgate")

    def start(self, flow):
        return self.ask("POST", f"/deployments/{self.deployment(flow)['id']}/create_flow_run", {})["id"]

    def runs(self, flow):
        """Those that have begun, oldest first."""
        begun = {"state": {"type": {"not_any_": ["SCHEDULED"]}}}
        query = {"flows": {"name": {"any_": [flow]}}, "flow_runs": begun, "sort": "EXPECTED_START_TIME_ASC"}
        return self.ask("POST", "/flow_runs/filter", query)

    def wait(self, run_id, *states):
        """The run, once it is in one of `states` or has ended."""

        def reached():
            run = self.ask("GET", f"/flow_runs/{run_id}")
            return run["state_type"] in (*states, "COMPLETED", "FAILED", "CRASHED", "CANCELLED") and run

        return eventually(reached, f"run {run_id}")

    def messages(self, run_id):
        logs = self.ask("POST", "/logs/filter", {"logs": {"flow_run_id": {"any_": [run_id]}}})
        return [entry["message"] for entry in logs]


@contextmanager
def webhook():
    """Yields an address, and the list of what has been posted to it."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/hook-secret", received
        server.shutdown()
