"""The processes of `pdgate up`: started in order, watched, and stopped in reverse."""

import logging
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import NoReturn

from pdgate.core.errors import InputError, PdgateError
from pdgate.infra.discovery.running import Servers, announce, claim, withdraw
from pdgate.infra.servers import launch
from pdgate.infra.servers.prefect_server import creating_database, prefect_environment
from pdgate.infra.servers.process import Child, child
from pdgate.infra.webhook import notify
from pdgate.infra.workspace import Workspace

WORKER_READY = "worker-ready"
_SERVERS = ("prefect", "mlflow")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Up:
    """What is running, and where people find it."""

    prefect_ui: str
    mlflow_ui: str
    children: Sequence[Child]
    console_url: str | None = None
    mlflow_runs: str | None = None

    def watch(self) -> NoReturn:
        """Fail as soon as one process has stopped, so that a service manager can start them all again."""
        try:
            while True:
                for process in self.children:
                    process.check_alive()
                time.sleep(0.5)
        except PdgateError as error:
            notify("server_stopped", f"pdgate up is stopping, and no schedule will run. {error}")
            raise


@contextmanager
def bring_up(workspace: Workspace, *, only: str | None = None) -> Iterator[Up]:
    """Run the worker, the console and the servers that are not placed elsewhere, or `only` one of them."""
    options = workspace.settings.servers
    parts = _parts(workspace, only)
    for server in parts:
        if server in _SERVERS:
            launch.check_authentication(workspace, server)
    with ExitStack() as stack:
        if "worker" in parts:
            stack.enter_context(claim(workspace))
        if "console" in parts:
            launch.console_launch(workspace)  # a port that is taken is told now, not after the servers start
        log.info("Starting %s. The logs are in %s", ", ".join(parts), workspace.runtime)
        urls, children = _start_servers(workspace, [part for part in parts if part in _SERVERS], stack)
        prefect_url = options.prefect_url or f"{urls['prefect']}/api"
        mlflow_url = options.mlflow_url or urls["mlflow"]
        if "worker" in parts:
            announce(workspace, Servers(prefect_url, mlflow_url))
            stack.callback(withdraw, workspace)
        console = launch.console_launch(workspace) if "console" in parts else None
        serving = _start(workspace, "console", console, stack) if console else None
        runs = None
        if "worker" in parts:
            children.append(_start_worker(workspace, prefect_url, stack))
            runs = _runs_page(workspace)
        if console and serving:
            serving.wait_for(console.url + console.health_path)
            children.append(serving)
        stack.callback(log.info, "Stopping")
        yield Up(
            prefect_url.removesuffix("/api"), mlflow_url, children, console.url if console else None, runs
        )


def _parts(workspace: Workspace, only: str | None) -> list[str]:
    options = workspace.settings.servers
    wanted = {
        "prefect": bool(options.prefect_database or not options.prefect_url),
        "mlflow": bool(options.mlflow_database or not options.mlflow_url),
        "worker": True,
        "console": workspace.settings.console.enabled or only == "console",
    }
    if only is None:
        return [part for part, ours in wanted.items() if ours]
    if not (options.prefect_url and options.mlflow_url):
        raise InputError("--only is for a team's set-up. Set prefect_url and mlflow_url under [servers].")
    if not wanted[only]:
        raise InputError(f"--only {only} needs {only}_database under [servers].")
    return [only]


def _start_servers(
    workspace: Workspace, parts: Sequence[str], stack: ExitStack
) -> tuple[dict[str, str], list[Child]]:
    """Their addresses and processes. Both are started before either is waited for."""
    servers, children = {}, []
    with ExitStack() as starting:
        if "prefect" in parts and not workspace.settings.servers.prefect_database:
            starting.enter_context(creating_database(workspace))
        for part in parts:
            server = servers[part] = (launch.prefect_launch if part == "prefect" else launch.mlflow_launch)(
                workspace
            )
            children.append(_start(workspace, part, server, stack))
        for process, server in zip(children, servers.values(), strict=True):
            process.wait_for(server.url + server.health_path)
    return {part: server.url for part, server in servers.items()}, children


def _start(workspace: Workspace, part: str, server: launch.Launch, stack: ExitStack) -> Child:
    log_file = workspace.runtime / f"{part}.log"
    return stack.enter_context(child(server.name, server.arguments, server.environment, log_file))


def _runs_page(workspace: Workspace) -> str:
    from pdgate.infra.registry.access.tracking import runs_page

    os.environ.update(launch.client_credentials())
    return runs_page(workspace)


def _start_worker(workspace: Workspace, prefect_url: str, stack: ExitStack) -> Child:
    ready = workspace.runtime / WORKER_READY
    ready.unlink(missing_ok=True)
    environment = {
        **prefect_environment(workspace),
        **launch.client_credentials(),
        "PREFECT_API_URL": prefect_url,
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO",
        "PDGATE_USER": os.environ.get("PDGATE_USER") or "pdgate worker",
    }
    arguments = ["-m", "pdgate.flows.schedules.worker", str(workspace.home)]
    worker = stack.enter_context(
        child("The worker", arguments, environment, workspace.runtime / "worker.log")
    )
    worker.wait_until(ready.exists)
    return worker
