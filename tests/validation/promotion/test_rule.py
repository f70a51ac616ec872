from dataclasses import replace

import pytest

from pdgate.validation import Policy
from pdgate.validation.policy import starter_policy
from pdgate.validation.promotion.comparison import Comparison
from pdgate.validation.promotion.recalibration import Recalibration
from pdgate.validation.promotion.rule import Situation, Verdict, decide, to_recalibrate

OLD, NEW = Policy(), starter_policy()
GOOD = Verdict(2, "logit")
BAD = Verdict(3, "probit", ["Discrimination."])
TOO_LOW = Verdict(4, "cloglog", ["Binomial."], fails_on_level_alone=True)
UNSOUND = Verdict(5, "su_normal", ["Soundness."], unsound=True)
REFERRED = Verdict(6, "logit", referrals=["Stability."])
RAISED, LOWERED = (Verdict(7, "logit", recalibration=Recalibration(1, s, 2020, 2021)) for s in (0.7, -0.7))
WAITING = Verdict(8, "additive")

NONE = Situation()
HEALTHY = Situation(1, Verdict(1, "logit"))
FAILING = Situation(1, replace(TOO_LOW, version=1))
TAINTED = replace(HEALTHY, disqualified="Batch 1 was withdrawn.")
HELD = replace(HEALTHY, on_hold=True)
FAILING_HELD = replace(FAILING, on_hold=True)
ASKED = replace(HELD, waiting=WAITING)
APPROVAL = NEW.model_copy(update={"promotion": "approval"})
PROBIT_ONLY = NEW.model_copy(update={"champion_families": ("probit",)})
LOGIT_ONLY = NEW.model_copy(update={"champion_families": ("logit",)})

# Each gives how the challenger compares with the champion, and then with a version that waits.
CASES = {
    "a first champion": ([GOOD], NONE, "", NEW, "promoted", 2),
    "nothing passes": ([BAD, TOO_LOW], FAILING, "better", NEW, "rejected", 3),
    "a gain beyond the margin": ([GOOD], HEALTHY, "better", NEW, "promoted", 2),
    "a gain within it": ([GOOD], HEALTHY, "same", NEW, "kept", 2),
    "a failing champion needs no margin": ([GOOD], FAILING, "same", NEW, "promoted", 2),
    "nor does a tainted one": ([GOOD], TAINTED, "same", NEW, "promoted", 2),
    "nor an alias at a stranger's model": ([GOOD], Situation(9), "", NEW, "promoted", 2),
    "a replacement that ranks worse": ([GOOD], FAILING, "worse", NEW, "awaiting_approval", 2),
    "which an old policy promotes": ([GOOD], FAILING, "worse", OLD, "promoted", 2),
    "a second chance": ([BAD, GOOD], NONE, "", NEW, "awaiting_approval", 2),
    "which an old policy gives": ([BAD, GOOD], NONE, "", OLD, "promoted", 2),
    "a second chance that would not win": ([BAD, GOOD], HEALTHY, "same", NEW, "kept", 2),
    "an unsound fit is passed over": ([UNSOUND, GOOD], NONE, "", NEW, "promoted", 2),
    "so is a barred family": ([BAD, GOOD], NONE, "", LOGIT_ONLY, "promoted", 2),
    "only a barred family passes": ([GOOD], HEALTHY, "better", PROBIT_ONLY, "kept", 2),
    "a model that was turned down": ([replace(GOOD, turned_down=True)], NONE, "", NEW, "rejected", 2),
    "a shift in the population": ([REFERRED], NONE, "", NEW, "awaiting_approval", 6),
    "every promotion needs a person": ([GOOD], HEALTHY, "better", APPROVAL, "awaiting_approval", 2),
    "a hold": ([GOOD], HELD, "better", OLD, "awaiting_approval", 2),
    "a hold on a failing champion": ([RAISED], FAILING_HELD, "better", NEW, "awaiting_approval", 7),
    "a hold asks nothing without a gain": ([GOOD], HELD, "same", NEW, "kept", 2),
    "a run that only reports": ([GOOD], replace(FAILING, report_only="No."), "better", OLD, "kept", 2),
    "which asks nobody either": ([GOOD], Situation(report_only="No."), "", APPROVAL, "kept", 2),
    "a request outlasts its like": ([GOOD], ASKED, "better same", NEW, "kept", 2),
    "but not a better one": ([GOOD], ASKED, "better better", NEW, "awaiting_approval", 2),
    "nor its own failure": ([GOOD], replace(ASKED, waiting=BAD), "better same", NEW, "awaiting_approval", 2),
    "a recalibration upwards": ([TOO_LOW, RAISED], FAILING, "better", NEW, "promoted", 7),
    "a recalibration downwards": ([TOO_LOW, LOWERED], FAILING, "better", NEW, "awaiting_approval", 7),
    "a recalibration before a second chance": ([TOO_LOW, GOOD, RAISED], FAILING, "same", NEW, "promoted", 7),
    "one that fails": ([TOO_LOW, replace(RAISED, failures=["x"])], FAILING, "same", NEW, "rejected", 4),
}  # fmt: skip


@pytest.mark.parametrize(
    ("candidates", "situation", "found", "policy", "outcome", "version"), CASES.values(), ids=CASES
)
def test_decision(candidates, situation, found, policy, outcome, version):
    words = iter(found.split())

    def compare(*_):
        word = next(words)
        return Comparison(0.8, 0.8, 0.1, 0.1, 0.5, word == "better", word, ranks_worse=word == "worse")

    decision = decide(candidates, situation, compare, policy)
    assert (decision.outcome, decision.subject.version) == (outcome, version)


@pytest.mark.parametrize(
    ("candidates", "situation", "policy", "parent"),
    [
        ([TOO_LOW], FAILING, NEW, 1),
        ([TOO_LOW], FAILING, OLD, None),
        ([TOO_LOW], NONE, NEW, 4),
        ([TOO_LOW], replace(FAILING, disqualified="Withdrawn."), NEW, 4),
        ([TOO_LOW], HEALTHY, NEW, None),
        ([GOOD, TOO_LOW], FAILING, NEW, None),
        ([BAD, TOO_LOW], NONE, NEW, None),
        ([UNSOUND, TOO_LOW], NONE, NEW, 4),
        ([BAD], FAILING, PROBIT_ONLY, None),
    ],
)
def test_what_is_recalibrated(candidates, situation, policy, parent):
    chosen = to_recalibrate(candidates, situation, policy)
    assert (chosen and chosen.version) == parent
