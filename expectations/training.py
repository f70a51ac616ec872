"""Checks of the table that models learn from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binom

from pdgate.expectations.data_docs.page import write_data_docs
from pdgate.expectations.options import CheckOptions
from pdgate.expectations.rule import Among, Rule, Unique, Within
from pdgate.expectations.suite import SuiteRun, run_suite
from pdgate.models.ratios import RATIOS
from pdgate.models.variables import Variable

# A small year can have few defaults by chance; it is flagged only if that is less likely than this.
_CHANCE = 0.01
_LEAK_AUC, _LEAK_DEFAULTS = 0.995, 20
_MISSING_SHIFT = 0.5


@dataclass(frozen=True)
class TableCheck:
    """`failures` make the table unfit to learn from. `results` has a row for each expectation."""

    warnings: list[str]
    failures: list[str]
    results: pd.DataFrame


def check_training_table(
    development_and_holdout: pd.DataFrame,
    variables: Sequence[Variable],
    options: CheckOptions,
    docs_folder: Path,
    *,
    known_warnings: Sequence[str] = (),
) -> TableCheck:
    """Check the closed rows and their candidate variables, and write Data Docs to `docs_folder`.

    `known_warnings` were found while the table was built, and come first among the warnings.
    """
    table = development_and_holdout.reset_index(drop=True)
    suites = {
        "rows": _row_rules(table),
        "outcomes": _outcome_rules(table),
        "years": _year_rules(table, options),
        "variables": _variable_rules(table, variables, options),
    }
    runs = [run_suite(f"training {name}", found) for name, rules in suites.items() if (found := list(rules))]
    warnings, failures = [*known_warnings, *_findings(runs, "warn")], _findings(runs, "refuse")
    summary = (
        f"{len(table):,} closed rows, {table['default'].sum():,.0f} defaults, {len(variables)} variables."
    )
    write_data_docs(docs_folder, "The training table", runs, [summary, *failures, *warnings])
    return TableCheck(warnings, failures, pd.concat([run.results for run in runs], ignore_index=True))


def _findings(runs: Sequence[SuiteRun], severity: str) -> list[str]:
    findings = []
    for rule, reasons in (failure for run in runs for failure in run.failures):
        if rule.severity != severity:
            continue
        if pd.api.types.is_integer_dtype(reasons.index):
            findings.append(f"{len(reasons):,} rows {reasons.iloc[0]}.")
        else:
            findings += [f"{label} {reason}." for label, reason in reasons.items()]
    return findings


def _row_rules(table: pd.DataFrame) -> Iterator[Rule]:
    yield Among(
        "default",
        table["default"].astype("float64").fillna(-1),
        "Every outcome is 0 or 1",
        "have an outcome that is neither 0 nor 1",
        "refuse",
        allowed=(0, 1),
    )
    yield Unique(
        "firm-year",
        table.groupby(["firm_id", "fiscal_year"], dropna=False, sort=False).ngroup(),
        "A firm has one row a year",
        "share their firm and year with another",
        "refuse",
    )
    yield Unique(
        "defaulting firm",
        pd.Series(table["firm_id"].factorize()[0]).where(table["default"] == 1),
        "A default marks one row",
        "are marked as defaults of a firm that has another",
        "refuse",
    )


def _outcome_rules(table: pd.DataFrame) -> Iterator[Rule]:
    for name, outcome in (("defaults", 1), ("survivors", 0)):
        yield Within(
            name,
            pd.Series({"The training table": int((table["default"] == outcome).sum())}),
            f"The table has {name}",
            f"has no {name}. Check that the defaults are loaded, and that their firm_id matches the filings'",
            "refuse",
            low=1,
        )


def _year_rules(table: pd.DataFrame, options: CheckOptions) -> Iterator[Rule]:
    years = table.groupby("fiscal_year")["default"].agg(["sum", "count"]).astype("float64")
    if len(years) < 2 or not years["sum"].any():
        return
    years.index = pd.Index([f"FY{year:.0f}" for year in years.index])
    rates = years["sum"] / years["count"]
    usual = rates.median() or years["sum"].sum() / years["count"].sum()
    unlikely = np.asarray(binom.cdf(years["sum"], years["count"], usual)) < _CHANCE
    yield Within(
        "default rate, where it is too low to be chance",
        rates.where(unlikely),
        "No year has implausibly few defaults",
        f"has implausibly few defaults: {{value:.2%}} against a usual {usual:.2%}. If they were not all "
        "recorded, set outcomes_from or outcomes_until under [data]",
        "warn",
        low=float(options.few_defaults_ratio * usual),
    )


def _variable_rules(
    table: pd.DataFrame, variables: Sequence[Variable], options: CheckOptions
) -> Iterator[Rule]:
    names = [variable.name for variable in variables]
    if not names or table.empty:
        return
    missing = table[names].isna()
    yield Within(
        "share missing",
        missing.mean(),
        f"No variable is missing in more than {options.warn_missing_share:.0%} of rows",
        "is missing in {value:.0%} of rows",
        "warn",
        high=options.warn_missing_share,
    )
    if table["fiscal_year"].nunique() > 1:
        newest = table["fiscal_year"].eq(table["fiscal_year"].max()).fillna(False).astype(bool)
        yield Within(
            "rise in the share missing",
            missing[newest].mean() - missing[~newest].mean(),
            "No variable dries up in the newest closed year",
            "is missing far more often in the newest closed year than before ({value:+.0%} of rows)",
            "warn",
            high=_MISSING_SHIFT,
        )
    if own := sorted(set(names) - {ratio.name for ratio in RATIOS}):
        yield Within(
            "AUC alone",
            pd.Series({name: _separation(table[name], table["default"]) for name in own}).reindex(names),
            "No variable gives the outcome away",
            "alone has an AUC of {value:.3f}. If it was not known on the scoring date, name it in leave_out "
            "under [data]",
            "warn",
            high=_LEAK_AUC,
        )


def _separation(values: pd.Series, default: pd.Series) -> float:
    """The AUC of one variable, in whichever direction it is higher."""
    ranks = values.rank()
    failed, survived = (ranks[default == outcome].dropna() for outcome in (1, 0))
    if len(failed) < _LEAK_DEFAULTS or survived.empty:
        return np.nan
    auc = float((failed.mean() - (len(failed) + 1) / 2) / len(survived))
    return max(auc, 1 - auc)
