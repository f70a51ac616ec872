"""The append-only, hash-chained record of decisions. One JSON object a line."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from pdgate.core import atomic
from pdgate.core.errors import InputError
from pdgate.infra.identity import current_user, system_account

# Format 2 adds the events from `monitored` on, and from it on a rollback holds.
HISTORY_FORMAT = 2

Event = Literal[
    "promoted",
    "kept",
    "rejected",
    "awaiting_approval",
    "approved",
    "declined",
    "rolled_back",
    "moved_outside",
    "monitored",
    "resumed",
    "recovered",
    "pruned",
]


def digest_of(data: object) -> str:
    """SHA-256 of plain data in canonical JSON."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


@dataclass(frozen=True)
class Entry:
    """A decision about `version`, after which the alias stood at `champion`."""

    event: Event
    version: int | None
    champion: int | None
    reason: str
    evidence: dict[str, Any] = field(default_factory=dict)
    who: str = field(default_factory=current_user)
    account: str = field(default_factory=system_account)
    when: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    format: int = HISTORY_FORMAT
    number: int = 0
    previous: str = ""
    hash: str = ""

    def computed_hash(self) -> str:
        return digest_of({name: value for name, value in vars(self).items() if name != "hash"})

    def to_line(self) -> str:
        return json.dumps(vars(self), ensure_ascii=False)


@dataclass(frozen=True)
class Head:
    """The last entry written. It is also kept in MLflow, since a chain alone cannot show a lost end."""

    number: int = 0
    hash: str = ""


@dataclass(frozen=True)
class History:
    """The entries that could be read, and what is wrong with the chain."""

    entries: Sequence[Entry]
    problems: Sequence[str]
    head: Head

    def chain(self, entry: Entry) -> Entry:
        """`entry` as the next link. It follows the true head, so that damage is never papered over."""
        linked = replace(entry, number=self.head.number + 1, previous=self.head.hash)
        return replace(linked, hash=linked.computed_hash())


def read_history(path: Path, anchor: Head) -> History:
    entries: list[Entry] = []
    problems: list[str] = []
    last = Head()
    lines = read_lines(path)
    for line_number, line in enumerate(lines, start=1):
        entry = _parse(line, path)
        if entry and entry.event == "recovered" and _answers_for(entry, lines[: line_number - 1]):
            problems, last = [], Head(entry.number - 1, entry.previous)
        if entry is None:
            problems.append(f"Line {line_number} is not an entry: it was changed.")
            continue
        if entry.computed_hash() != entry.hash:
            problems.append(f"Entry {entry.number} was changed after it was written.")
        if entry.number > last.number + 1:
            problems.append(_removed(last.number + 1, entry.number - 1))
        elif entry.number <= last.number:
            problems.append(f"Entry {entry.number} is repeated or out of order.")
        elif entry.previous != last.hash:
            problems.append(
                f"Entry {last.number} was changed: entry {entry.number} followed a different one."
            )
        entries.append(entry)
        last = Head(entry.number, entry.hash)

    if anchor.number > last.number:
        return History(entries, [*problems, _removed(last.number + 1, anchor.number)], anchor)
    if anchor.number and anchor not in (Head(entry.number, entry.hash) for entry in entries):
        problems.append(f"Entry {anchor.number} or an earlier one was changed: MLflow recorded another hash.")
        return History(entries, problems, Head(last.number, anchor.hash))
    return History(entries, problems, last)


def read_lines(path: Path) -> list[bytes]:
    return path.read_bytes().splitlines() if path.exists() else []


def digest_of_lines(lines: Sequence[bytes]) -> str:
    return hashlib.sha256(b"".join(line + b"\n" for line in lines)).hexdigest()


def _answers_for(recovery: Entry, earlier: Sequence[bytes]) -> bool:
    """A recovery accepts the damage that its author saw, and none done since."""
    return recovery.evidence.get("damaged_sha256") == digest_of_lines(earlier)


def append_entry(path: Path, entry: Entry) -> None:
    atomic.write_bytes(path, b"\n".join([*read_lines(path), entry.to_line().encode(), b""]))


def _parse(line: bytes, path: Path) -> Entry | None:
    try:
        fields = json.loads(line)
        newer = fields["format"] > HISTORY_FORMAT
        entry = None if newer else Entry(**fields)
    except (ValueError, TypeError, KeyError):
        return None
    if entry is None:
        raise InputError(
            f"{path} has entries of format {fields['format']}, from a newer pdgate. Upgrade pdgate."
        )
    return entry if isinstance(entry.number, int) and isinstance(entry.evidence, dict) else None


def _removed(first: int, last: int) -> str:
    return f"Entry {first} was removed." if first == last else f"Entries {first} to {last} were removed."
