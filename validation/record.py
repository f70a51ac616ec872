"""The record that every statistical test returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

NO_OBLIGORS = "there are no obligors with a known outcome"


@dataclass(frozen=True)
class TestRecord:
    """What a test found. It passes no judgement: thresholds belong to the policy.

    `p_value` is None for a measure that has no test. A test that cannot be computed has neither statistic
    nor p-value, and `not_computed` says why.

    Attributes
    ----------
    name, null_hypothesis : str
        The test, and what a small p-value speaks against.
    obligors, defaults : int
        The sample's size. `defaults` is None for a measure that needs no outcomes.
    statistic, p_value : float or None
        The finding.
    details : mapping
        Further figures, which each test names.
    not_computed : str
        Why there is no finding, or empty.

    References
    ----------
    docs/validation.md, In Python.

    Examples
    --------
    >>> from pdgate.validation import auc_test
    >>> auc_test([0, 0], [0.01, 0.02]).not_computed
    'there are no defaults'
    """

    __test__ = False  # Keeps pytest from collecting the class wherever it is imported.

    name: str
    null_hypothesis: str
    obligors: int
    defaults: int | None
    statistic: float | None = None
    p_value: float | None = None
    details: Mapping[str, float] = field(default_factory=dict)
    not_computed: str = ""

    def because(self, reason: str) -> "TestRecord":
        """This test, marked as impossible to compute."""
        return TestRecord(self.name, self.null_hypothesis, self.obligors, self.defaults, not_computed=reason)

    def found(self, statistic: float, p_value: float | None = None, **details: float) -> "TestRecord":
        """This test with its findings. NaN compares false with any limit, so it is never let through."""
        if math.isnan(statistic) or (p_value is not None and math.isnan(p_value)):
            return self.because("the statistic is undefined for these data")
        return TestRecord(
            self.name,
            self.null_hypothesis,
            self.obligors,
            self.defaults,
            float(statistic),
            None if p_value is None else min(max(float(p_value), 0.0), 1.0),
            {key: float(value) for key, value in details.items()},
        )
