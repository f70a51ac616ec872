"""All tests and gates on a table of PDs and outcomes."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pdgate.core.arrays import Mask
from pdgate.validation.assessment import columns, inputs, overall, tables
from pdgate.validation.assessment.firms import follow_firms, worst_misses
from pdgate.validation.assessment.gates import Gate, evaluate_gates
from pdgate.validation.assessment.portfolio import ModelEvidence, Portfolio, newest_years
from pdgate.validation.assessment.result import Assessment, Scope
from pdgate.validation.assessment.sample import TestedSample
from pdgate.validation.assessment.status import apply_policy
from pdgate.validation.assessment.supervisory import supervisory_evidence
from pdgate.validation.cutoff import best_cutoff_of
from pdgate.validation.options import CostOptions
from pdgate.validation.policy import Policy

__all__ = ["Gate", "ModelEvidence", "Validation", "newest_rows", "validate", "validate_model"]


class Validation(Assessment):
    """The verdict on a set of PDs, with the tests and tables behind it, and its report.

    Attributes
    ----------
    passed, failures, referrals
        The verdict; a sentence for each gate that blocks; and one for each matter that is left to a person.
    gates, tests, segments, tables
        The evidence. `gate(name)` and `test(name)` look one up, and `to_dict()` gives all as JSON data.
    detectable_understatement : float or None
        How many times the PDs the truth must be, for this sample to show it four times in five.
    policy : Policy
        The levels by which it was judged.

    References
    ----------
    docs/validation.md, In Python.

    Examples
    --------
    >>> import pandas as pd
    >>> from pdgate.validation import validate
    >>> counts = pd.DataFrame({"pd": [0.005, 0.08], "obligors": [3000, 500], "defaults": [14, 43]})
    >>> result = validate(counts)
    >>> result.passed, round(result.auc, 3), round(result.detectable_understatement, 1)
    (True, 0.811, 2.6)
    """

    def write_report(
        self, folder: str | Path, *, name: str = "PDs", lineage: Mapping[str, str] | None = None
    ) -> Path:
        """Write report.html, report.json and tables/*.csv into `folder`, and return the page's path.

        `name` says whose PDs these are, and `lineage` adds labelled facts about where they came from.
        """
        from pdgate.reporting.write import write_report
        from pdgate.validation.report.standalone import validation_document

        return write_report(validation_document(self, name, lineage or {}), Path(folder))


def validate(frame: pd.DataFrame, *, policy: Policy | None = None) -> Validation:
    """Test and judge PDs from any system.

    `frame` has `pd` (a fraction) and `default` (1, 0, or missing while unknown) for each obligor, or else
    `pd`, `obligors` and `defaults` for each grade and year. It may have `year`, `grade`, `firm_id`, `phase`,
    `industry`, `size` and `sample`. Rows whose sample is `development` are the reference for stability, and
    their outcomes are not tested. A table that cannot be read raises `InputError`, naming the row.

    Parameters
    ----------
    frame : DataFrame
        The table, as described above.
    policy : Policy, optional
        The gates' levels. The default policy, if not given.

    References
    ----------
    Basel Committee on Banking Supervision (2005), Working Paper 14, Studies on the Validation of Internal
    Rating Systems.
    European Central Bank (2019), Instructions for reporting the validation results of internal models, 2.5.

    Examples
    --------
    >>> import pandas as pd
    >>> from pdgate.validation import validate
    >>> counts = pd.DataFrame({"pd": [0.005, 0.08], "obligors": [3000, 500], "defaults": [14, 43]})
    >>> validate(counts).passed
    True
    >>> validate(counts.assign(pd=counts["pd"] / 3)).failures
    ['Binomial: The PDs are too low: 57 defaults against 18.3 expected.']
    """
    return _assess(inputs.read_portfolio(frame), None, policy or Policy())


def validate_model(
    frame: pd.DataFrame, evidence: ModelEvidence, policy: Policy, *, gates_only: bool = False
) -> Validation:
    """`validate` for a model of our own, whose `sample` is `development`, `holdout` or `current` (open).

    `gates_only` gives the same verdict sooner, for simulations: no segments or tables, and so no report.
    """
    portfolio = inputs.read_portfolio(frame, evidence.grade_ranges)
    current = frame["sample"].eq("current").to_numpy()
    return _assess(
        replace(portfolio, defaults=np.where(current, np.nan, portfolio.defaults)),
        evidence,
        policy,
        gates_only,
    )


def newest_rows(frame: pd.DataFrame) -> Mask:
    """The rows that the stability gate compares with the development sample, by `sample` and `year`."""
    given = inputs.find_columns(frame)
    development, _ = inputs.development_rows(given.get("sample"), len(frame))
    year = inputs.read_years(given.get("year"), development)
    sizes = columns.counts(given["obligors"])[~development] if "obligors" in given else None
    newest = newest_years(np.bincount(year.codes[~development], sizes, len(year.names) + 1).astype(np.int64))
    chosen: Mask = ~development & (year.codes >= newest.start) & (year.codes < newest.stop)
    return chosen


def _assess(
    portfolio: Portfolio, model: ModelEvidence | None, policy: Policy, gates_only: bool = False
) -> Validation:
    sample = TestedSample(portfolio)
    costs = model.costs if model else policy.costs
    cutoff = model.cutoff if model else None
    if cutoff is None and not sample.ranking.missing_class:
        cutoff = best_cutoff_of(sample.ranking, costs).cutoff

    counts, panel = portfolio.tested_counts, follow_firms(portfolio)
    grade_p_values = overall.grade_binomials(counts, policy)
    tests = (
        *sample.tests(policy, cutoff),
        overall.worst_grade_test(counts, grade_p_values, policy),
        overall.overstatement_test(counts, policy),
        overall.best_ratio_test(sample, model, policy),
        overall.stability_test(portfolio, policy),
    )
    variable_psi = model.variable_psi if model else {}
    verdict = Validation(
        policy=policy,
        gates=evaluate_gates({test.name: test for test in tests}, portfolio, panel, model, policy),
        tests=tests,
        segments=(),
        variable_psi={
            name: apply_policy(record, policy, "variable_psi") for name, record in variable_psi.items()
        },
        scope=_scope(portfolio, model, cutoff, costs),
        tables={},
        counts=counts,
    )
    if gates_only:
        return verdict
    supervisory_tests, supervisory_tables = supervisory_evidence(portfolio, panel.moves, policy)
    return replace(
        verdict,
        tests=(
            *tests,
            overall.auc_decline_test(portfolio, policy),
            overall.correlation_test(portfolio, policy),
            *overall.bandwidth_tests(panel.moves, policy),
            *supervisory_tests,
        ),
        segments=tuple(sample.segments(policy, cutoff)),
        tables={
            "grades": tables.grade_table(portfolio, grade_p_values),
            "years": tables.year_table(portfolio, policy),
            "zones": tables.zone_table(portfolio, policy),
            "curves": tables.curve_table(sample.ranking, costs),
            "migration": tables.migration_table(portfolio, panel.moves),
            "worst_misses": worst_misses(sample),
            **supervisory_tables,
        },
    )


def _scope(
    portfolio: Portfolio, model: ModelEvidence | None, cutoff: float | None, costs: CostOptions
) -> Scope:
    obligors, defaults, mean_pd = portfolio.tested_counts.total()
    sizes = portfolio.tested_counts.by_year()[0]
    return Scope(
        obligors=obligors,
        defaults=defaults,
        mean_pd=mean_pd if obligors else None,
        years=tuple(year for year, size in zip(portfolio.year.names, sizes[:-1], strict=True) if size),
        development_obligors=int(portfolio.development_grades.sum()),
        open_obligors=portfolio.open_counts.total()[0],
        newest_years=portfolio.year.names[portfolio.newest],
        own_model=model is not None,
        cutoff=cutoff,
        costs=costs,
        notes=portfolio.notes,
    )
