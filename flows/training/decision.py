"""A retrain's candidates, put before the promotion rule. A replay takes this same path."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date

import pandas as pd

from pdgate.expectations.training import TableCheck
from pdgate.flows.training.backtest import Backtest, backtest, fitted_snapshot, recalibration_of, unseen_by
from pdgate.flows.training.candidate import Candidate
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.fits.selection import Selection
from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.state import RegistryState
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.snapshot import read_snapshot
from pdgate.infra.workspace import Workspace
from pdgate.validation.policy import Policy
from pdgate.validation.promotion.comparison import Comparison, compare
from pdgate.validation.promotion.recalibration import Recalibration, learn_shift
from pdgate.validation.promotion.rule import (
    Decision,
    Situation,
    Verdict,
    decide,
    is_conclusive,
    to_recalibrate,
    verdict_of,
    why_barred,
)
from pdgate.validation.run import Validation

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Versions:
    """Where versions are kept. `load` gives None for one that is no model of ours."""

    load: Callable[[int], StoredModel | None]
    register: Callable[[StoredModel, Validation], Candidate]


@dataclass(frozen=True)
class Resolution:
    """A decision with what it rests on. `backtests` has the champion and a waiting version, by number.

    `candidates` ends with the recalibration, if one was made. `pds` are the subject's, on the snapshot's
    holdout and current rows.
    """

    decision: Decision
    situation: Situation
    candidates: Sequence[Candidate] = ()
    backtests: Mapping[int, Backtest] = field(default_factory=dict)
    barred: Mapping[int, str] = field(default_factory=dict)
    pds: pd.Series | None = None

    @property
    def subject(self) -> Candidate | None:
        chosen = self.decision.subject
        return next((c for c in self.candidates if chosen and c.version == chosen.version), None)

    @property
    def champion(self) -> Backtest | None:
        return self.backtests.get(self.situation.alias or 0)

    def entry(self, dataset: Dataset, policy: Policy) -> Entry:
        """Its line in the history, with all the evidence that later decisions read."""
        decision, last_batch = self.decision, int(dataset.batches["batch_id"].max())
        evidence = {
            "as_of": dataset.as_of.isoformat(),
            "snapshot": dataset.digest,
            "last_batch": last_batch,
            "unused_batches": _spans(sorted(set(range(1, last_batch + 1)) - dataset.source_batches)),
            "policy": policy.digest,
            "report_only": self.situation.report_only,
            "candidates": [candidate.on_record() for candidate in self.candidates],
            "findings": [
                {"version": version, "failures": found.validation.failures}
                for version, found in self.backtests.items()
                if is_conclusive(found.validation)
            ],
            "comparison": decision.comparison.to_dict() if decision.comparison else None,
        }
        version = decision.subject.version if decision.subject else None
        champion = version if decision.outcome == "promoted" else self.situation.alias
        return Entry(decision.outcome, version, champion, decision.reason, evidence)


def why_back_dated(state: RegistryState, as_of: date) -> str:
    own = state.as_of(state.champion)
    if own is None or as_of >= own:
        return ""
    return f"This run is back-dated: the champion's data is as of {own}. So the alias stays."


def situation_of(
    state: RegistryState,
    as_of: date,
    champion: Verdict | None,
    waiting: Verdict | None,
    report_only: str = "",
) -> Situation:
    report_only = report_only or why_back_dated(state, as_of)
    if waiting and not report_only and as_of < (state.as_of(waiting.version) or date.min):
        report_only = f"Version {waiting.version} waits for approval on newer data. So the alias stays."
    on_hold = state.hold is not None
    return Situation(state.champion, champion, _why_disqualified(state), waiting, on_hold, report_only)


def resolve(
    workspace: Workspace,
    dataset: Dataset,
    candidates: Sequence[Candidate],
    state: RegistryState,
    policy: Policy,
    versions: Versions,
    *,
    report_only: str = "",
) -> Resolution:
    """`candidates` are in order of rank, and there is at least one."""
    holdout = _Holdout(workspace, dataset, policy, list(candidates))
    champion, waiting = (holdout.retest(n, versions) for n in (state.champion, state.waiting(policy.digest)))
    situation = situation_of(state, dataset.as_of, champion, waiting, report_only)

    def verdicts() -> list[Verdict]:
        return [
            replace(c.verdict, turned_down=state.was_turned_down(c.model.family, c.digest, dataset.digest))
            for c in holdout.candidates
        ]

    if dataset.out_of_time and (parent := to_recalibrate(verdicts(), situation, policy)):
        holdout.recalibrate(parent.version, versions)
    decision = decide(verdicts(), situation, holdout.compare, policy)
    assert decision.subject
    barred = {verdict.version: why_barred(verdict, policy) for verdict in verdicts()}
    pds = holdout.pds(decision.subject.version)
    return Resolution(decision, situation, holdout.candidates, holdout.backtests, barred, pds)


def why_no_candidate(check: TableCheck, selection: Selection) -> str:
    if check.failures:
        return f"The training table fails its checks. {' '.join(check.failures)}"
    return f"No family could be fitted: {'; '.join(dict.fromkeys(f.reason for f in selection.unfitted))}."


def refuse(reason: str, state: RegistryState, report_only: str = "") -> Resolution:
    """For a run that has no candidate."""
    return Resolution(Decision("rejected", reason), Situation(state.champion, report_only=report_only))


def _why_disqualified(state: RegistryState) -> str:
    if state.champion is None:
        return ""
    if not state.passed(state.champion):
        return "It has no passing verdict."
    return " ".join(gone.concern for gone in state.withdrawn_behind(state.champion))


def _spans(numbers: Sequence[int]) -> list[list[int]]:
    """Rising numbers as [first, last] runs, so that an entry does not grow with the years."""
    spans: list[list[int]] = []
    for number in numbers:
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return spans


class _Holdout:
    """Old and new versions on one snapshot."""

    def __init__(
        self, workspace: Workspace, dataset: Dataset, policy: Policy, candidates: list[Candidate]
    ) -> None:
        self._workspace, self._dataset, self._policy = workspace, dataset, policy
        self.candidates = candidates
        self.backtests: dict[int, Backtest] = {}
        self._pds: dict[int, pd.Series] = {}
        rows = read_snapshot(dataset.snapshot, columns=["sample", "firm_id", "fiscal_year", "default"])
        self._rows = rows[rows["sample"] == "holdout"]

    def retest(self, version: int | None, versions: Versions) -> Verdict | None:
        if version is None or (stored := versions.load(version)) is None:
            return None
        log.info("Testing version %d on the same holdout", version)
        found = self.backtests[version] = backtest(
            self._workspace, stored, self._dataset, self._policy, gates_only=True
        )
        self._pds[version] = found.pds
        return verdict_of(version, stored.model.family, found.validation, recalibration_of(stored))

    def pds(self, version: int) -> pd.Series:
        if version not in self._pds:
            model = self._stored(version).model
            columns = list(dict.fromkeys(["sample", *model.inputs]))
            rows = read_snapshot(self._dataset.snapshot, columns=columns)
            later = rows[rows["sample"] != "development"]
            self._pds[version] = pd.Series(model.predict_pd(later), later.index)
        return self._pds[version]

    def compare(self, challenger: Verdict, other: Verdict, role: str) -> Comparison:
        rows = unseen_by(other.recalibration, unseen_by(challenger.recalibration, self._rows))
        pds = (self.pds(verdict.version)[rows.index] for verdict in (challenger, other))
        return compare(
            rows["default"], next(pds), next(pds), self._policy, firms=rows["firm_id"], against=role
        )

    def recalibrate(self, parent: int, versions: Versions) -> None:
        rows = self._rows.rename(columns={"fiscal_year": "year"}).assign(pd=self.pds(parent))
        if recalibration := learn_shift(parent, rows, self._policy):
            log.info("Recalibrating version %d", parent)
            shifted = self._shifted(self._stored(parent), recalibration)
            found = backtest(self._workspace, shifted, self._dataset, self._policy)
            self.candidates.append(versions.register(shifted, found.validation))
            self._pds[self.candidates[-1].version] = found.pds

    def _shifted(self, parent: StoredModel, recalibration: Recalibration) -> StoredModel:
        provenance = {
            **parent.provenance,
            "snapshot": self._dataset.digest,
            "as_of": self._dataset.as_of.isoformat(),
            "policy": self._policy.model_dump(mode="json"),
            "policy_digest": self._policy.digest,
            "fitted_snapshot": fitted_snapshot(parent),
            "recalibration": asdict(recalibration),
        }
        return StoredModel(parent.model.shifted(recalibration.shift), parent.recipe, provenance)

    def _stored(self, version: int) -> StoredModel:
        if version in self.backtests:
            return self.backtests[version].stored
        return next(candidate.stored for candidate in self.candidates if candidate.version == version)
