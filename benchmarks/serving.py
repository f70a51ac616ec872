"""A console on a free port of loopback, and a client for it."""

import http.client
import json
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from pdgate.console.server import build_server, listen
from pdgate.console.web.console import Console
from pdgate.infra.accounts.users import Accounts
from pdgate.infra.workspace import Workspace


class Client:
    def __init__(self, url: str, token: str) -> None:
        self._connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=600)
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def ask(self, path: str, body: object = None) -> bytes:
        self._connection.request("POST" if body else "GET", path, body and json.dumps(body), self._headers)
        response = self._connection.getresponse()
        content = response.read()
        if response.status != 200:
            raise http.client.HTTPException(f"{path}: {response.status} {content[:300]!r}")
        return content


@contextmanager
def serving(workspace: Workspace) -> Iterator[str]:
    """In this process, so that its CPU time can be read exactly."""
    server = build_server(Console(workspace))
    with listen(workspace, 0) as (listener, url):
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def console_process(workspace: Workspace) -> Iterator[str]:
    if not Accounts(workspace).find("admin"):  # else it would print a link to make one
        Accounts(workspace).add("admin", "admin")
    command = [sys.executable, "-m", "pdgate", "--home", str(workspace.home), "--json", "console", "--port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            yield json.loads(server.stdout.readline())["console_url"]
        finally:
            server.terminate()


def run_command(workspace: Workspace, *arguments: str) -> None:
    command = [sys.executable, "-m", "pdgate", "--home", str(workspace.home), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=900)
    if done.returncode:
        raise SystemExit(f"pdgate {arguments[0]} failed:\n{done.stdout}{done.stderr}")
