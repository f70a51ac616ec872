"""The gates: each turns a few tests into a status and a plain sentence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pdgate.validation.assessment.firms import Panel
from pdgate.validation.assessment.portfolio import ModelEvidence, Portfolio
from pdgate.validation.assessment.status import JudgedTest, Status
from pdgate.validation.calibration.years import COLOURS
from pdgate.validation.policy import Policy
from pdgate.validation.record import TestRecord

Tests = Mapping[str, JudgedTest]
# A few PDs may be capped or rounded to 1. This share of the defaults lifts an AUC of 0.7 by at most 0.015.
_MOST_FORESEEN = 0.05


@dataclass(frozen=True)
class Gate:
    """One gate's verdict. `found` and `required` are `value` and `limit` in words.

    Attributes
    ----------
    name, status : str
        The gate, and "pass", "warn", "fail", "not computed" or "not applicable".
    value, limit : float
        What was measured, or None; and the policy's limit.
    found, required, detail : str
        The same in words, and a sentence or two on what it means.

    References
    ----------
    docs/validation.md, Gates.

    Examples
    --------
    >>> import pandas as pd
    >>> from pdgate.validation import validate
    >>> counts = pd.DataFrame({"pd": [0.005, 0.08], "obligors": [3000, 500], "defaults": [14, 43]})
    >>> gate = validate(counts).gate("evidence")
    >>> gate.status, gate.found, gate.required
    ('pass', '57 defaults', 'at least 20')
    """

    name: str
    status: Status
    value: float | None
    limit: float
    found: str
    required: str
    detail: str

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()


def evaluate_gates(
    tests: Tests, portfolio: Portfolio, panel: Panel, model: ModelEvidence | None, policy: Policy
) -> tuple[Gate, ...]:
    gates = (
        _discrimination(tests, model, policy),
        _stability(tests["psi"], portfolio, model, policy),
        _binomial(tests, portfolio.grade.names, policy),
        _traffic_lights(tests["correlated_traffic_lights"], policy),
        _grade_order(tests["grade_order"], portfolio, policy),
        _soundness(model),
    )
    return (_evidence(gates, portfolio, panel, model, policy), *gates)


def span(years: Sequence[str]) -> str:
    """Years in order as "2019" or "2019–2021"."""
    return "–".join(dict.fromkeys([*years[:1], *years[-1:]]))


def _evidence(
    gates: Sequence[Gate], portfolio: Portfolio, panel: Panel, model: ModelEvidence | None, policy: Policy
) -> Gate:
    obligors, defaults, mean_pd = portfolio.tested_counts.total()
    distinct = defaults - panel.repeated_defaults
    faults: list[str] = []
    warnings: list[str] = []
    if not obligors:
        faults.append("No row outside the development sample has an outcome.")
    elif distinct < policy.min_defaults:
        faults.append(f"Too few defaults to judge by: {distinct:,} among {obligors:,} obligors.")
    elif defaults == obligors:
        faults.append(
            "Every known outcome is a default. If empty cells stand for survivors, write 0 in them."
        )
    elif obligors * mean_pd >= policy.max_overstatement * defaults:
        faults.append(
            f"The mean PD, {mean_pd:.1%}, is {obligors * mean_pd / defaults:.0f} times the default rate. "
            "Are the PDs in percent, or the defaults incomplete?"
        )
    if model is None and (foreseen := int(portfolio.defaults[portfolio.tested & (portfolio.pd == 1)].sum())):
        (faults if foreseen > _MOST_FORESEEN * defaults else warnings).append(
            f"Defaulters with a PD of 100%, which flatter every test: {foreseen:,}. Leave out obligors that "
            "were already in default when they were rated."
        )
    if stuck := [gate.title.lower() for gate in gates if gate.status == "not computed"]:
        faults.append(f"These gates cannot be computed: {', '.join(stuck)}.")
    # A whole year without outcomes is merely open; gaps within a year may hide defaults.
    gaps = int(portfolio.open_counts.by_year()[0] @ (portfolio.tested_counts.by_year()[0] > 0))
    if gaps and model is None:
        warnings.append(
            f"Left out for a missing outcome: {gaps:,}. If those differ from the rest, so may the verdict."
        )
    if panel.repeated_rows:
        warnings.append(
            f"Rows that repeat a firm and year, and so overstate the evidence: {panel.repeated_rows:,}."
        )
    sentences = faults or [f"{defaults:,} of {obligors:,} tested obligors defaulted."]
    status: Status = "fail" if faults else "warn" if warnings else "pass"
    found, required = f"{distinct:,} default{'s' * (distinct != 1)}", f"at least {policy.min_defaults:,}"
    return Gate(
        "evidence", status, distinct, policy.min_defaults, found, required, " ".join(sentences + warnings)
    )


def _discrimination(tests: Tests, model: ModelEvidence | None, policy: Policy) -> Gate:
    auc, ratio = tests["auc"], tests["best_ratio"]
    required = (
        f"at least {policy.min_auc:.2f}"
        if round(policy.min_auc, 2) == policy.min_auc
        else f"at least {policy.min_auc}"
    )
    if auc.statistic is None:
        return _untested("discrimination", auc, policy.min_auc, required)
    shown = _beside(auc.statistic, policy.min_auc)
    status = auc.status
    detail = f"A defaulter gets a higher PD than a survivor {auc.statistic:.1%} of the time."
    if tests["ks"].statistic == 0:
        detail = "The PDs are all equal, or else alike for defaulters and survivors, so they rank nothing."
    elif auc.details.get("upper", 1) < 0.5:
        detail += " They rank backwards: are these chances of survival, or is a survivor marked 1?"
    if status == "fail":
        detail = f"The AUC is {shown}, under {policy.min_auc:g}. {detail}"
    if model is not None and model.best_ratio is not None:
        name = model.best_ratio[0]
        if ratio.p_value is None:
            detail += f" The comparison with {name} cannot be computed: {ratio.not_computed}."
        else:
            verb = "does significantly better, with" if ratio.status == "fail" else "has"
            detail += f" The best single ratio, {name}, {verb} an AUC of {ratio.details['ratio_auc']:.3f}."
        status = ratio.status if status == "pass" else status
        required += ", and no worse than the best ratio"
    return Gate("discrimination", status, auc.statistic, policy.min_auc, f"AUC {shown}", required, detail)


def _stability(psi: JudgedTest, portfolio: Portfolio, model: ModelEvidence | None, policy: Policy) -> Gate:
    required = f"at most {policy.max_psi:g}" + ", or a person decides" * (policy.stability == "referral")
    if psi.statistic is None:
        return _untested("stability", psi, policy.max_psi, required)
    shown = _beside(psi.statistic, policy.max_psi)
    newest = span(portfolio.year.names[portfolio.newest])
    change = {
        "pass": "is close to that at development",
        "warn": f"has moved since development: the PSI is over {policy.warn_psi:g}",
        "fail": f"is far from that at development: the PSI is {shown}, over {policy.max_psi:g}",
    }["fail" if psi.statistic > policy.max_psi else psi.status]
    detail = f"The mix of grades {f'in {newest}' if newest else 'outside development'} {change}."
    if psi.statistic > policy.max_psi and psi.statistic < 3 * psi.details["noise"]:
        detail += f" In samples this small, chance alone gives about {psi.details['noise']:.2f}."
    if model is not None and psi.status != "pass":
        detail = f"{detail} {ratio_shift(psi.statistic, model.variable_psi)}".rstrip()
    return Gate("stability", psi.status, psi.statistic, policy.max_psi, f"PSI {shown}", required, detail)


def ratio_shift(grade_psi: float, variable_psi: Mapping[str, TestRecord]) -> str:
    """Whether the firms' own ratios moved as far as the grades did; empty if no ratio was measured."""
    moves = {name: test.statistic for name, test in variable_psi.items() if test.statistic is not None}
    if not moves:
        return ""
    furthest = max(moves, key=moves.__getitem__)
    largest = f"{furthest} moved most, with a PSI of {moves[furthest]:.3f}"
    if as_far := sum(move >= grade_psi for move in moves.values()):
        return f"Of the firms' own ratios, {as_far} of {len(moves)} moved as far as the grades: {largest}."
    return (
        f"None of the firms' own ratios moved as far as the grades ({largest}), so the shift comes from "
        "several moving together, or from the model's response to the economy."
    )


def _binomial(tests: Tests, grades: Sequence[str], policy: Policy) -> Gate:
    whole, by_grade, level = tests["correlated_binomial"], tests["binomial_by_grade"], policy.binomial_level
    if whole.p_value is None or by_grade.p_value is None:
        return _untested("binomial", whole, level, _over(level))
    status: Status = "pass"
    counted = f"{whole.defaults:,} defaults against {whole.details['expected']:,.1f} expected"
    detail = f"{counted}; neither the whole nor any grade has significantly too many."
    if whole.status == "fail":
        status, detail = "fail", f"The PDs are too low: {counted}."
    elif by_grade.status == "fail":
        grade = grades[int(by_grade.details["position"])]
        counted = f"{by_grade.statistic:,.0f} defaults against {by_grade.details['expected']:,.1f} expected"
        status, detail = "fail", f"The PDs of grade {grade} are too low: {counted}."
    elif (excess := tests["overstatement"]).status == "fail" and excess.p_value is not None:
        detail = f"The PDs are more than {policy.overstatement_factor:g} times too high: {counted}."
        return _by_p_value("binomial", "fail", excess.p_value, level, detail)
    elif whole.details["p_lower"] <= level:
        status, detail = "warn", f"The PDs are significantly too high, which does not block: {counted}."
    return _by_p_value("binomial", status, min(whole.p_value, by_grade.p_value), level, detail)


def _traffic_lights(lights: JudgedTest, policy: Policy) -> Gate:
    level = policy.traffic_lights_level
    if lights.p_value is None:
        return _untested("traffic_lights", lights, level, _over(level))
    years = ", ".join(
        f"{lights.details[colour]:.0f} {colour}" for colour in COLOURS if lights.details[colour]
    )
    lead = (
        "Defaults run above the PDs"
        if lights.status == "fail"
        else "Defaults do not run significantly above the PDs"
    )
    return _by_p_value(
        "traffic_lights", lights.status, lights.p_value, level, f"{lead} year after year: {years}."
    )


def _grade_order(order: JudgedTest, portfolio: Portfolio, policy: Policy) -> Gate:
    level = policy.grade_order_level
    if order.p_value is None:
        return _untested("grade_order", order, level, _over(level))
    detail = "No grade defaults significantly more often than a worse one."
    if order.status == "fail":
        sizes, defaults, _ = portfolio.tested_counts.by_grade()
        better, worse = (
            f"{portfolio.grade.names[place]} ({defaults[place] / sizes[place]:.2%})"
            for place in (int(order.details["better"]), int(order.details["worse"]))
        )
        detail = f"Grade {better} defaults significantly more often than the worse grade {worse}."
    return _by_p_value("grade_order", order.status, order.p_value, level, detail)


def _soundness(model: ModelEvidence | None) -> Gate:
    if model is None:
        return Gate(
            "soundness", "not applicable", None, 0, "", "no faults", "Only the PDs are here, not the model."
        )
    faults = [f"{fault[:1].upper()}{fault[1:].rstrip('.')}." for fault in model.soundness]
    found = f"{len(faults)} fault{'s' * (len(faults) != 1)}"
    detail = " ".join(faults) or "No fault in convergence, separation, signs or the PDs after reloading."
    return Gate("soundness", "fail" if faults else "pass", len(faults), 0, found, "no faults", detail)


def _untested(name: str, test: JudgedTest, limit: float, required: str) -> Gate:
    reason = test.not_computed
    return Gate(name, test.status, None, limit, "", required, f"{reason[:1].upper()}{reason[1:]}.")


def _by_p_value(name: str, status: Status, p_value: float, level: float, detail: str) -> Gate:
    found = "p < 0.001" if p_value < min(0.001, level) else f"p = {_beside(p_value, level)}"
    return Gate(name, status, p_value, level, found, _over(level), detail)


def _over(level: float) -> str:
    return f"p over {level:g}"


def _beside(value: float, limit: float) -> str:
    """Three decimals, or as many as it takes to show on which side of the limit the value is."""
    side = np.sign(value - limit)
    places = next((places for places in range(3, 9) if np.sign(round(value, places) - limit) == side), 9)
    return f"{value:.{places}f}"
