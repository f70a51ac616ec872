"""The folder that holds everything pdgate writes."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from pdgate.core import atomic
from pdgate.core.errors import InputError
from pdgate.infra.settings.load import STARTER_SETTINGS, load_settings, starter_settings
from pdgate.infra.settings.schema import Settings

DEFAULT_HOME = "pdgate-home"
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Workspace:
    """The places inside a workspace. Nothing stored in it depends on where it stands."""

    home: Path

    @classmethod
    def open(cls, home: str | Path | None = None, *, create: bool = True) -> Self:
        """The workspace at `home`, `$PDGATE_HOME` or ./pdgate-home, made on first use."""
        workspace = cls(Path(home or os.environ.get("PDGATE_HOME") or DEFAULT_HOME).expanduser().resolve())
        if workspace.home.exists() and not workspace.home.is_dir():
            raise InputError(f"{workspace.home} is a file. Give --home a folder.")
        if (workspace.home / ".restoring").exists():
            raise InputError(f"A restore into {workspace.home} was cut short. Delete it and restore again.")
        if create and not workspace.settings_file.exists():
            atomic.write_text(workspace.settings_file, STARTER_SETTINGS)
        if create and not os.path.lexists(workspace.policy_file):
            from pdgate.validation.policy import default_policy_text

            atomic.write_text(workspace.policy_file, default_policy_text())
        _ = workspace.settings  # a mistake in the settings stops every command, before it does anything
        return workspace

    @cached_property
    def settings(self) -> Settings:
        return load_settings(self.settings_file) if self.settings_file.exists() else starter_settings()

    @property
    def settings_file(self) -> Path:
        return self.home / "pdgate.toml"

    @property
    def policy_file(self) -> Path:
        return self.home / "policy.toml"

    @property
    def warehouse_file(self) -> Path:
        return self.home / "warehouse.duckdb"

    @property
    def history_file(self) -> Path:
        return self.home / "history.jsonl"

    @property
    def withdrawals_file(self) -> Path:
        """A copy of the warehouse's withdrawals, made again whenever it is missing."""
        return self.runtime / "withdrawals.json"

    @property
    def mlflow(self) -> Path:
        return self.home / "mlflow"

    @property
    def prefect(self) -> Path:
        return self.home / "prefect"

    @property
    def snapshots(self) -> Path:
        return self.home / "snapshots"

    @property
    def reports(self) -> Path:
        return self.home / "reports"

    @property
    def checks(self) -> Path:
        """Data Docs of every batch, and the rows of refused ones."""
        return self.home / "checks"

    @property
    def drafts(self) -> Path:
        """Mapping files offered for unknown columns."""
        return self.home / "drafts"

    @property
    def raw(self) -> Path:
        """Responses as the sources gave them, and the sources' bookmarks."""
        return self.home / "sources"

    @property
    def runtime(self) -> Path:
        """Locks, server addresses and logs: what matters only while a process runs."""
        return self.home / "run"

    def new_report_folder(self, kind: str) -> Path:
        return new_dated_folder(self.reports, kind)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A folder for the length of the block, inside the workspace."""
        self.runtime.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="scratch-", dir=self.runtime) as folder:
            yield Path(folder)

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Hold `name` against other processes and threads. The system frees it when its holder dies."""
        self.runtime.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.runtime / f"{name}.lock")
        try:
            lock.acquire(timeout=2)
        except Timeout:
            log.info("Waiting for another pdgate command that holds the %s lock", name)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()


def new_dated_folder(parent: Path, label: str) -> Path:
    """A fresh folder whose name sorts by time."""
    stamp = datetime.now(UTC).strftime("%Y%m%dT%H%M%SZ")
    for attempt in count(1):
        folder = parent / (f"{stamp}-{label}" if attempt == 1 else f"{stamp}-{label}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            continue
        break
    return folder
