"""The promotion rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pdgate.validation.assessment.result import Assessment
from pdgate.validation.policy import Policy
from pdgate.validation.promotion.comparison import Comparison
from pdgate.validation.promotion.recalibration import Recalibration

Outcome = Literal["promoted", "kept", "awaiting_approval", "rejected"]


@dataclass(frozen=True)
class Verdict:
    """A version on this run's holdout. It passed if it has no `failures`.

    `referrals` are findings that a person must weigh. An `unsound` fit failed whatever the holdout showed.
    """

    version: int
    family: str
    failures: Sequence[str] = ()
    referrals: Sequence[str] = ()
    fails_on_level_alone: bool = False
    unsound: bool = False
    turned_down: bool = False
    recalibration: Recalibration | None = None

    @property
    def label(self) -> str:
        origin = f", version {self.recalibration.parent} recalibrated" if self.recalibration else ""
        return f"version {self.version} ({self.family}{origin})"


@dataclass(frozen=True)
class Situation:
    """Where things stand when a retrain is decided.

    `alias` is the champion's version, and `champion` its verdict, unless it is no model of ours.
    `disqualified` says why it must go whatever that verdict. `waiting` is the version of a request that still
    holds. `report_only` says why this run may neither move the alias nor ask for that.
    """

    alias: int | None = None
    champion: Verdict | None = None
    disqualified: str = ""
    waiting: Verdict | None = None
    on_hold: bool = False
    report_only: str = ""


@dataclass(frozen=True)
class Decision:
    """`subject` is the challenger or, where there is none, the best-ranked candidate."""

    outcome: Outcome
    reason: str
    subject: Verdict | None = None
    comparison: Comparison | None = None


# The challenger, the version that it is compared with, and what the reason is to call that version.
Compare = Callable[[Verdict, Verdict, str], Comparison]


def verdict_of(
    version: int, family: str, assessment: Assessment, recalibration: Recalibration | None = None
) -> Verdict:
    unsound = assessment.gate("soundness").status == "fail"
    findings = assessment.failures, assessment.referrals, assessment.failed_on_level_alone
    return Verdict(version, family, *findings, unsound, recalibration=recalibration)


def is_conclusive(assessment: Assessment) -> bool:
    """Whether it says anything of a model's health. Too few outcomes neither pass a model nor fail it."""
    needs_no_evidence = (gate for gate in assessment.gates if gate.name not in ("evidence", "discrimination"))
    enough = assessment.scope.defaults >= assessment.policy.min_defaults
    return enough or any(gate.status == "fail" for gate in needs_no_evidence)


def why_barred(candidate: Verdict, policy: Policy) -> str:
    """Why a candidate cannot be the challenger even if it passes, or ""."""
    if policy.champion_families and candidate.family not in policy.champion_families:
        return "the policy does not allow its family as champion"
    return "it was rolled back or rejected before" if candidate.turned_down else ""


def first_choice(candidates: Sequence[Verdict], policy: Policy) -> Verdict | None:
    """The challenger as it is chosen before the holdout is seen: the best-ranked sound fit that may serve."""
    fits = (c for c in candidates if not c.recalibration)
    return next((c for c in fits if not c.unsound and not why_barred(c, policy)), None)


def to_recalibrate(candidates: Sequence[Verdict], situation: Situation, policy: Policy) -> Verdict | None:
    """The one model, if any, whose level is worth mending: the champion, else the first choice."""
    first, champion = first_choice(candidates, policy), situation.champion
    if not policy.recalibration or _is_healthy(situation) or (first and not first.failures):
        return None
    options = [None if situation.disqualified else champion, first]
    return next((v for v in options if v and v.fails_on_level_alone and not why_barred(v, policy)), None)


def decide(candidates: Sequence[Verdict], situation: Situation, compare: Compare, policy: Policy) -> Decision:
    """`candidates` are in order of rank, with any recalibration last, and there is at least one."""
    first = first_choice(candidates, policy)
    passing = [candidate for candidate in candidates if not candidate.failures]
    eligible = [candidate for candidate in passing if not why_barred(candidate, policy)]
    eligible.sort(key=lambda candidate: (candidate is not first, not candidate.recalibration))
    subject = (eligible or passing or candidates)[0]
    comparison = compare(subject, situation.champion, "the champion") if situation.champion else None
    named = subject.label.capitalize()
    if not passing:
        lead = "No candidate passes its gates. " if len(candidates) > 1 else ""
        return Decision("rejected", f"{lead}{named} fails: {' '.join(subject.failures)}", subject, comparison)
    if not eligible:
        reason = f"{named} passes its gates, but {why_barred(subject, policy)}."
        return Decision("kept" if situation.champion else "rejected", reason, subject, comparison)

    wins, why = _against_the_champion(situation, comparison)
    kept = Decision("kept", f"{named} passes its gates. {why}", subject, comparison)
    if not wins:
        return kept
    if situation.report_only:
        return replace(kept, reason=f"{kept.reason} {situation.report_only}")
    referrals = _for_a_person(subject, first, comparison, situation, policy)
    if not referrals and policy.promotion == "automatic":
        return replace(kept, outcome="promoted")
    waiting = situation.waiting
    if waiting and not waiting.failures:
        rivalry = compare(subject, waiting, f"version {waiting.version}")
        if not rivalry.better:
            stays = f"But {waiting.label} already waits for approval, and stays. {rivalry.reason}"
            return replace(kept, reason=f"{kept.reason} {stays}")
    return replace(kept, outcome="awaiting_approval", reason=" ".join([kept.reason, *referrals]))


def _is_healthy(situation: Situation) -> bool:
    return bool(situation.champion and not situation.champion.failures and not situation.disqualified)


def _against_the_champion(situation: Situation, comparison: Comparison | None) -> tuple[bool, str]:
    champion = situation.champion
    if situation.alias is None:
        return True, "There was no champion."
    if champion is None or comparison is None or situation.disqualified:
        return True, f"The champion, version {situation.alias}, must be replaced. {situation.disqualified}"
    if champion.failures:
        return True, f"The champion, {champion.label}, now fails: {' '.join(champion.failures)}"
    return comparison.better, comparison.reason


def _for_a_person(
    challenger: Verdict,
    first: Verdict | None,
    comparison: Comparison | None,
    situation: Situation,
    policy: Policy,
) -> list[str]:
    """The judgement calls in this promotion."""
    calls = list(challenger.referrals)
    if situation.on_hold:
        calls.append("Promotions are on hold, until a person approves a challenger or runs `pdgate resume`.")
    if challenger.recalibration:
        if challenger.recalibration.shift < 0:
            calls.append("This recalibration lowers PDs, so a person must approve it.")
    elif first and challenger is not first and policy.second_chances == "approval":
        calls.append(f"It is a second chance: {first.label} was ranked higher, and failed on the holdout.")
    if comparison and comparison.ranks_worse and policy.worse_ranking == "approval":
        calls.append(comparison.reason)
    return calls
