"""Whether a challenger replaces the champion."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pdgate.flows.training.backtest import Backtest
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.registration import Candidate
from pdgate.flows.training.selection import Selection
from pdgate.infra.registry.state import RegistryState
from pdgate.infra.table.snapshot import read_snapshot
from pdgate.validation.challenge import Comparison, compare
from pdgate.validation.policy import Policy

Outcome = Literal["promoted", "kept", "awaiting_approval", "rejected"]


@dataclass(frozen=True)
class Decision:
    """`subject` is the challenger or, where there is none, the best-ranked candidate."""

    outcome: Outcome
    reason: str
    subject: Candidate | None = None
    comparison: Comparison | None = None


def why_barred(candidate: Candidate, policy: Policy, state: RegistryState, snapshot: str) -> str:
    """Why a candidate cannot be the challenger even if it passes, or ""."""
    family = candidate.model.family
    if policy.champion_families and family not in policy.champion_families:
        return "the policy does not allow its family as champion"
    if state.was_turned_down(family, candidate.digest, snapshot):
        return "it was rolled back or rejected before"
    return ""


def nothing_fitted(selection: Selection) -> Decision:
    reasons = dict.fromkeys(family.reason for family in selection.unfitted)
    return Decision("rejected", f"No family could be fitted: {'; '.join(reasons)}.")


def decide(
    candidates: Sequence[Candidate],
    backtest: Backtest | None,
    dataset: Dataset,
    policy: Policy,
    state: RegistryState,
) -> Decision:
    """`candidates` are in order of rank, and there is at least one."""
    passing = [candidate for candidate in candidates if candidate.validation.passed]
    challenger = next((c for c in passing if not why_barred(c, policy, state, dataset.digest)), None)
    subject = challenger or (passing or candidates)[0]
    comparison = _compare(subject, backtest, dataset, policy) if backtest else None
    named = subject.label.capitalize()
    if not passing:
        lead = "No candidate passes its gates. " if len(candidates) > 1 else ""
        return Decision(
            "rejected", f"{lead}{named} fails: {' '.join(subject.validation.failures)}", subject, comparison
        )
    if challenger is None:
        reason = f"{named} passes its gates, but {why_barred(subject, policy, state, dataset.digest)}."
        return Decision("kept" if backtest else "rejected", reason, subject, comparison)

    if state.champion is None:
        wins, why = True, "There was no champion."
    elif backtest is None or comparison is None or not state.passed(backtest.version):
        wins, why = True, f"The alias stood at version {state.champion}, which has no passing verdict."
    elif not backtest.validation.passed:
        wins, why = (
            True,
            f"The champion, {backtest.label}, now fails: {' '.join(backtest.validation.failures)}",
        )
    else:
        wins, why = comparison.better, comparison.reason
    outcome: Outcome = (
        "kept" if not wins else "awaiting_approval" if policy.promotion == "approval" else "promoted"
    )
    return Decision(outcome, f"{named} passes its gates. {why}", subject, comparison)


def _compare(candidate: Candidate, backtest: Backtest, dataset: Dataset, policy: Policy) -> Comparison:
    columns = list(dict.fromkeys(["sample", "default", *candidate.model.inputs]))
    rows = read_snapshot(dataset.snapshot, columns=columns)
    holdout = rows[rows["sample"] == "holdout"]
    return compare(
        holdout["default"], candidate.model.predict_pd(holdout), backtest.pds[holdout.index], policy
    )
