import json
import os
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from pdgate.cli import main
from pdgate.core.collector import collect_less_often
from pdgate.infra.servers.prefect_server import prefect_environment
from pdgate.infra.servers.process import child, free_port
from pdgate.infra.workspace import Workspace

SHARED = Path(__file__).resolve().parents[2] / "shared"
# Modules that start whole servers go first, so that the cores finish together on the quick ones.
SLOWEST = ("tests/operations/", "tests/app/", "tests/upgrade/", "tests/flows/", "")

collect_less_often()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# Prefect reads its settings once, on import, so the address is fixed before any test module loads.
for name in [name for name in os.environ if name.startswith(("PDGATE_", "PREFECT_", "MLFLOW_TRACKING_"))]:
    del os.environ[name]
_PREFECT_FOLDER = tempfile.TemporaryDirectory(prefix="pdgate-tests-", ignore_cleanup_errors=True)
_PREFECT_PORT = free_port()
os.environ.update(
    prefect_environment(Workspace(Path(_PREFECT_FOLDER.name))),
    PREFECT_API_URL=f"http://127.0.0.1:{_PREFECT_PORT}/api",
    MPLCONFIGDIR=str(Path(_PREFECT_FOLDER.name) / "matplotlib"),  # fonts are listed once, not per workspace
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: next(n for n, start in enumerate(SLOWEST) if item.nodeid.startswith(start)))


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and recorded responses, which is not part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip(f"needs the public data sets in {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def prefect_server():
    """One real Prefect server for all the flows that this process and its children run."""
    folder = Path(_PREFECT_FOLDER.name)
    url = f"http://127.0.0.1:{_PREFECT_PORT}/api"
    arguments = ["-m", "pdgate.infra.servers.temporary_prefect", str(_PREFECT_PORT)]
    with child("Prefect", arguments, {"PREFECT_HOME": str(folder / "prefect")}, folder / "log") as server:
        server.wait_for(f"{url}/health")
        yield url
        from pdgate.infra.servers.prefect_server import deliver_records

        deliver_records()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--no-proxy-server"]
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def workspace(tmp_path):
    return Workspace.open(tmp_path / "home")


@pytest.fixture
def undrawn_charts(monkeypatch):
    """For tests of decisions. Drawing takes a third of a small retrain, and the tests of reports cover it."""
    monkeypatch.setattr("pdgate.reporting.page.svg.chart_svg", lambda *_: "<svg></svg>")


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def pdgate(workspace, capsys):
    """Run a command in this process, on `workspace`. A test of a flow also asks for `prefect_server`."""

    def run(*arguments, status=0):
        capsys.readouterr()
        try:
            code = main(["--home", str(workspace.home), *map(str, arguments)])
        except SystemExit as usage:
            code = usage.code
        ran = Ran(code, *capsys.readouterr())
        assert status is None or code == status, f"{arguments} gave status {code}:\n{ran.out}\n{ran.err}"
        return ran

    return run
