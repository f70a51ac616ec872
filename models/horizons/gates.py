"""One year ahead before its gates, on the same holdout years as the first."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Mask
from pdgate.models.horizons.curve import YearVerdict
from pdgate.validation.assessment.gates import Gate
from pdgate.validation.discrimination import auc_test, delong_test
from pdgate.validation.policy import Policy
from pdgate.validation.run import validate

# Shares of the firms below each group. Defaults crowd into the top, so it is cut finer.
_GROUP_STARTS = (0.4, 0.7, 0.85, 0.95)
_CALIBRATION_GATES = ("evidence", "binomial", "traffic_lights")


@dataclass(frozen=True)
class Tested:
    """Filings whose year ahead lies in the holdout.

    `forward` is that year's PD for a firm still present, `marginal` what the year adds to the cumulative
    PD, and `first` the twelve-month PD.
    """

    year: Floats
    at_risk: Mask
    default: Mask
    forward: Floats
    marginal: Floats
    first: Floats


@dataclass(frozen=True)
class YearAssessment:
    """`counts` has obligors, defaults and the mean forward PD by year of the outcome and group."""

    verdict: YearVerdict
    gates: tuple[Gate, ...] = ()
    counts: pd.DataFrame | None = None


def assess_year(ahead: int, tested: Tested, policy: Policy) -> YearAssessment:
    present = tested.at_risk
    default, forward = tested.default[present], tested.forward[present]
    counts = _counts(tested.year[present], default, forward)
    calibration = validate(counts, policy=policy)
    evidence, *levels = (calibration.gate(name) for name in _CALIBRATION_GATES)
    # The curve also rests on who is still there, which the tests of firms that are present cannot see.
    curve = validate(_counts(tested.year, tested.default, tested.marginal), policy=policy).gate("binomial")
    ranking = _discrimination(default, forward, tested.first[present], policy)
    gates = (evidence, ranking, *levels, replace(curve, name="binomial_with_exits"))
    failures = [f"{gate.title}: {gate.detail}" for gate in gates if gate.status in ("fail", "not computed")]
    verdict = YearVerdict(ahead, not failures, " ".join(failures), ranking.value, int(default.sum()))
    return YearAssessment(verdict, gates, counts)


def _counts(year: Floats, default: Mask, pds: Floats) -> pd.DataFrame:
    group = 1 + np.searchsorted(np.unique(np.quantile(pds, _GROUP_STARTS)), pds)
    rows = pd.DataFrame({"year": year.astype(np.int64), "grade": group, "default": default, "pd": pds})
    return rows.groupby(["year", "grade"], as_index=False).agg(
        obligors=("pd", "size"), defaults=("default", "sum"), pd=("pd", "mean")
    )


def _discrimination(default: Mask, forward: Floats, first: Floats, policy: Policy) -> Gate:
    """The policy's lowest AUC is for twelve months. Further ahead, the rivals are chance and compounding."""
    level = policy.best_ratio_level
    required = "better than chance, and no worse than the twelve-month PD"
    own, against = auc_test(default, forward), delong_test(default, forward, first)
    if own.statistic is None or own.p_value is None or against.p_value is None:
        reason = own.not_computed or against.not_computed
        return Gate("discrimination", "not computed", None, 0.5, "", required, f"{reason.capitalize()}.")
    rival = f"the twelve-month PD, whose AUC for this year is {against.details['other_auc']:.3f}"
    if own.p_value > level:
        passed, detail = False, f"The AUC of {own.statistic:.3f} is not significantly better than chance."
    elif against.details["p_lower"] <= level:
        passed, detail = False, f"The AUC of {own.statistic:.3f} is significantly worse than that of {rival}."
    else:
        passed, detail = True, f"It ranks better than chance, and not significantly worse than {rival}."
    found = f"AUC {own.statistic:.3f}"
    return Gate("discrimination", "pass" if passed else "fail", own.statistic, 0.5, found, required, detail)
