"""The result of a validation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import pandas as pd

from pdgate.core.jsonable import jsonable
from pdgate.validation.assessment.gates import Gate
from pdgate.validation.assessment.portfolio import Counts
from pdgate.validation.assessment.sample import Segment
from pdgate.validation.assessment.status import JudgedTest
from pdgate.validation.calibration.power import detectable_understatement
from pdgate.validation.options import CostOptions
from pdgate.validation.policy import Policy

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Scope:
    """What was tested. `mean_pd` is None if nothing was, and `years` is empty for undated rows."""

    obligors: int
    defaults: int
    mean_pd: float | None
    years: tuple[str, ...]
    development_obligors: int
    open_obligors: int
    newest_years: tuple[str, ...]
    own_model: bool
    cutoff: float | None
    costs: CostOptions
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """The verdict on a set of PDs, the policy that gave it, and the tests and tables behind it.

    `tables` holds `grades`, `years`, `zones`, `curves`, `migration`, `migration_z`, `homogeneity`,
    `heterogeneity` and `worst_misses`; one that the data cannot fill is empty. No row of the input is kept,
    but for the ten of `worst_misses`.
    """

    policy: Policy
    gates: tuple[Gate, ...]
    tests: tuple[JudgedTest, ...]
    segments: tuple[Segment, ...]
    variable_psi: Mapping[str, JudgedTest]
    scope: Scope
    tables: Mapping[str, pd.DataFrame]
    counts: Counts = field(compare=False)

    def __repr__(self) -> str:
        gates = ", ".join(f"{gate.name}: {gate.status}" for gate in self.gates)
        return f"<{type(self).__name__} {'passed' if self.passed else 'failed'} ({gates})>"

    @property
    def passed(self) -> bool:
        """Whether every gate that applies was computed and none failed."""
        return not any(gate.status in ("fail", "not computed") for gate in self.gates)

    @property
    def failures(self) -> list[str]:
        """Why it did not pass, in a sentence or two for each gate."""
        return [
            f"{gate.title}{' is not computed' * (gate.status != 'fail')}: {gate.detail}"
            for gate in self.gates
            if gate.status in ("fail", "not computed")
        ]

    @property
    def referrals(self) -> list[str]:
        """What the policy leaves to a person instead of failing it, in a sentence or two each."""
        gate = self.gate("stability")
        beyond = gate.status == "warn" and gate.value is not None and gate.value > gate.limit
        return [f"{gate.title}: {gate.detail}"] if beyond else []

    @property
    def failed_on_level_alone(self) -> bool:
        """Whether it failed, and only because its PDs are too low or too high, which a shift may mend."""
        blocking = {gate.name for gate in self.gates if gate.status in ("fail", "not computed")}
        return bool(blocking) and blocking <= {"binomial", "traffic_lights"}

    @cached_property
    def detectable_understatement(self) -> float | None:
        """How many times the PDs the truth must be, for the binomial gate to fail four samples in five."""
        sizes, _, pds = self.counts.by_year()
        level, correlation = self.policy.binomial_level, self.policy.asset_correlation
        return detectable_understatement(sizes, pds, level=level, correlation=correlation)

    def gate(self, name: str) -> Gate:
        return {gate.name: gate for gate in self.gates}[name]

    def test(self, name: str) -> JudgedTest:
        return {test.name: test for test in self.tests}[name]

    @property
    def auc(self) -> float | None:
        return self.test("auc").statistic

    @property
    def auc_interval(self) -> tuple[float, float] | None:
        """DeLong's 95% interval."""
        details = self.test("auc").details
        return (details["lower"], details["upper"]) if details else None

    @property
    def log_loss(self) -> float | None:
        return self.test("log_loss").statistic

    @property
    def metrics(self) -> dict[str, float]:
        """Every statistic by its test's name, and every p-value by that name and `_p`."""
        values = {
            "passed": self.passed,
            "obligors": self.scope.obligors,
            "defaults": self.scope.defaults,
            "mean_pd": self.scope.mean_pd,
            **{test.name: test.statistic for test in self.tests},
            **{f"{test.name}_p": test.p_value for test in self.tests},
        }
        return {
            name: float(value)
            for name, value in values.items()
            if value is not None and jsonable(value) is not None
        }

    def to_dict(self) -> dict[str, Any]:
        """Everything, as strict JSON can hold it. An infinite statistic becomes None."""
        content = {
            "format_version": FORMAT_VERSION,
            "passed": self.passed,
            "failures": self.failures,
            "referrals": self.referrals,
            "detectable_understatement": self.detectable_understatement,
            "policy": self.policy.model_dump(mode="json"),
            "policy_digest": self.policy.digest,
            "scope": {**vars(self.scope), "costs": self.scope.costs.model_dump()},
            "gates": self.gates,
            "tests": self.tests,
            "variable_psi": self.variable_psi,
            "segments": self.segments,
            "tables": self.tables,
        }
        return cast("dict[str, Any]", jsonable(content))
