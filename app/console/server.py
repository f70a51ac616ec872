"""Serving the console on a port."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import uvicorn

from pdgate.console.app import create_app
from pdgate.console.web.console import Console
from pdgate.core.errors import InputError
from pdgate.infra.discovery.addresses import is_loopback, local_url
from pdgate.infra.workspace import Workspace

log = logging.getLogger(__name__)


@contextmanager
def listen(workspace: Workspace, port: int | None = None) -> Iterator[tuple[socket.socket, str]]:
    """The bound socket, and the address at which this machine reaches it."""
    options = workspace.settings.console
    host, port = options.host, options.port if port is None else port
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown address"
        raise InputError(
            f"Cannot listen on port {port} of {host}: {cause}. "
            "Give --port, or change [console] in pdgate.toml."
        ) from None
    if not is_loopback(host) and not (options.url or "").startswith("https:"):
        log.warning(
            "The console listens beyond loopback, where passwords travel unencrypted. "
            "Put a TLS proxy in front, and set url under [console]."
        )
    with listener:
        # Connections inherit this. Without it, each answer on a kept connection waits 40 ms for an ACK.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield listener, local_url(host, listener.getsockname()[1])


def build_server(console: Console) -> uvicorn.Server:
    # No access log, since an address may hold the first admin's code. The guard itself judges proxies.
    config = uvicorn.Config(
        create_app(console),
        log_level="warning",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=5,
    )
    return uvicorn.Server(config)


def serve(workspace: Workspace, listener: socket.socket, on_ready: Callable[[], None] | None = None) -> None:
    """Answer requests until Ctrl-C or SIGTERM."""
    console = Console(workspace)
    server = build_server(console)
    # uvicorn raises the signal again after it has stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        threading.Thread(target=console.holdings.warm, daemon=True).start()
        if on_ready:
            on_ready()
        server.run([listener])
