"""What a supervisor asks of the rating scale, beyond the gates. These tests warn and never block."""

import numpy as np
import pandas as pd

from pdgate.core.arrays import Ints
from pdgate.validation.assessment.portfolio import Labels, Portfolio
from pdgate.validation.assessment.status import JudgedTest, apply_policy, not_applicable
from pdgate.validation.calibration.homogeneity import (
    Comparisons,
    compare_groups,
    heterogeneity_test,
    homogeneity_test_of,
    neighbour_p_values,
)
from pdgate.validation.policy import Policy
from pdgate.validation.stability.concentration import concentration
from pdgate.validation.stability.migration_order import LARGER, migration_order_test, migration_z_tests

GROUPINGS = ("industry", "size")
_GROUP_COLUMNS = ["dimension", "grade", "group", "obligors", "defaults", "expected", "p_value"]


def supervisory_evidence(
    portfolio: Portfolio, moves: Ints | str, policy: Policy
) -> tuple[list[JudgedTest], dict[str, pd.DataFrame]]:
    """The tests, and the tables `homogeneity`, `heterogeneity` and `migration_z`."""
    tests, groups = [], []
    for dimension, labels in zip(
        GROUPINGS, (portfolio.segments.get("industry"), portfolio.size), strict=True
    ):
        name = f"homogeneity_by_{dimension}"
        if labels is None or not labels.names:
            tests.append(not_applicable(name, f"the rows have no {dimension}"))
            continue
        found = compare_groups(*_by_grade_and_group(portfolio, labels))
        tests.append(apply_policy(homogeneity_test_of(found), policy, name))
        groups.append(_group_table(portfolio, dimension, labels, found))
    sizes, defaults, _ = portfolio.tested_counts.by_grade()
    tests += [
        apply_policy(heterogeneity_test(sizes, defaults), policy),
        _concentration_rise(portfolio, policy),
        not_applicable("migration_order", moves)
        if isinstance(moves, str)
        else apply_policy(migration_order_test(moves, _arrivals(moves)), policy),
    ]
    return tests, {
        "homogeneity": pd.concat(groups, ignore_index=True)
        if groups
        else pd.DataFrame(columns=_GROUP_COLUMNS),
        "heterogeneity": _neighbour_table(portfolio),
        "migration_z": pd.DataFrame() if isinstance(moves, str) else _z_table(portfolio, moves),
    }


def _concentration_rise(portfolio: Portfolio, policy: Policy) -> JudgedTest:
    if not portfolio.development_grades.any():
        return not_applicable("concentration_rise", "no rows are marked as the development sample")
    record = concentration(portfolio.newest_grades, portfolio.development_grades)
    return apply_policy(record, policy, "concentration_rise")


def _by_grade_and_group(portfolio: Portfolio, labels: Labels) -> tuple[Ints, Ints]:
    shape, tested = (len(portfolio.grade.names), len(labels.names)), portfolio.tested
    cells = (portfolio.grade.codes * shape[1] + labels.codes)[tested]
    sizes, defaults = (
        np.bincount(cells, weights[tested], shape[0] * shape[1]).astype(np.int64).reshape(shape)
        for weights in (portfolio.obligors, portfolio.defaults)
    )
    return sizes, defaults


def _group_table(portfolio: Portfolio, dimension: str, labels: Labels, found: Comparisons) -> pd.DataFrame:
    """For each grade that can be tested and for all together, the group that stands out most."""
    grade = np.flatnonzero(~np.isnan(found.p_values).all(axis=1))
    group = np.nanargmin(found.p_values[grade], axis=1)
    names = np.array([*portfolio.grade.names, "all grades"])[grade], np.array(labels.names)[group]
    *counts, p_values = (table[grade, group] for table in found)
    values = (dimension, *names, *counts, np.minimum(p_values, 1.0))
    return pd.DataFrame(dict(zip(_GROUP_COLUMNS, values, strict=True)))


def _neighbour_table(portfolio: Portfolio) -> pd.DataFrame:
    sizes, defaults, _ = portfolio.tested_counts.by_grade()
    filled = np.flatnonzero(sizes)
    names, rates = np.array(portfolio.grade.names)[filled], defaults[filled] / sizes[filled]
    return pd.DataFrame(
        {
            "better_grade": names[:-1],
            "worse_grade": names[1:],
            "better_rate": rates[:-1],
            "worse_rate": rates[1:],
            "p_value": neighbour_p_values(sizes, defaults)[filled[1:]],
        }
    )


def _arrivals(moves: Ints) -> Ints:
    arrivals: Ints = moves[:, : len(moves)].sum(axis=0)
    return arrivals


def _z_table(portfolio: Portfolio, moves: Ints) -> pd.DataFrame:
    cells = migration_z_tests(moves).dropna().reset_index(drop=True)
    arrivals, names = _arrivals(moves), np.array(portfolio.grade.names)
    return cells.assign(
        end_is_larger=arrivals[cells["end"]] > LARGER * arrivals[cells["nearer"]],
        **{column: names[cells[column]] for column in ("start", "end", "nearer")},
    )
