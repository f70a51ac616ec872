from datetime import date, timedelta

import pytest

from pdgate.validation.promotion.health import Finding, health_of, with_finding


@pytest.mark.parametrize(
    ("findings", "status"),
    [
        ([], "failing"),
        ([("retrain", 0, True)], "passing"),
        ([("retrain", 0, True), ("monitor", 1, False)], "failing"),
        ([("retrain", 0, False), ("retrain", 1, True)], "passing"),
        ([("monitor", 1, False), ("monitor", 2, True)], "passing"),
        ([("monitor", 1, False), ("retrain", 2, True)], "failing"),
        ([("retrain", 1, False), ("monitor", 2, True)], "failing"),
        ([("monitor", 1, False), ("retrain", 400, True)], "passing"),
        ([("retrain", 400, False), ("retrain", 0, True)], "failing"),
        ([("retrain", 400, True), ("monitor", 0, False)], "passing"),
    ],
)
def test_which_finding_counts(findings, status):
    standing = {}
    for source, day, passed in findings:
        finding = Finding(date(2020, 1, 1) + timedelta(day), [] if passed else ["Binomial."])
        standing = with_finding(standing, source, finding)
    assert health_of(standing, []).status == status
    assert health_of(standing, ["Batch 1 was withdrawn."]).status == "tainted"
