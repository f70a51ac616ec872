"""The promotion rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from pdgate.validation.policy import Policy
from pdgate.validation.promotion.comparison import Comparison

Outcome = Literal["promoted", "kept", "awaiting_approval", "rejected"]


@dataclass(frozen=True)
class Verdict:
    """A version on this run's holdout. It passed if it has no `failures`."""

    version: int
    family: str
    failures: Sequence[str] = ()
    turned_down: bool = False

    @property
    def label(self) -> str:
        return f"version {self.version} ({self.family})"


@dataclass(frozen=True)
class Situation:
    """`alias` is the champion's version. `champion` is its verdict, unless it is no model of ours."""

    alias: int | None = None
    champion: Verdict | None = None
    passed_on_record: bool = True


@dataclass(frozen=True)
class Decision:
    """`subject` is the challenger or, where there is none, the best-ranked candidate."""

    outcome: Outcome
    reason: str
    subject: Verdict | None = None
    comparison: Comparison | None = None


Compare = Callable[[Verdict, Verdict], Comparison]


def why_barred(candidate: Verdict, policy: Policy) -> str:
    """Why a candidate cannot be the challenger even if it passes, or ""."""
    if policy.champion_families and candidate.family not in policy.champion_families:
        return "the policy does not allow its family as champion"
    return "it was rolled back or rejected before" if candidate.turned_down else ""


def decide(candidates: Sequence[Verdict], situation: Situation, compare: Compare, policy: Policy) -> Decision:
    """`candidates` are in order of rank, and there is at least one."""
    champion = situation.champion
    passing = [candidate for candidate in candidates if not candidate.failures]
    challenger = next((candidate for candidate in passing if not why_barred(candidate, policy)), None)
    subject = challenger or (passing or candidates)[0]
    comparison = compare(subject, champion) if champion else None
    named = subject.label.capitalize()
    if not passing:
        lead = "No candidate passes its gates. " if len(candidates) > 1 else ""
        return Decision("rejected", f"{lead}{named} fails: {' '.join(subject.failures)}", subject, comparison)
    if challenger is None:
        reason = f"{named} passes its gates, but {why_barred(subject, policy)}."
        return Decision("kept" if champion else "rejected", reason, subject, comparison)

    if situation.alias is None:
        wins, why = True, "There was no champion."
    elif champion is None or comparison is None or not situation.passed_on_record:
        wins, why = True, f"The alias stood at version {situation.alias}, which has no passing verdict."
    elif champion.failures:
        wins, why = True, f"The champion, {champion.label}, now fails: {' '.join(champion.failures)}"
    else:
        wins, why = comparison.better, comparison.reason
    outcome: Outcome = (
        "kept" if not wins else "awaiting_approval" if policy.promotion == "approval" else "promoted"
    )
    return Decision(outcome, f"{named} passes its gates. {why}", subject, comparison)
