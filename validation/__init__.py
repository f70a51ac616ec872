"""Statistical tests of PDs, the gates and the promotion rule.

The names in `__all__` are public. Each is imported on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pdgate.core.errors import InputError

if TYPE_CHECKING:
    from pdgate.validation.assessment.gates import Gate
    from pdgate.validation.assessment.status import JudgedTest
    from pdgate.validation.calibration.binomial import (
        binomial_test,
        critical_defaults,
        jeffreys_test,
        spiegelhalter_test,
        zone,
    )
    from pdgate.validation.calibration.grades import (
        chi_square_test,
        grade_order_test,
        grade_range_test,
        prudent_pds,
    )
    from pdgate.validation.calibration.homogeneity import heterogeneity_test, homogeneity_test
    from pdgate.validation.calibration.power import detectable_understatement
    from pdgate.validation.calibration.years import estimate_correlation, normal_test, traffic_lights_test
    from pdgate.validation.cutoff import Cutoff, best_cutoff, cheapest_cutoff, hit_ratio
    from pdgate.validation.discrimination import (
        accuracy_ratio,
        auc,
        auc_decline_test,
        auc_test,
        brier_score,
        delong_test,
        ks_test,
        log_loss_score,
        power_curves,
    )
    from pdgate.validation.options import CostOptions
    from pdgate.validation.policy import Policy, load_policy
    from pdgate.validation.record import TestRecord
    from pdgate.validation.run import Validation, validate
    from pdgate.validation.stability.concentration import concentration
    from pdgate.validation.stability.migration import migration_bandwidths, migration_matrix
    from pdgate.validation.stability.migration_order import migration_z_tests
    from pdgate.validation.stability.psi import Bins, psi, variable_psi

__all__ = [
    "Bins",
    "CostOptions",
    "Cutoff",
    "Gate",
    "InputError",
    "JudgedTest",
    "Policy",
    "TestRecord",
    "Validation",
    "accuracy_ratio",
    "auc",
    "auc_decline_test",
    "auc_test",
    "best_cutoff",
    "binomial_test",
    "brier_score",
    "cheapest_cutoff",
    "chi_square_test",
    "concentration",
    "critical_defaults",
    "delong_test",
    "detectable_understatement",
    "estimate_correlation",
    "grade_order_test",
    "grade_range_test",
    "heterogeneity_test",
    "hit_ratio",
    "homogeneity_test",
    "jeffreys_test",
    "ks_test",
    "load_policy",
    "log_loss_score",
    "migration_bandwidths",
    "migration_matrix",
    "migration_z_tests",
    "normal_test",
    "power_curves",
    "prudent_pds",
    "psi",
    "spiegelhalter_test",
    "traffic_lights_test",
    "validate",
    "variable_psi",
    "zone",
]

_MODULES = {
    "assessment.gates": ("Gate",),
    "assessment.status": ("JudgedTest",),
    "calibration.binomial": (
        "binomial_test",
        "critical_defaults",
        "jeffreys_test",
        "spiegelhalter_test",
        "zone",
    ),
    "calibration.grades": ("chi_square_test", "grade_order_test", "grade_range_test", "prudent_pds"),
    "calibration.homogeneity": ("heterogeneity_test", "homogeneity_test"),
    "calibration.power": ("detectable_understatement",),
    "calibration.years": ("estimate_correlation", "normal_test", "traffic_lights_test"),
    "cutoff": ("Cutoff", "best_cutoff", "cheapest_cutoff", "hit_ratio"),
    "discrimination": (
        "accuracy_ratio",
        "auc",
        "auc_decline_test",
        "auc_test",
        "brier_score",
        "delong_test",
        "ks_test",
        "log_loss_score",
        "power_curves",
    ),
    "options": ("CostOptions",),
    "policy": ("Policy", "load_policy"),
    "record": ("TestRecord",),
    "run": ("Validation", "validate"),
    "stability.concentration": ("concentration",),
    "stability.migration": ("migration_bandwidths", "migration_matrix"),
    "stability.migration_order": ("migration_z_tests",),
    "stability.psi": ("Bins", "psi", "variable_psi"),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
