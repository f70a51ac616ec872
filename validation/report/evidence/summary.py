"""The gates, the sample, and what the evidence cannot show."""

import pandas as pd

from pdgate.reporting.blocks import Facts, Table, Text
from pdgate.validation.assessment.gates import span
from pdgate.validation.assessment.result import Assessment
from pdgate.validation.report.evidence.names import described

# Under this many defaults, the gates benchmark shows PDs at half the truth passing too often.
FEW_DEFAULTS = 100


def gate_table(validation: Assessment) -> Table:
    rows = [
        (gate.title, gate.status, gate.found or None, gate.required, gate.detail) for gate in validation.gates
    ]
    policy = validation.policy
    note = (
        f"Policy revision {policy.revision} ({policy.digest[:12]}). A p-value is the chance of a result "
        "this bad if the PDs were right, at an asset correlation of "
        f"{100 * policy.asset_correlation:g}%{_estimate(validation)}."
    )
    frame = pd.DataFrame(rows, columns=["gate", "status", "found", "required", "meaning"])
    return Table("gates", "Gates", frame, note=note)


def scope_facts(validation: Assessment) -> Facts:
    scope = validation.scope
    items = {"Tested": f"{scope.obligors:,} obligors, {span(scope.years) or 'undated'}"}
    if scope.mean_pd is not None:
        items["Default rate"] = (
            f"{scope.defaults / scope.obligors:.2%}, against a mean PD of {scope.mean_pd:.2%}"
        )
    if validation.auc_interval:
        lower, upper = validation.auc_interval
        items["AUC"] = f"{validation.auc:.3f} (95% interval {lower:.3f} to {upper:.3f})"
    if scope.obligors:
        items["Power"] = power_text(validation)
    untested = {"for development": scope.development_obligors, "without an outcome": scope.open_obligors}
    if any(untested.values()):
        items["Not tested"] = ", ".join(f"{count:,} {why}" for why, count in untested.items() if count)
    return Facts(items)


def power_text(validation: Assessment) -> str:
    """How far too low the PDs would have to be for this sample to show it."""
    factor = validation.detectable_understatement
    if factor is None:
        return "none: no number of defaults in this sample could show that the PDs are too low"
    return f"PDs at {1 / factor:.0%} of the truth or less would be caught four times in five"


def warning_text(validation: Assessment) -> list[Text]:
    """The tests that warn without blocking, in one paragraph if there are any."""
    names = [described(test.name)[0] for test in validation.tests if test.status == "warn"]
    names += [f"PSI of {name}" for name, test in validation.variable_psi.items() if test.status == "warn"]
    return [Text(f"Warnings from tests that do not block: {'; '.join(names)}.", "warning")] if names else []


def limits(validation: Assessment) -> list[str]:
    """What this validation cannot show, or shows only weakly."""
    scope, policy = validation.scope, validation.policy
    sentences = [
        f"The {gate.title.lower()} gate is {gate.status}. {gate.detail}"
        for gate in validation.gates
        if gate.status.startswith("not")
    ]
    if scope.obligors and scope.defaults < FEW_DEFAULTS:
        sentences.append(
            f"With so few defaults ({scope.defaults}), the calibration tests are weak: PDs that are half "
            "the truth may well pass. Read the prudent PDs in the grade table."
        )
    if scope.years:
        sentences.append(
            f"Outcomes were tested in {span(scope.years)} only. They say little about other states of the "
            "economy."
        )
    elif scope.obligors:
        sentences.append(
            "The rows have no years, so nothing shows that the test is out of time. The correlated tests "
            "treat them as one year, which makes them lenient if there are several."
        )
    correlation = validation.test("asset_correlation")
    if correlation.status == "warn":
        sentences.append(
            f"Yearly defaults scatter as at an asset correlation of {correlation.statistic:.1%}, more than "
            f"the policy's {100 * policy.asset_correlation:g}%. The gates then reject correct PDs more "
            "often than stated."
        )
    if scope.open_obligors:
        sentences.append(
            f"Obligors without an outcome ({scope.open_obligors:,}) count for stability and migration only."
        )
    if not scope.own_model:
        sentences.append(
            "The PDs and outcomes are taken as given. Nothing here shows that each PD was made before its "
            "outcome was known, or that all defaults are recorded."
        )
    return [
        *sentences,
        *scope.notes,
        "The calibration gates are one-sided: PDs that are too high warn, and do not block."
        if policy.overstatement_factor is None
        else f"PDs that are too high block only if significantly over {policy.overstatement_factor:g} times "
        "the default rate.",
        "The gates' levels are a policy that the user chose, not regulation.",
    ]


def _estimate(validation: Assessment) -> str:
    found = validation.test("asset_correlation")
    if found.statistic is None:
        return ""
    years, lower, upper = (found.details[key] for key in ("years", "lower", "upper"))
    return f"; the {years:.0f} years of these data suggest {found.statistic:.1%} ({lower:.1%} to {upper:.1%})"
