"""What the policy makes of a test's finding."""

from dataclasses import dataclass
from typing import Literal

from pdgate.validation.policy import Policy
from pdgate.validation.record import TestRecord

Status = Literal["pass", "warn", "fail", "info", "not computed", "not applicable"]


@dataclass(frozen=True)
class JudgedTest(TestRecord):
    """A test with its status. Only a test that a gate rests on can `fail`; a mere measure is `info`.

    Attributes
    ----------
    status : str
        "pass", "warn", "fail", "info", "not computed" or "not applicable". The rest is as in `TestRecord`.

    References
    ----------
    docs/validation.md, Gates.

    Examples
    --------
    >>> import pandas as pd
    >>> from pdgate.validation import validate
    >>> counts = pd.DataFrame({"pd": [0.005, 0.08], "obligors": [3000, 500], "defaults": [14, 43]})
    >>> test = validate(counts).test("correlated_binomial")
    >>> test.status, round(test.p_value, 2)
    ('pass', 0.41)
    """

    status: Status = "info"


def apply_policy(record: TestRecord, policy: Policy, name: str = "") -> JudgedTest:
    """The record with its status, under another name if one is given."""
    name = name or record.name
    return JudgedTest(**{**vars(record), "name": name, "status": _status(name, record, policy)})


def not_applicable(name: str, reason: str) -> JudgedTest:
    """A test whose input the table does not have."""
    return JudgedTest(name, "", 0, None, not_computed=reason, status="not applicable")


def _status(name: str, record: TestRecord, policy: Policy) -> Status:
    value, p_value = record.statistic, record.p_value
    if value is None:
        return "not computed"
    blocking_levels = {
        "correlated_binomial": policy.binomial_level,
        "binomial_by_grade": policy.binomial_level,
        "correlated_traffic_lights": policy.traffic_lights_level,
        "overstatement": policy.binomial_level,
        "grade_order": policy.grade_order_level,
        "best_ratio": policy.best_ratio_level,
    }
    match name:
        case "auc":
            return "pass" if value >= policy.min_auc else "fail"
        case "psi":
            blocks = value > policy.max_psi and policy.stability == "gate"
            return "fail" if blocks else "warn" if value > policy.warn_psi else "pass"
        case "variable_psi":
            return "warn" if value > policy.warn_psi else "pass"
        case "concentration":
            return "warn" if value > policy.warn_concentration else "pass"
        case "asset_correlation":
            return "warn" if record.details["lower"] > policy.asset_correlation else "pass"
    if p_value is None or name in ("ks", "heterogeneity"):  # For these two, a small p-value is good news.
        return "info"
    if name in blocking_levels:
        return "fail" if p_value <= blocking_levels[name] else "pass"
    return "warn" if p_value <= policy.warning_level else "pass"
