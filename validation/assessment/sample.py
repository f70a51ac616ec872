"""The tests that run on the whole tested sample and on each of its segments."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pdgate.core.arrays import Floats, Ints
from pdgate.validation.assessment.portfolio import Counts, Portfolio
from pdgate.validation.assessment.status import JudgedTest, apply_policy, not_applicable
from pdgate.validation.calibration.binomial import binomial_test, jeffreys_test, spiegelhalter_test_of
from pdgate.validation.calibration.grades import chi_square_test, grade_order_test, grade_range_test
from pdgate.validation.calibration.years import COLOURS, normal_test, traffic_lights_test
from pdgate.validation.cutoff import hit_ratio_of
from pdgate.validation.policy import Policy
from pdgate.validation.ranking import Ranking, rising_order
from pdgate.validation.stability.concentration import concentration
from pdgate.validation.stability.psi import psi


@dataclass(frozen=True)
class Segment:
    """The tested obligors of one year, phase or industry. Their tests warn and never block."""

    dimension: str
    name: str
    obligors: int
    defaults: int
    mean_pd: float
    tests: tuple[JudgedTest, ...]


class TestedSample:
    """The rows with an outcome, in rising order of PD: one sort serves every test and segment."""

    __test__ = False

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        rows = np.flatnonzero(portfolio.tested & (portfolio.obligors > 0))
        self.order: Ints = rising_order(portfolio.pd[rows])
        self.rows: Ints = rows[self.order]
        self.pds: Floats = portfolio.pd[self.rows]
        self.defaults: Floats = portfolio.defaults[self.rows]
        self.obligors: Floats = portfolio.obligors[self.rows]

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking.of_sorted(self.pds, self.defaults, self.obligors - self.defaults)

    def tests(self, policy: Policy, cutoff: float | None) -> list[JudgedTest]:
        return _tests(self.ranking, self.portfolio.tested_counts, self.portfolio, policy, cutoff)

    def segments(self, policy: Policy, cutoff: float | None) -> Iterator[Segment]:
        portfolio = self.portfolio
        years, grades = portfolio.shape
        cells = (portfolio.year.codes * grades + portfolio.grade.codes)[self.rows]
        for dimension, labels in portfolio.segments.items():
            # Sixteen bits make the stable sort a radix sort, and it keeps the order of the PDs.
            codes = labels.codes.astype(np.int16)[self.rows]
            order = np.argsort(codes, kind="stable")
            ends = np.cumsum(np.bincount(codes, minlength=len(labels.names)))
            references = _references(portfolio, dimension)
            for name, part, reference in zip(
                labels.names, np.split(order, ends[:-1]), references, strict=True
            ):
                if not len(part):
                    continue
                pds, defaults, obligors = self.pds[part], self.defaults[part], self.obligors[part]
                counts = Counts.tally(cells[part].astype(np.int64), (years, grades), obligors, defaults, pds)
                ranking = Ranking.of_sorted(pds, defaults, obligors - defaults)
                tests = _tests(ranking, counts, portfolio, policy, cutoff)
                if reference.any():
                    tests.append(apply_policy(psi(reference, counts.by_grade()[0]), policy))
                warned = (replace(test, status="warn") if test.status == "fail" else test for test in tests)
                yield Segment(dimension, name, *counts.total(), tuple(warned))


def _references(portfolio: Portfolio, dimension: str) -> Ints:
    """The development obligors by grade against which each segment is held. An industry has its own."""
    labels, grades = portfolio.segments[dimension], len(portfolio.grade.names)
    if dimension != "industry":
        return np.tile(portfolio.development_grades, (len(labels.names), 1))
    rows = np.flatnonzero(portfolio.development)
    cells = labels.codes[rows] * grades + portfolio.grade.codes[rows]
    sizes = np.bincount(cells, portfolio.obligors[rows], len(labels.names) * grades)
    return sizes.astype(np.int64).reshape(-1, grades)


def _tests(
    ranking: Ranking, counts: Counts, portfolio: Portfolio, policy: Policy, cutoff: float | None
) -> list[JudgedTest]:
    total, by_year, by_grade = counts.total(), counts.by_year(), counts.by_grade()
    records = [
        ranking.auc_test(),
        ranking.accuracy_ratio(),
        ranking.ks_test(),
        ranking.brier_score(),
        ranking.log_loss(),
        hit_ratio_of(ranking, 1.0 if cutoff is None else cutoff),  # No cut-off means that a class is missing.
        binomial_test(*total),
        jeffreys_test(*total),
        chi_square_test(*by_grade),
        spiegelhalter_test_of(ranking),
        grade_order_test(*by_grade[:2]),
        concentration(by_grade[0]),
    ]
    tests = [apply_policy(record, policy) for record in records]
    correlated = binomial_test(*by_year, correlation=policy.asset_correlation)
    tests.append(apply_policy(correlated, policy, "correlated_binomial"))
    if portfolio.grade_ranges is None:
        tests.append(not_applicable("grade_ranges", "the grades have no stated ranges of PD"))
    else:
        low, high = zip(*portfolio.grade_ranges.values(), strict=True)
        tests.append(apply_policy(grade_range_test(*by_grade[:2], low, high), policy))
    return [*tests, *_multi_year_tests(by_year, bool(portfolio.year.names), policy)]


def _multi_year_tests(by_year: tuple[Ints, Ints, Floats], dated: bool, policy: Policy) -> list[JudgedTest]:
    years = np.count_nonzero(by_year[0])
    if not dated or years == 1:
        reason = "it needs more than one year" if dated else "the rows have no years"
        return [
            not_applicable(name, reason) for name in ("traffic_lights", "correlated_traffic_lights", "normal")
        ]
    lights = traffic_lights_test(*by_year, correlation=policy.asset_correlation)
    correlated = apply_policy(lights, policy, "correlated_traffic_lights")
    if COLOURS["red"] ** years > policy.traffic_lights_level:  # A test that cannot fail must not pass.
        reason = f"{years} years are too few to reject at a level of {policy.traffic_lights_level:g}"
        correlated = not_applicable(correlated.name, reason) if years else correlated
    return [
        apply_policy(traffic_lights_test(*by_year), policy),
        correlated,
        apply_policy(normal_test(*by_year), policy),
    ]
