"""Every test, every segment and the policy, as tables."""

import pandas as pd

from pdgate.reporting.blocks import Block, Facts, Table, Text
from pdgate.validation.assessment.result import Assessment
from pdgate.validation.assessment.sample import Segment
from pdgate.validation.policy import Policy
from pdgate.validation.report.evidence.names import TEST_NAMES, described

_SEGMENT_FORMATS = {
    **dict.fromkeys(("mean_pd", "default_rate"), ".2%"),
    **dict.fromkeys(("auc", "ks", "psi"), ".3f"),
    "brier": ".4f",
    "binomial_p": "p",
}


def test_blocks(validation: Assessment) -> list[Block]:
    rows = []
    places = {name: place for place, name in enumerate(TEST_NAMES)}
    for test in sorted(validation.tests, key=lambda test: places.get(test.name, len(places))):
        title, statistic = described(test.name)
        remark = test.not_computed or test.null_hypothesis
        rows.append(
            (title, test.status, test.statistic, statistic, test.p_value, remark[:1].upper() + remark[1:])
        )
    columns = [
        "test",
        "status",
        "statistic",
        "which_is",
        "p_value",
        "Null hypothesis, or why there is no test",
    ]
    note = (
        f"Tests outside the gates warn at p ≤ {validation.policy.warning_level:g}. Those that take defaults "
        "for independent (the independent binomial and traffic lights, Jeffreys, Hosmer-Lemeshow, "
        "Spiegelhalter, grade ranges) often warn on correct PDs in a large portfolio, since a bad year "
        "hits all obligors at once."
    )
    return [
        Table(
            "tests", "Tests on the whole sample", pd.DataFrame(rows, columns=columns), {"p_value": "p"}, note
        )
    ]


def segment_blocks(validation: Assessment) -> list[Block]:
    dimensions: dict[str, list[Segment]] = {}
    for segment in validation.segments:
        dimensions.setdefault(segment.dimension, []).append(segment)
    blocks: list[Block] = []
    for dimension, segments in dimensions.items():
        frame = pd.DataFrame(
            [_segment_row(segment, len(segments), validation.policy) for segment in segments]
        )
        blocks.append(Table(f"by_{dimension}", f"By {dimension}", frame, _SEGMENT_FORMATS))
    explanation = Text(
        "Segments never block. One warns if its correlated binomial test rejects after correcting for the "
        "number of segments (low PDs), or if the whole 95% interval of its AUC is under the policy's limit "
        "(weak AUC). report.json holds every test for every segment."
    )
    return [explanation, *blocks] if blocks else []


def policy_blocks(validation: Assessment) -> list[Block]:
    policy, usual = validation.policy, _settings(Policy())
    rows = [
        (name, value, usual[name] if value != usual[name] else "", Policy.model_fields[name].description)
        for name, value in _settings(policy).items()
    ]
    frame = pd.DataFrame(rows, columns=["setting", "value", "Default, if changed", "meaning"])
    if not frame["Default, if changed"].any():
        frame = frame.drop(columns="Default, if changed")
    facts = Facts({"Revision": policy.revision, "SHA-256 of the values": policy.digest})
    return [facts, Table("policy", "The policy by which this verdict was reached", frame)]


def _settings(policy: Policy) -> dict[str, str]:
    values = policy.model_dump(exclude={"format", "revision"})
    values["champion_families"] = ", ".join(policy.champion_families) or "all"
    values["costs"] = ", ".join(
        f"{name} {value:g}" for name, value in values["costs"].items() if value is not None
    )
    return {name: _shown(value) for name, value in values.items()}


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "not set" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _segment_row(segment: Segment, count: int, policy: Policy) -> dict[str, object]:
    tests = {test.name: test for test in segment.tests}
    p_value = tests["correlated_binomial"].p_value
    faults = {
        "low PDs": p_value is not None and p_value * count <= policy.warning_level,
        "weak AUC": tests["auc"].details.get("upper", 1) < policy.min_auc,
    }
    status = "pass" if tests["auc"].details else "not computed"
    if any(faults.values()):
        status = f"warn: {', '.join(fault for fault, found in faults.items() if found)}"
    return {
        segment.dimension: segment.name,
        "obligors": segment.obligors,
        "defaults": segment.defaults,
        "mean_pd": segment.mean_pd,
        "default_rate": segment.defaults / segment.obligors,
        "binomial_p": p_value,
        **{name: tests[name].statistic for name in ("auc", "ks", "brier", "psi") if name in tests},
        "status": status,
    }
