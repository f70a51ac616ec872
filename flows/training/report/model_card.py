"""The model's own page: what its users state of it, and how like today's firms its development sample is."""

import numpy as np
import pandas as pd

from pdgate.flows.training.assessment import SIZE
from pdgate.infra.settings.model_card import ModelCardOptions
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.rows.industries import group_codes
from pdgate.reporting.blocks import Block, Facts, Section, Table, Text
from pdgate.validation.assessment.gates import span
from pdgate.validation.assessment.status import apply_policy
from pdgate.validation.policy import Policy
from pdgate.validation.run import newest_rows
from pdgate.validation.stability.psi import psi

_LABELS = {
    "owner": "Owner",
    "intended_use": "Intended use",
    "population": "Population",
    "default_definition": "What counts as default",
    "pd_kind": "Kind of PD",
    "representativeness": "Representativeness",
}
_FIFTHS = np.array(["smallest fifth", "second fifth", "middle fifth", "fourth fifth", "largest fifth"])
_UNKNOWN = "not given"
_DESCRIBED = ["firm_id", "fiscal_year", "industry", SIZE, "listed", "basis", "currency"]


def model_card_section(card: ModelCardOptions, model: PDModel, rows: pd.DataFrame, policy: Policy) -> Section:
    """`rows` is the whole snapshot."""
    stated = {name: (getattr(card, name) or "").strip() for name in _LABELS}
    blocks: list[Block] = [Facts({_LABELS[name]: text or "Not stated" for name, text in stated.items()})]
    if absent := [name for name, text in stated.items() if not text]:
        blocks.append(Text(f"Still to be stated under [model_card] in pdgate.toml: {', '.join(absent)}."))
    if card.pd_kind == "long-run":
        caution = (
            "The PDs are stated to be long-run, but the gates test them against each year's defaults, and "
            "they move with the firms' latest figures."
        )
        blocks.append(Text(caution, "warning"))
    development = rows.loc[rows["sample"] == "development", _DESCRIBED]
    newest = rows[newest_rows(rows[["sample", "fiscal_year"]])]
    return Section(
        "The model's own page", [*blocks, *_representativeness(model, development, newest, policy)]
    )


def _representativeness(
    model: PDModel, development: pd.DataFrame, newest: pd.DataFrame, policy: Policy
) -> list[Block]:
    if newest.empty:
        return []
    explained = model.explain(newest)
    facts = {
        "Development sample": _extent(development),
        "Newest filings": _extent(newest),
        "Of those, firms that development never saw": (
            f"{1 - newest['firm_id'].isin(development['firm_id']).mean():.1%}"
        ),
        "With an input that is imputed": f"{explained['imputed'].fillna('').ne('').mean():.1%}",
        "With an input beyond the usual range": f"{explained['out_of_range'].fillna('').ne('').mean():.1%}",
    }
    both = pd.concat([development, newest[_DESCRIBED]], ignore_index=True)
    is_new = np.arange(len(both)) >= len(development)
    lines, untested = [], []
    for feature, classes in _classes(both, model, development).items():
        if (classes == _UNKNOWN).all():
            untested.append(feature.lower())
            continue
        counts = pd.crosstab(classes, is_new)
        shares, test = counts / counts.sum(), psi(counts[False], counts[True])
        moved = int((shares[True] - shares[False]).abs().argmax())
        status = apply_policy(test, policy, "variable_psi").status
        lines.append((feature, test.statistic, status, shares.index[moved], *shares.iloc[moved]))
    columns = ["feature", "psi", "status", "class_that_moved_most", "development", "newest"]
    table = Table(
        "representativeness",
        "The development sample against the newest filings",
        pd.DataFrame(lines, columns=columns),
        {"psi": ".3f", "development": ".1%", "newest": ".1%"},
        f"A PSI over {policy.warn_psi:g} warns. Size is total assets, not deflated, in the development "
        "sample's fifths. The section on stability has the model's own variables."
        + (f" The filings do not give: {', '.join(untested)}." if untested else ""),
    )
    return [Facts(facts), table]


def _extent(rows: pd.DataFrame) -> str:
    years = span([f"FY{year}" for year in sorted(rows["fiscal_year"].dropna().unique())])
    return f"{len(rows):,} filings of {rows['firm_id'].nunique():,} firms, {years or 'undated'}"


def _classes(rows: pd.DataFrame, model: PDModel, development: pd.DataFrame) -> dict[str, pd.Series]:
    codes, groups = group_codes(rows["industry"], model.settings.industries)
    sizes = development[SIZE]
    fifths = np.searchsorted(sizes[np.isfinite(sizes)].quantile([0.2, 0.4, 0.6, 0.8]), rows[SIZE])
    classes = {
        "Industry": pd.Series(np.array([*groups, _UNKNOWN], dtype=object)[codes]),
        "Size": pd.Series(_FIFTHS[fifths]).mask(rows[SIZE].isna()),
        "Listing": rows["listed"].map({True: "listed", False: "unlisted"}),
        "Basis of the statements": rows["basis"],
        "Currency": rows["currency"],
    }
    return {feature: values.astype(object).fillna(_UNKNOWN) for feature, values in classes.items()}
