"""The decisions, date by date, on a history that is kept in memory."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

from pdgate.flows.replaying.fits import Fits
from pdgate.flows.training.candidate import Candidate
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.decision import Versions, refuse, resolve, why_no_candidate
from pdgate.flows.training.registration import provenance_of
from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.state import RegistryState
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.workspace import Workspace
from pdgate.validation.policy import Policy
from pdgate.validation.run import Validation

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Step:
    """One retrain. `champion` and `health` are as they stood after it and any approval.

    `newest` is its best-ranked fit, passed or not. `before` is the health in which it found the champion.
    """

    as_of: date
    decision: str
    reason: str
    champion: Candidate | None
    health: str | None
    newest: Candidate | None
    before: str | None


class Replayer:
    def __init__(self, workspace: Workspace, policy: Policy, *, unattended: bool) -> None:
        self._workspace, self._policy, self._unattended = workspace, policy, unattended
        self._state = RegistryState()
        self._versions: dict[int, Candidate] = {}
        self._newest: Candidate | None = None
        self._entries = 0

    def run(self, dates: Iterable[Fits]) -> list[Step]:
        steps = []
        for fits in dates:
            steps.append(self._step(fits))
            log.info("%s: %s", fits.as_of, steps[-1].decision.replace("_", " "))
        return steps

    def _step(self, fits: Fits) -> Step:
        state, before = self._state, self._state.champion
        if fits.dataset is None:
            decision, reason = "rejected", fits.problem
        elif state.last_word(fits.dataset.identity, self._policy.digest, report_only=False):
            decision, reason = "unchanged", "The data is that of the last retrain."
        else:
            entry = self._decide(fits, fits.dataset)
            decision, reason = entry.event, entry.reason
        if decision == "awaiting_approval" and not self._unattended:
            requested = state.waiting(self._policy.digest)
            self._record(Entry("approved", requested, requested, "Taken as granted."))
        health, found = (state.health(n).status if n else None for n in (state.champion, before))
        champion = self._versions.get(state.champion or 0)
        return Step(fits.as_of, decision, reason, champion, health, self._newest, found)

    def _decide(self, fits: Fits, dataset: Dataset) -> Entry:
        assert fits.check
        provenance = provenance_of(self._workspace, dataset, self._policy)
        candidates = [
            self._register(StoredModel(fitted.model, dataset.recipe, provenance), fitted.validation)
            for fitted in fits.selection.fitted
        ]
        if candidates:
            allowed = self._policy.champion_families
            self._newest = next((c for c in candidates if c.model.family in allowed), candidates[0])
            versions = Versions(lambda version: self._versions[version].stored, self._register)
            resolution = resolve(self._workspace, dataset, candidates, self._state, self._policy, versions)
        else:
            resolution = refuse(why_no_candidate(fits.check, fits.selection), self._state)
        entry = resolution.entry(dataset, self._policy)
        return self._record(replace(entry, evidence={**entry.evidence, "fingerprint": dataset.identity}))

    def _register(self, stored: StoredModel, validation: Validation) -> Candidate:
        version = len(self._versions) + 1
        self._versions[version] = Candidate(version, stored, validation)
        return self._versions[version]

    def _record(self, entry: Entry) -> Entry:
        self._entries += 1
        numbered = replace(entry, number=self._entries)
        self._state.take(numbered)
        return numbered
