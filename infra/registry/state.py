"""What follows from the history: who is champion and how it fares, what is on hold, and what waits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.withdrawals import Withdrawal
from pdgate.validation.promotion.health import Finding, Health, Source, health_of, with_finding

RETRAIN_EVENTS = ("promoted", "kept", "rejected", "awaiting_approval")
_POLICY_CHANGED = "The policy has changed since it was validated."
# Rollbacks recorded in an earlier format were made when none held.
_FIRST_FORMAT_THAT_HOLDS = 2


@dataclass
class RegistryState:
    """`line` lists the champions that a rollback would go back through, the present one last.

    `hold` is the entry that stopped automatic promotions. `request` is the last one that nobody has answered,
    and may be void. `last_binding` is the last retrain that was free to move the alias.
    """

    withdrawals: Sequence[Withdrawal] = ()
    champion: int | None = None
    line: list[int] = field(default_factory=list)
    ever_champion: set[int] = field(default_factory=set)
    # Versions that people turned down, by rollback or rejection.
    turned_down: set[int] = field(default_factory=set)
    candidates: dict[int, dict[str, Any]] = field(default_factory=dict)
    runs: dict[int, Entry] = field(default_factory=dict)
    findings: dict[int, dict[Source, Finding]] = field(default_factory=dict)
    last_retrain: Entry | None = None
    last_binding: Entry | None = None
    last_resumed: int = 0
    hold: Entry | None = None
    request: Entry | None = None
    _lapsed: str = ""

    def passed(self, version: int) -> bool:
        return self.candidates.get(version, {}).get("passed") is True

    def as_of(self, version: int | None) -> date | None:
        """The date of the data from which a version was made."""
        run = self.runs.get(version or 0)
        return date.fromisoformat(run.evidence["as_of"]) if run else None

    def was_turned_down(self, family: str, model_digest: str, snapshot: str) -> bool:
        """Whether people refused this very model, or this family fitted to this same data."""
        return any(
            self.candidates[version]["digest"] == model_digest
            or (self.candidates[version]["family"], self.runs[version].evidence["snapshot"])
            == (family, snapshot)
            for version in self.turned_down & self.candidates.keys()
        )

    def lineage(self, version: int) -> list[int]:
        """The version, and those that it is a recalibration of."""
        recalibration = self.candidates.get(version, {}).get("recalibration")
        return [version, *(self.lineage(recalibration["parent"]) if recalibration else [])]

    def lasting_versions(self) -> set[int]:
        """Those that were champion or wait, and those that they recalibrate. Their evidence is kept."""
        served = self.ever_champion | ({self.request.version or 0} if self.request else set())
        return {ancestor for version in served for ancestor in self.lineage(version)}

    def lasting_snapshots(self) -> set[str]:
        return {
            self.runs[version].evidence["snapshot"] for version in self.lasting_versions() & self.runs.keys()
        }

    def withdrawn_behind(self, version: int) -> list[Withdrawal]:
        """The withdrawn batches that a version learnt from or was validated on."""
        runs = [self.runs[ancestor] for ancestor in self.lineage(version) if ancestor in self.runs]
        return [gone for gone in self.withdrawals if any(_used(run, gone) for run in runs)]

    def health(self, version: int) -> Health:
        findings = self.findings.get(version, {})
        if version in self.candidates and not self.passed(version):
            failures = ["It has no passing verdict on record.", *self.candidates[version]["failures"]]
            findings = {"retrain": Finding(self.as_of(version) or date.min, failures)}
        return health_of(findings, [gone.concern for gone in self.withdrawn_behind(version)])

    def why_void(self, policy_digest: str) -> str:
        """Why the request can no longer be granted, or ""."""
        if self.request is None or self.request.version is None:
            return ""
        if withdrawn := self.withdrawn_behind(self.request.version):
            return withdrawn[0].concern
        return self._lapsed or (_POLICY_CHANGED if self.request.evidence["policy"] != policy_digest else "")

    def waiting(self, policy_digest: str) -> int | None:
        """The version that a person could approve now."""
        return self.request.version if self.request and not self.why_void(policy_digest) else None

    def last_word(self, fingerprint: str, policy_digest: str, *, report_only: bool) -> Entry | None:
        """The retrain that already decided on this data, unless something since calls for a new decision."""
        last = self.last_retrain if report_only else self.last_binding
        if last is None or last.evidence["fingerprint"] != fingerprint:
            return None
        if report_only:
            return last
        judged = {
            last.champion,
            last.version,
            *(found["version"] for found in last.evidence.get("findings", [])),
        }
        unsettled = (
            self.last_resumed > last.number,
            self.request is not None
            and self.request.number <= last.number
            and self._lapsed_since(last, policy_digest),
            self.champion != last.champion
            and not (self.champion in judged and self.passed(self.champion or 0)),
        )
        return None if any(unsettled) else last

    def _lapsed_since(self, run: Entry, policy_digest: str) -> bool:
        return bool(self.why_void(policy_digest)) and (self.request is run or self.champion != run.champion)

    def take(self, entry: Entry) -> None:
        if entry.champion != self.champion:
            self._move(entry)
        if entry.event in RETRAIN_EVENTS:
            self._take_retrain(entry)
        for found in entry.evidence.get("findings", []):
            self._take_finding(entry, found["version"], found["failures"])
        match entry.event:
            case "awaiting_approval":
                self.request, self._lapsed = entry, ""
            case "promoted":
                self.request = None
            case "approved":
                self.request = self.hold = None
            case "declined" if entry.version is not None:
                self.request = None
                self.turned_down.add(entry.version)
            case "resumed":
                self.hold, self.last_resumed = None, entry.number
            case "recovered":
                self.hold, self._lapsed = entry, "The history was damaged since it was validated."

    def _take_retrain(self, entry: Entry) -> None:
        self.last_retrain = entry
        if not entry.evidence.get("report_only"):
            self.last_binding = entry
        for candidate in entry.evidence.get("candidates", []):
            version = candidate["version"]
            self.candidates[version], self.runs[version] = candidate, entry
            self.findings[version] = {"retrain": Finding(_as_of(entry), candidate["failures"])}
        if self.request and entry.evidence["policy"] != self.request.evidence["policy"]:
            self._lapsed = self._lapsed or _POLICY_CHANGED

    def _take_finding(self, entry: Entry, version: int, failures: Sequence[str]) -> None:
        source: Source = "monitor" if entry.event == "monitored" else "retrain"
        self.findings[version] = with_finding(
            self.findings.get(version, {}), source, Finding(_as_of(entry), failures)
        )
        if self.request and self.request.version == version and self.health(version).status == "failing":
            self._lapsed = self._lapsed or f"It has since failed on newer outcomes. {' '.join(failures)}"

    def _move(self, entry: Entry) -> None:
        # Pointing the alias at an earlier champion in MLflow is a rollback by other means.
        holds = entry.format >= _FIRST_FORMAT_THAT_HOLDS
        by_hand = holds and entry.event == "moved_outside" and entry.champion in self.ever_champion
        if holds and (by_hand or entry.event == "rolled_back"):
            self.hold = entry
        if entry.event == "rolled_back":
            kept = self.line.index(entry.champion) if entry.champion in self.line else len(self.line) - 1
            self.turned_down.update(self.line[kept:])
            del self.line[kept:]
        self.champion = entry.champion
        self._lapsed = self._lapsed or "The champion has changed since it was validated, so it is stale."
        if entry.champion is not None:
            self.line = [*(version for version in self.line if version != entry.champion), entry.champion]
            self.ever_champion.add(entry.champion)
            self.turned_down.discard(entry.champion)


def state_after(entries: Iterable[Entry], withdrawals: Sequence[Withdrawal] = ()) -> RegistryState:
    state = RegistryState(withdrawals)
    for entry in entries:
        state.take(entry)
    return state


def _as_of(entry: Entry) -> date:
    return date.fromisoformat(entry.evidence["as_of"])


def _used(run: Entry, withdrawal: Withdrawal) -> bool:
    if withdrawal.batch > run.evidence["last_batch"]:
        return False
    if (unused := run.evidence.get("unused_batches")) is not None:
        return not any(first <= withdrawal.batch <= last for first, last in unused)
    # The first format does not name them, so every batch that counted at the time is taken as used.
    return datetime.fromisoformat(withdrawal.when) >= datetime.fromisoformat(run.when)
