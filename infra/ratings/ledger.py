"""The append-only, hash-chained log of what was issued. Each entry holds the SHA-256 of its own files.

Files are written first and count only once the log names them, so a crash leaves all of an entry or none.
The last entry's hash is kept outside the folder too, since a chain alone cannot show a lost end.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Literal

from pdgate.core import atomic
from pdgate.core.errors import InputError, RefusedError
from pdgate.infra import identity
from pdgate.infra.registry.history import digest_of
from pdgate.infra.workspace import Workspace

LEDGER_FORMAT = 1
LOCK = "ratings"
_LOG = "ledger.jsonl"

Event = Literal["rate", "override", "override_requested", "override_rejected"]


@dataclass(frozen=True)
class Entry:
    """What was done with effect from `day`. `files` maps a kind, such as "ratings.parquet", to its hash."""

    number: int
    event: Event
    day: str
    details: dict[str, Any]
    files: dict[str, str] = field(default_factory=dict)
    who: str = field(default_factory=identity.current_user)
    account: str = field(default_factory=identity.system_account)
    authenticated_by: str | None = field(default_factory=identity.authenticated_by)
    recorded_at: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    format: int = LEDGER_FORMAT
    previous: str = ""
    hash: str = ""

    @property
    def issues_ratings(self) -> bool:
        return self.event in ("rate", "override")


def ledger_paths(workspace: Workspace) -> tuple[Path, Path]:
    """The ledger's folder, and the file that holds its head."""
    return workspace.home / "ratings", workspace.home / "ratings.head"


def ledger_stamp(workspace: Workspace) -> int:
    """A number that changes whenever any of the ledger's files does, for a cache in this process."""
    folder, head = ledger_paths(workspace)
    marks = []
    for path in (head, *sorted(folder.glob("[!.]*"))):
        try:
            status = path.stat()
        except FileNotFoundError:
            continue
        marks.append((path.name, status.st_size, status.st_ctime_ns))
    return hash(tuple(marks))


class Ledger:
    """The log as it stood when it was opened. Reading takes no lock, and refuses what was tampered with."""

    def __init__(self, workspace: Workspace) -> None:
        self._folder, self._head_file = ledger_paths(workspace)
        # The head is written after the log, so it is read before it.
        self._anchor = self._read_head()
        log = self._folder / _LOG
        self._text = log.read_bytes() if log.exists() else b""
        self.entries: list[Entry] = []
        for line in self._text.splitlines():
            self.entries.append(self._following(line))
        self._check_end()

    @property
    def head(self) -> str:
        return f"{len(self.entries)}:{self.entries[-1].hash if self.entries else ''}"

    def issues(self, until: date | None = None) -> list[Entry]:
        """The entries that issued ratings, up to and including a day."""
        last = (until or date.max).isoformat()
        return [entry for entry in self.entries if entry.issues_ratings and entry.day <= last]

    def last_run(self, until: date | None = None) -> Entry:
        runs = [entry for entry in self.issues(until) if entry.event == "rate"]
        if not runs and self.entries:
            raise InputError(f"No rating was issued by {until}. The first were on {self.entries[0].day}.")
        if not runs:
            raise InputError("No rating has been issued yet. Run `pdgate rate`.")
        return runs[-1]

    def require_in_order(self, day: date) -> None:
        if (issues := self.issues()) and day.isoformat() < issues[-1].day:
            raise InputError(
                f"Ratings were last issued on {issues[-1].day}, so none can be issued on {day}: what stood "
                f"then cannot change. Give a date from {issues[-1].day} on."
            )

    def path(self, entry: Entry, kind: str) -> Path:
        return self._folder / f"{entry.number:06d}.{kind}"

    def read(self, entry: Entry, kind: str) -> bytes:
        path = self.path(entry, kind)
        if not path.is_file():
            raise self.damaged(f"{path.name} was removed")
        content = path.read_bytes()
        if hashlib.sha256(content).hexdigest() != entry.files[kind]:
            raise self.damaged(f"{path.name} was changed after it was written")
        return content

    def check_files(self) -> None:
        for entry in self.entries:
            for kind in entry.files:
                self.read(entry, kind)

    def damaged(self, fault: str) -> RefusedError:
        return RefusedError(
            f"The ledger of ratings fails its check: {fault}. Restore {self._folder} and "
            f"{self._head_file.name} from a backup, or move both aside as evidence and start a new ledger."
        )

    def _read_head(self) -> str | None:
        return self._head_file.read_text(errors="replace").strip() if self._head_file.exists() else None

    def _following(self, line: bytes) -> Entry:
        number = len(self.entries) + 1
        try:
            fields = json.loads(line)
            newer, recorded = fields["format"] > LEDGER_FORMAT, fields.pop("hash")
            entry = None if newer else Entry(**fields, hash=recorded)
        except (ValueError, TypeError, KeyError):
            raise self.damaged(f"line {number} of {_LOG} is not an entry") from None
        if entry is None:
            raise InputError(f"The ledger in {self._folder} was written by a newer pdgate. Upgrade pdgate.")
        if digest_of(fields) != entry.hash:
            raise self.damaged(f"entry {number} was changed after it was written")
        if entry.number != number:
            raise self.damaged(f"entry {number} was removed or is out of order")
        if entry.previous != self.head.partition(":")[2]:
            raise self.damaged(f"entry {number - 1} is not the one that entry {number} followed")
        return entry

    def _check_end(self) -> None:
        anchor = self._read_head() if self._anchor is None else self._anchor
        if anchor is None:
            if self.entries or any(self._folder.glob("[!.]*")):
                raise self.damaged(f"{self._head_file.name} was removed")
        elif anchor not in ("0:", *(f"{entry.number}:{entry.hash}" for entry in self.entries)):
            raise self.damaged(
                f"its end was cut off or rewritten. It has {len(self.entries)} entries, and "
                f"{self._head_file.name} says {anchor[:20]!r}"
            )


class WritableLedger(Ledger):
    """Get one from `open_ledger`."""

    def next_entry(self, event: Event, day: date, details: dict[str, Any]) -> Entry:
        return Entry(len(self.entries) + 1, event, day.isoformat(), details)

    def append(self, entry: Entry, files: Mapping[str, bytes]) -> Entry:
        if not self._head_file.exists():
            self._write_head()
        for kind, content in files.items():
            atomic.write_bytes(self.path(entry, kind), content)
        digests = {kind: hashlib.sha256(content).hexdigest() for kind, content in files.items()}
        fields = asdict(replace(entry, files=digests, previous=self.head.partition(":")[2]))
        del fields["hash"]
        line = json.dumps({**fields, "hash": digest_of(fields)}, ensure_ascii=False)
        written = line.encode(errors="backslashreplace")
        linked = self._following(written)
        self._text = b"\n".join([*self._text.splitlines(), written, b""])
        atomic.write_bytes(self._folder / _LOG, self._text)
        self.entries.append(linked)
        self._write_head()
        return linked

    def settle(self) -> None:
        """Finish or clear away what a crash left."""
        if self.entries and self._anchor != self.head:
            self._write_head()
        for pattern in (f"{len(self.entries) + 1:06d}.*", ".*.partial.*"):
            for path in self._folder.glob(pattern):
                path.unlink()

    def _write_head(self) -> None:
        atomic.write_text(self._head_file, f"{self.head}\n")


@contextmanager
def open_ledger(workspace: Workspace) -> Iterator[WritableLedger]:
    """The ledger, to which no one else can add until the block ends."""
    with workspace.lock(LOCK):
        ledger = WritableLedger(workspace)
        ledger.settle()
        yield ledger
