"""Ingesting the new and changed files of the watched folder. They are never moved, changed or deleted."""

import hashlib
import logging
import shutil
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, Field

from pdgate.core.errors import InputError, PdgateError, RefusedError
from pdgate.infra.files.mapping import shipped_mappings
from pdgate.infra.settings.sources import FolderOptions
from pdgate.infra.sources.backfill import is_service_file, read_service_files
from pdgate.infra.sources.folder.scan import Stamp, files_in, stamp_of, watched_folder
from pdgate.infra.sources.result import Pulled
from pdgate.infra.sources.stored import Stored
from pdgate.infra.warehouse.landing import Landed, land_all
from pdgate.infra.workspace import Workspace

# Checks and lands a plain table, given its path, kind and mapping.
IngestTable = Callable[[Path, str | None, str | None], Sequence[Landed]]
log = logging.getLogger(__name__)


class _Read(BaseModel):
    """A file as it was when last read. `settings` digests what else decided a `refusal`."""

    stamp: Stamp
    digest: str
    refusal: str | None = None
    settings: str = ""


class _Ledger(Stored):
    files: dict[str, _Read] = Field(default_factory=dict)


@dataclass(frozen=True)
class _Arrival:
    """A file, and the private copy that is read, so that a writer cannot change it halfway."""

    name: str
    stamp: Stamp
    digest: str
    copy: Path


def pull_folder(workspace: Workspace, options: FolderOptions, ingest_table: IngestTable) -> Pulled:
    """A refused file fails the pull that first meets it. Later pulls list it, until something changes."""
    result = Pulled("folder")
    with workspace.lock("pull-folder"), workspace.scratch() as scratch:
        try:
            _FolderPull(workspace, options, ingest_table, result).run(scratch)
        except PdgateError as error:
            result.stop(error)
        except OSError as error:
            result.stop(PdgateError(f"{error}. Mend that and pull again."))
    return result


class _FolderPull:
    def __init__(
        self, workspace: Workspace, options: FolderOptions, ingest_table: IngestTable, result: Pulled
    ) -> None:
        self._workspace, self._options, self._ingest_table, self._result = (
            workspace,
            options,
            ingest_table,
            result,
        )
        self._folder = watched_folder(workspace, options)
        self._ledger_file = workspace.raw / "folder" / "bookmark.json"
        self._ledger = _Ledger.load(self._ledger_file)

    def run(self, scratch: Path) -> None:
        due = {name: stamp for name, stamp in files_in(self._folder).items() if self._is_due(name, stamp)}
        if due:
            time.sleep(self._options.settle_seconds)
        arrivals = [arrival for name, stamp in due.items() if (arrival := self._take(name, stamp, scratch))]
        from_services = [arrival for arrival in arrivals if is_service_file(arrival.copy)]
        if from_services:
            self._ingest_together(from_services)
        for arrival in arrivals:
            if arrival not in from_services:
                try:
                    self._result.count(self._ingest_table(arrival.copy, *self._how_to_read(arrival.name)))
                    self._record(arrival)
                except (InputError, RefusedError) as error:
                    self._record(arrival, error)

    def _is_due(self, name: str, stamp: Stamp) -> bool:
        last = self._ledger.files.get(name)
        if last is None or last.stamp != stamp or (last.refusal and last.settings != self._settings(name)):
            return True
        if last.refusal:
            self._result.failed[name] = last.refusal
        return False

    def _take(self, name: str, stamp: Stamp, scratch: Path) -> _Arrival | None:
        """Nothing, for a file that is still being written or whose content has landed."""
        path, copy = self._folder / name, scratch / name
        if stamp[0] > (limit := self._workspace.settings.files.max_file_mb) * 1e6:
            too_large = InputError(
                f"{name} is over the limit of {limit:,g} MB. Split it, or raise files.max_file_mb."
            )
            self._record(_Arrival(name, stamp, "", path), too_large)
            return None
        copy.parent.mkdir(parents=True, exist_ok=True)
        try:
            with suppress(FileNotFoundError):
                shutil.copyfile(path, copy)
        except PermissionError:
            self._result.failed[name] = "It is locked by another program, or may not be read."
            return None
        if stamp[0] == 0 or stamp_of(path) != stamp:
            self._result.waiting += 1
            return None
        with copy.open("rb") as stream:
            arrival = _Arrival(name, stamp, hashlib.file_digest(stream, "sha256").hexdigest(), copy)
        # An old file that was only moved or touched must not undo the corrections that came after it.
        candidates = [self._ledger.files[name]] if name in self._ledger.files else self._ledger.files.values()
        if any(read.digest == arrival.digest and not read.refusal for read in candidates):
            self._record(arrival)
            return None
        return arrival

    def _ingest_together(self, arrivals: list[_Arrival]) -> None:
        """One filing can span files. If the lot cannot be read, the files that spoil it are set aside."""
        try:
            batches, _ = read_service_files([arrival.copy for arrival in arrivals], self._workspace)
        except InputError as error:
            sound = [arrival for arrival in arrivals if self._is_readable(arrival)]
            if len(sound) == len(arrivals):
                raise error
            if sound:
                self._ingest_together(sound)
            return
        # As in a pull from the service itself, one company's bad rows do not refuse the others'.
        landed = land_all(self._workspace, batches, refuse=False)
        self._result.count(landed)
        for note in dict.fromkeys(note for batch in landed for note in batch.notes):
            log.warning("%s", note)
        for arrival in arrivals:
            self._record(arrival)

    def _is_readable(self, arrival: _Arrival) -> bool:
        try:
            read_service_files([arrival.copy], self._workspace)
        except InputError as error:
            self._record(arrival, error)
            return False
        return True

    def _how_to_read(self, name: str) -> tuple[str | None, str | None]:
        """The kind and the mapping."""
        rule = next((rule for rule in self._options.files if rule.matches(name)), self._options)
        if rule.mapping is None or rule.mapping in shipped_mappings():
            return rule.kind, rule.mapping
        return rule.kind, str(self._workspace.home / Path(rule.mapping).expanduser())

    def _settings(self, name: str) -> str:
        digest = hashlib.sha256(
            self._workspace.settings.model_dump_json(include={"files", "checks", "sources"}).encode()
        )
        for file in filter(
            None, (self._how_to_read(name)[1], *self._workspace.settings.sources.account_maps)
        ):
            with suppress(OSError):
                digest.update((self._workspace.home / Path(file).expanduser()).read_bytes())
        return digest.hexdigest()

    def _record(self, arrival: _Arrival, error: PdgateError | None = None) -> None:
        read = _Read(stamp=arrival.stamp, digest=arrival.digest)
        if error is not None:
            read.refusal = str(error).replace(str(arrival.copy), str(self._folder / arrival.name))
            read.settings = self._settings(arrival.name)
            self._result.failed[arrival.name] = read.refusal
            self._result.stop(
                type(error)(f"{arrival.name} was not loaded. Mend or remove it, and pull again.")
            )
        self._ledger.files[arrival.name] = read
        self._ledger.save(self._ledger_file)
