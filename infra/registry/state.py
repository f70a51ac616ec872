"""What follows from the history: who was champion, what was rolled back, what waits for approval."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pdgate.infra.registry.history import Entry

RETRAIN_EVENTS = ("promoted", "kept", "rejected", "awaiting_approval")


@dataclass
class RegistryState:
    """`line` lists the champions that a rollback would go back through, the present one last."""

    champion: int | None = None
    line: list[int] = field(default_factory=list)
    ever_champion: set[int] = field(default_factory=set)
    # Versions that people turned down, by rollback or rejection.
    turned_down: set[int] = field(default_factory=set)
    candidates: dict[int, dict[str, Any]] = field(default_factory=dict)
    runs: dict[int, Entry] = field(default_factory=dict)
    last_retrain: Entry | None = None
    waiting: Entry | None = None
    waiting_is_stale: bool = False

    def passed(self, version: int) -> bool:
        return self.candidates.get(version, {}).get("passed") is True

    def was_turned_down(self, family: str, model_digest: str, snapshot: str) -> bool:
        """Whether people refused this very model, or this family fitted to this same data."""
        return any(
            self.candidates[version]["digest"] == model_digest
            or (self.candidates[version]["family"], self.runs[version].evidence["snapshot"])
            == (family, snapshot)
            for version in self.turned_down & self.candidates.keys()
        )

    def take(self, entry: Entry) -> None:
        if entry.champion != self.champion:
            self._move(entry)
        if entry.event in RETRAIN_EVENTS:
            self.last_retrain = entry
            for candidate in entry.evidence.get("candidates", []):
                self.candidates[candidate["version"]] = candidate
                self.runs[candidate["version"]] = entry
        if entry.event == "awaiting_approval":
            self.waiting, self.waiting_is_stale = entry, False
        elif entry.event in ("approved", "declined"):
            self.waiting = None
        if entry.event == "declined" and entry.version is not None:
            self.turned_down.add(entry.version)

    def _move(self, entry: Entry) -> None:
        if entry.event == "rolled_back":
            kept = self.line.index(entry.champion) if entry.champion in self.line else len(self.line) - 1
            self.turned_down.update(self.line[kept:])
            del self.line[kept:]
        self.champion, self.waiting_is_stale = entry.champion, True
        if entry.champion is not None:
            self.line = [*(version for version in self.line if version != entry.champion), entry.champion]
            self.ever_champion.add(entry.champion)
            self.turned_down.discard(entry.champion)


def state_after(entries: Iterable[Entry]) -> RegistryState:
    state = RegistryState()
    for entry in entries:
        state.take(entry)
    return state
