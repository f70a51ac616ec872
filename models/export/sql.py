"""A linear or additive model as one SQL query over a table of its variables."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError
from pdgate.models.export import links, terms
from pdgate.models.export.literals import name, number, require_distinct, text
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.families.additive import Additive
from pdgate.models.pd.families.linear import Cloglog, LinearModel, Logit, Probit
from pdgate.models.pd.rows.features import Feature
from pdgate.models.pd.scale import RatingScale
from pdgate.models.ratings.sufficiency import MOST_HIDDEN_FACTOR, SufficiencyRule

# By exact class: a subclass may predict in another way.
EXPORTED: tuple[type[PDModel], ...] = (Logit, Probit, Cloglog, Additive)
KEYS = ("firm_id", "fiscal_year")
_LISTED = "listed"
# A fitted scale's edge is some firm's very PD, which a database's last digit must not put under it.
_ROUNDING = 1e-11


def require_exportable(model: PDModel, version: int) -> None:
    if type(model) not in EXPORTED:
        families = ",".join(family.family for family in EXPORTED)
        raise InputError(
            f"Version {version} is of the family {model.family}, which cannot be written as SQL. These can: "
            f"{families.replace(',', ', ')}. Choose such a version with --version, or train one with "
            f"`pdgate retrain --families {families}`."
        )


def columns_read(model: PDModel, rule: SufficiencyRule) -> list[str]:
    """The variables from which the query computes a PD, or refuses one."""
    return list(dict.fromkeys([*model.inputs, *rule.columns]))


def scoring_query(
    model: PDModel,
    rule: SufficiencyRule,
    *,
    table: str,
    version: int,
    headers: Mapping[str, str] | None = None,
) -> str:
    """The query that gives each row's keys, `pd`, `grade` and `model_version`.

    `table` may have a schema before a dot. `headers` gives the table's name for a column, where it differs.
    """
    require_exportable(model, version)
    header = {column: (headers or {}).get(column, column) for column in columns_read(model, rule)}
    require_distinct([*KEYS, *header.values()])
    source, parts, keys = ".".join(map(name, table.split("."))), [], ", ".join(KEYS)
    for step, (comment, columns) in _steps(model, rule, header).items():
        # Unless a step is materialised, PostgreSQL copies its formulas into every use of them.
        kept = " MATERIALIZED" * (step in ("features", "held", "pds"))
        listed = ",\n        ".join([keys, *columns])
        parts.append(f"pdgate_{step} AS{kept} (\n    -- {comment}\n    SELECT {listed}\n    FROM {source}\n)")
        source = f"pdgate_{step}"
    return (
        f"-- One-year PDs of pdgate's model version {version:d} ({model.family}).\n"
        f"WITH {', '.join(parts)}\n"
        f"SELECT {keys}, pd,\n    {_grade(model.scale_)} AS grade,\n    {version:d} AS model_version\n"
        f"FROM {source}\n"
    )


def _steps(
    model: PDModel, rule: SufficiencyRule, header: Mapping[str, str]
) -> dict[str, tuple[str, list[str]]]:
    """Each step's comment, and the columns that it computes from the step before."""
    link, intercept, features, effects = _index(model)
    alias = {column: f"x{place}" for place, column in enumerate(header, start=1)}
    inputs = [f"{_input(column, name(header[column]), features)} AS {alias[column]}" for column in header]
    values = [
        f"{terms.feature_value(feature, alias[feature.column])} AS f{place}"
        for place, feature in enumerate(features, start=1)
    ]
    values += [f"{_hidden(model, rule, alias)} AS hidden", f"{_outside(rule, alias)} AS outside"]
    index = "\n        + ".join([f"CAST({number(intercept)} AS DOUBLE PRECISION)", *effects])
    held = [f"{links.held(link, 'score')} AS given", f"{links.held(link, 'score + hidden')} AS worst"]
    chances = [f"{links.probability(link, case)} AS {case}" for case in ("given", "worst")]
    shifted = [f"{links.corrected(case, model.offset_)} AS {case}" for case in ("given", "worst")]
    sufficient = f"NOT outside AND worst / given <= {number(MOST_HIDDEN_FACTOR)}"
    return {
        "inputs": ("The variables. NULL and NaN are missing.", inputs),
        "features": ("Capped values and flags; what withheld figures could add; implausible sizes.", values),
        "scores": ("The model's index.", [f"{index} AS score", "hidden", "outside"]),
        "held": (
            "The index as given and at its worst, within the range where PDs differ.",
            [*held, "outside"],
        ),
        "chances": (f"The {link} link.", [*chances, "outside"]),
        "shifted": ("Any shift of the log-odds. No PD is 0 or 1.", [*shifted, "outside"]),
        "pds": ("Insufficient data gets no PD.", [f"CASE WHEN {sufficient} THEN given END AS pd"]),
    }


def _index(model: PDModel) -> tuple[str, float, Sequence[Feature], list[str]]:
    """The link, the intercept, the features, and what each adds, given its value as f1, f2 and so on."""
    if isinstance(model, Additive):
        curves = enumerate(model.curves_.values(), start=1)
        effects = [terms.curve_effect(curve, f"f{place}") for place, curve in curves]
        return "logit", model.intercept_, list(model.curves_), effects
    assert isinstance(model, LinearModel)
    intercept, *slopes = model.equation_.coefficients
    effects = [f"{number(slope)} * f{place}" for place, slope in enumerate(slopes, start=1)]
    return model.equation_.link, intercept, model.equation_.features, effects


def _input(column: str, quoted: str, features: Sequence[Feature]) -> str:
    if any(feature.column == column and feature.kind == "level" for feature in features):
        return terms.text_input(quoted)
    return f"CAST({quoted} AS BOOLEAN)" if column == _LISTED else terms.number_input(quoted)


def _hidden(model: PDModel, rule: SufficiencyRule, alias: Mapping[str, str]) -> str:
    """The index is a sum, so a withheld variable at its worst adds the same to every firm's."""
    blank, parts = pd.DataFrame(np.nan, index=range(2), columns=model.inputs), ["0"]
    for gap in rule.gaps:
        given, worst = _sum_of_effects(model, blank.assign(**{gap.variable: [np.nan, gap.worst]}))
        withheld = [f"{alias[gap.variable]} IS NULL"]
        if gap.only_without:
            withheld.append(f"({' OR '.join(f'{alias[line]} IS NULL' for line in gap.only_without)})")
        if gap.unless_unlisted:
            withheld.append(f"{alias[_LISTED]} IS NOT FALSE")
        parts.append(f"CASE WHEN {' AND '.join(withheld)} THEN {number(worst - given)} ELSE 0 END")
    return "\n            + ".join(parts)


def _sum_of_effects(model: PDModel, rows: pd.DataFrame) -> Floats:
    if isinstance(model, Additive):
        effects = (curve(feature.values(rows)) for feature, curve in model.curves_.items())
        return sum(effects, np.zeros(len(rows)))
    assert isinstance(model, LinearModel)
    return model.equation_.index(rows)


def _outside(rule: SufficiencyRule, alias: Mapping[str, str]) -> str:
    beyond = [
        f"{alias[limit.column]} {side} {number(end)}"
        for limit in rule.limits
        for side, end in (("<", limit.low), (">", limit.high))
        if math.isfinite(end)
    ]
    return f"({' OR '.join(beyond) or 'FALSE'}) IS TRUE"


def _grade(scale: RatingScale) -> str:
    """Grades from the worst down, so that a missing PD gets none."""
    starts = reversed(list(zip(scale.edges[:-1], scale.labels, strict=True)))
    lines = [f"WHEN pd * (1 + {_ROUNDING:g}) >= {number(edge)} THEN {text(label)}" for edge, label in starts]
    return "\n        ".join(["CASE", *lines]) + "\n    END"
