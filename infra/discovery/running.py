"""How other commands find the servers of `pdgate up`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass

from filelock import FileLock, Timeout

from pdgate.core import atomic
from pdgate.core.errors import InputError
from pdgate.infra.discovery.addresses import bypass_proxy
from pdgate.infra.workspace import Workspace


@dataclass(frozen=True)
class Servers:
    """The Prefect API and the MLflow server that `pdgate up` works with."""

    prefect_url: str
    mlflow_url: str


def running_servers(workspace: Workspace) -> Servers | None:
    """The addresses count only while their writer holds its lock, so a killed `up` leaves nothing stale."""
    try:
        servers = Servers(**json.loads((workspace.runtime / "servers.json").read_bytes()))
    except FileNotFoundError:
        return None
    # Only one process probes at a time, so that a probe is never mistaken for `up`.
    with workspace.lock("probe"):
        try:
            with FileLock(workspace.runtime / "up.lock", blocking=False):
                (workspace.runtime / "servers.json").unlink(missing_ok=True)
                return None
        except Timeout:
            for url in asdict(servers).values():
                bypass_proxy(url)
            return servers


@contextmanager
def claim(workspace: Workspace) -> Iterator[None]:
    """Be the one `pdgate up` of this workspace."""
    lock = FileLock(workspace.runtime / "up.lock", blocking=False)
    with workspace.lock("probe"):
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"`pdgate up` is already running for {workspace.home}.") from None
        withdraw(workspace)
    try:
        yield
    finally:
        withdraw(workspace)
        lock.release()


def announce(workspace: Workspace, servers: Servers) -> None:
    atomic.write_text(workspace.runtime / "servers.json", json.dumps(asdict(servers)))


def withdraw(workspace: Workspace) -> None:
    (workspace.runtime / "servers.json").unlink(missing_ok=True)
