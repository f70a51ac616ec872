"""Whether the grades are alike within and distinct from one another."""

import numpy as np

from pdgate.reporting.blocks import Block, Table, Text
from pdgate.validation.assessment.result import Assessment
from pdgate.validation.assessment.supervisory import GROUPINGS


def scale_blocks(validation: Assessment) -> list[Block]:
    if not validation.scope.obligors:
        return []
    return [*(_homogeneity(validation, dimension) for dimension in GROUPINGS), _heterogeneity(validation)]


def _homogeneity(validation: Assessment, dimension: str) -> Block:
    test, level = validation.test(f"homogeneity_by_{dimension}"), validation.policy.warning_level
    if test.statistic is None:
        return Text(f"There is no test of homogeneity across {dimension}: {test.not_computed}.")
    groups = validation.tables["homogeneity"]
    groups = groups[groups["dimension"] == dimension].drop(columns="dimension")
    groups = groups.assign(status=np.where(groups["p_value"] <= level, "warn", "pass"))
    note = (
        f"In each grade that can be tested, and in all together, the {dimension} that stands out most. "
        "Expected are its defaults at its grades' own default rates. The p-values allow for the number of "
        f"comparisons, and warn at {level:g}."
    )
    return Table(
        f"homogeneity_by_{dimension}",
        f"Within a grade, across {dimension}",
        groups.rename(columns={"group": dimension}),
        {"expected": ",.1f", "p_value": "p"},
        note,
    )


def _heterogeneity(validation: Assessment) -> Block:
    pairs, level = validation.tables["heterogeneity"], validation.policy.warning_level
    if pairs.empty:
        return Text(f"There is no test of heterogeneity: {validation.test('heterogeneity').not_computed}.")
    distinct = pairs["p_value"] <= level
    note = (
        f"The worse grade defaults significantly more often (p ≤ {level:g}, Fisher's exact test) in "
        f"{distinct.sum()} of {len(pairs)} pairs. Grades with few defaults cannot be told apart, however "
        "sound they are, so this never warns. Empty grades are passed over."
    )
    return Table(
        "heterogeneity",
        "Between neighbouring grades",
        pairs.assign(finding=np.where(distinct, "distinct", "not told apart")),
        {"better_rate": ".2%", "worse_rate": ".2%", "p_value": "p"},
        note,
    )
