"""A server as a child process."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx

from pdgate.core import collector
from pdgate.core.errors import PdgateError
from pdgate.infra.servers import tether

START_SECONDS = 300


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@dataclass(frozen=True)
class Child:
    name: str
    process: subprocess.Popen[bytes]
    log_file: Path

    def check_alive(self) -> None:
        if self.process.poll() is not None:
            last_words = self.log_file.read_text(errors="replace").strip().splitlines()[-1:]
            raise PdgateError(
                f"{self.name} stopped with status {self.process.returncode}. Its log, {self.log_file}, ends: "
                f"{' '.join(last_words) or '(nothing)'}"
            )

    def wait_for(self, health_url: str) -> None:
        with httpx.Client(trust_env=False, timeout=5) as client:

            def answers() -> bool:
                try:
                    return client.get(health_url).is_success
                except httpx.TransportError:
                    return False

            self.wait_until(answers)

    def wait_until(self, ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while time.monotonic() < deadline:
            self.check_alive()
            if ready():
                return
            time.sleep(0.1)
        raise PdgateError(f"{self.name} did not answer within {START_SECONDS} s. Its log is {self.log_file}.")


@contextmanager
def child(
    name: str, arguments: Sequence[str], environment: Mapping[str, str], log_file: Path
) -> Iterator[Child]:
    """Run `python ARGUMENTS` until the block ends or this process dies."""
    if arguments[0] == "-m":
        arguments = ["-m", collector.__name__, *arguments[1:]]
    log_file.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileNotFoundError):  # a restart must not wipe out why the last one stopped
        log_file.replace(log_file.with_suffix(".previous.log"))
    with log_file.open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-I", "-S", tether.__file__, sys.executable, *arguments],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=subprocess.STDOUT,
            env={**os.environ, **environment},
            cwd=log_file.parent,
            start_new_session=True,
        )
    try:
        yield Child(name, process, log_file)
    finally:
        process.communicate()
