"""Giving a command a Prefect API. Prefect reads its settings when imported, so this comes first."""

import importlib
import logging
import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import httpx

from pdgate.core import atomic
from pdgate.core.errors import PdgateError
from pdgate.infra.discovery.addresses import bypass_proxy
from pdgate.infra.discovery.running import running_servers
from pdgate.infra.servers.prefect_internals import deliver_records
from pdgate.infra.servers.process import child, free_port
from pdgate.infra.workspace import Workspace

log = logging.getLogger(__name__)


def prefect_environment(workspace: Workspace) -> dict[str, str]:
    """Keeps Prefect's files in the workspace, sends it our messages, and keeps its own off the terminal."""
    workspace.prefect.mkdir(exist_ok=True)
    return {
        "PREFECT_HOME": str(workspace.prefect),
        "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "false",
        "PREFECT_LOGGING_EXTRA_LOGGERS": "pdgate",
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW": "ignore",
    }


@contextmanager
def creating_database(workspace: Workspace) -> Iterator[None]:
    """Start a server in this block. A database whose first migration was cut short is made again."""
    unfinished = workspace.prefect / "creating"
    with workspace.lock("prefect-start"):
        if unfinished.exists():
            for path in workspace.prefect.glob("prefect.db*"):
                path.unlink()
        if not (workspace.prefect / "prefect.db").exists():
            atomic.write_text(unfinished, "")
        yield
        unfinished.unlink(missing_ok=True)


@contextmanager
def prefect_api(workspace: Workspace, *, preload: str) -> Iterator[None]:
    """Point Prefect at the team's server, that of `pdgate up`, `$PREFECT_API_URL`, or a temporary one.

    The module `preload` is imported while a temporary server starts, as both take seconds.
    """
    os.environ.update(prefect_environment(workspace))
    running = running_servers(workspace)
    own = running.prefect_url if running else None
    url = workspace.settings.servers.prefect_url or own or os.environ.get("PREFECT_API_URL")
    if url:
        check_reachable(url)
        os.environ["PREFECT_API_URL"] = url
        yield
        return

    log.info("Starting a temporary Prefect server (`pdgate up` keeps one running)")
    port, password = free_port(), f"pdgate:{secrets.token_urlsafe()}"
    url = f"http://127.0.0.1:{port}/api"
    bypass_proxy(url)
    with ExitStack() as stack:
        with creating_database(workspace):
            server = stack.enter_context(
                child(
                    "The temporary Prefect server",
                    ["-m", "pdgate.infra.servers.temporary_prefect", str(port)],
                    {"PREFECT_SERVER_API_AUTH_STRING": password, "PREFECT_UI_ENABLED": "false"},
                    workspace.runtime / "temporary-prefect.log",
                )
            )
            os.environ.update(PREFECT_API_URL=url, PREFECT_API_AUTH_STRING=password)
            stack.callback(os.environ.pop, "PREFECT_API_URL")
            importlib.import_module(preload)
            server.wait_for(f"{url}/health")
        stack.callback(deliver_records)
        yield


def check_reachable(url: str) -> None:
    bypass_proxy(url)
    user, _, password = os.environ.get("PREFECT_API_AUTH_STRING", "").partition(":")
    shown = httpx.URL(url).copy_with(userinfo=b"")
    try:
        status = httpx.get(f"{url}/version", auth=(user, password) if user else None, timeout=30).status_code
    except httpx.TransportError as error:
        raise PdgateError(
            f"Prefect at {shown} cannot be reached ({error}). Start it, or mend its address."
        ) from None
    if status == httpx.codes.UNAUTHORIZED and "PREFECT_API_KEY" not in os.environ:
        raise PdgateError(
            f"Prefect at {shown} wants a password. Set PREFECT_API_AUTH_STRING to user:password."
        )
    if status == httpx.codes.NOT_FOUND and "PREFECT_API_KEY" not in os.environ:
        raise PdgateError(f"There is no Prefect API at {shown}. Its address usually ends in /api.")
