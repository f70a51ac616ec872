import pytest

from pdgate.validation import Policy
from pdgate.validation.promotion.comparison import Comparison
from pdgate.validation.promotion.rule import Situation, Verdict, decide

GOOD, BAD = Verdict(2, "logit"), Verdict(3, "probit", ["Binomial."])
HEALTHY, FAILING = (Situation(1, Verdict(1, "logit", failures)) for failures in ([], ["Binomial."]))


@pytest.mark.parametrize(
    ("candidates", "situation", "better", "policy", "outcome", "version"),
    [
        ([GOOD], Situation(), False, Policy(), "promoted", 2),
        ([BAD], Situation(), True, Policy(), "rejected", 3),
        ([BAD, GOOD], Situation(), False, Policy(), "promoted", 2),
        ([GOOD], HEALTHY, True, Policy(), "promoted", 2),
        ([GOOD], HEALTHY, False, Policy(), "kept", 2),
        ([GOOD], FAILING, False, Policy(), "promoted", 2),
        ([GOOD], Situation(9), False, Policy(), "promoted", 2),
        ([GOOD], HEALTHY, True, Policy(promotion="approval"), "awaiting_approval", 2),
        ([GOOD], HEALTHY, True, Policy(champion_families=["probit"]), "kept", 2),
        ([Verdict(2, "logit", turned_down=True)], Situation(), True, Policy(), "rejected", 2),
    ],
)
def test_cases(candidates, situation, better, policy, outcome, version):
    comparison = Comparison(0.8, 0.8, 0.1, 0.1, 0.5, better, "")
    decision = decide(candidates, situation, lambda *_: comparison, policy)
    assert (decision.outcome, decision.subject.version) == (outcome, version)
