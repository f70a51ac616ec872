"""Accept-or-refuse decisions: an obligor is flagged when its PD is at or above the cut-off."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError
from pdgate.validation.arrays import as_pds, as_scores, require_same_length
from pdgate.validation.options import CostOptions
from pdgate.validation.ranking import Ranking
from pdgate.validation.record import TestRecord


@dataclass(frozen=True)
class Cutoff:
    """The cheapest cut-off, or else the most even-handed one, with `within_limits` false.

    Attributes
    ----------
    cutoff : float
        An obligor is refused at this PD or more.
    expected_cost : float
        Per obligor, in the units of `CostOptions`.
    hit_ratio, false_alarm_ratio : float
        The shares of defaulters and of survivors that are refused.
    within_limits : bool
        Whether the two error rates meet the limits of `CostOptions`.

    References
    ----------
    Kim (2010), The Effects of Business Cycle on the Default Model for Unlisted SMEs in Korea.

    Examples
    --------
    >>> from pdgate.validation import best_cutoff
    >>> chosen = best_cutoff([0, 0, 1, 1], [0.01, 0.02, 0.1, 0.2])
    >>> chosen.cutoff, chosen.hit_ratio, chosen.within_limits
    (0.1, 1.0, True)
    """

    cutoff: float
    expected_cost: float
    hit_ratio: float
    false_alarm_ratio: float
    within_limits: bool


def expected_cost(
    hit_ratio: Floats, false_alarm_ratio: Floats, default_rate: float, costs: CostOptions
) -> Floats:
    """p·L1·(1 − hit ratio) + (1 − p)·L2·(false-alarm ratio), per obligor."""
    missed = default_rate * costs.missed_default * (1 - hit_ratio)
    return missed + (1 - default_rate) * costs.false_alarm * false_alarm_ratio


def cheapest_cutoff(
    cutoffs: ArrayLike,
    hit_ratio: ArrayLike,
    false_alarm_ratio: ArrayLike,
    *,
    default_rate: float,
    costs: CostOptions | None = None,
) -> Cutoff:
    """The best of the given cut-offs by expected cost, within the limits on the two error rates.

    Parameters
    ----------
    cutoffs, hit_ratio, false_alarm_ratio : array
        The cut-offs, and the shares of defaulters and of survivors that each refuses.
    default_rate : float
        The share of obligors that default, which weighs the two costs.
    costs : CostOptions, optional
        The two costs, and the limits on the error rates.

    References
    ----------
    Kim (2010), The Effects of Business Cycle on the Default Model for Unlisted SMEs in Korea.

    Examples
    --------
    >>> from pdgate.validation import cheapest_cutoff
    >>> cheapest_cutoff([0.02, 0.03, 0.04], [0.9, 0.8, 0.7], [0.4, 0.25, 0.2], default_rate=0.05).cutoff
    0.03
    """
    costs = costs or CostOptions()
    levels = as_scores(cutoffs, "cutoffs")
    hits, alarms = as_pds(hit_ratio, "hit_ratio"), as_pds(false_alarm_ratio, "false_alarm_ratio")
    require_same_length(cutoffs=levels, hit_ratio=hits, false_alarm_ratio=alarms)
    if not len(levels):
        raise InputError("There are no cut-offs to choose from.")
    cost = expected_cost(hits, alarms, default_rate, costs)
    gap = np.abs(1 - hits - alarms)
    allowed = (alarms < costs.max_false_alarms) & (gap <= costs.max_error_gap + 1e-12)
    best = int(np.argmin(np.where(allowed, cost, np.inf) if allowed.any() else gap))
    return Cutoff(
        float(levels[best]), float(cost[best]), float(hits[best]), float(alarms[best]), bool(allowed[best])
    )


def best_cutoff(default: ArrayLike, pd: ArrayLike, *, costs: CostOptions | None = None) -> Cutoff:
    """The observed PD that makes the cheapest cut-off. One class only is an error.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    pd : array
        Each obligor's PD, as a fraction.
    costs : CostOptions, optional
        The two costs, and the limits on the error rates.

    References
    ----------
    Kim (2010), The Effects of Business Cycle on the Default Model for Unlisted SMEs in Korea.

    Examples
    --------
    >>> from pdgate.validation import best_cutoff
    >>> best_cutoff([0, 0, 1, 1], [0.01, 0.02, 0.1, 0.2]).cutoff
    0.1
    """
    return best_cutoff_of(Ranking.of(default, as_pds(pd)), costs or CostOptions())


def best_cutoff_of(ranking: Ranking, costs: CostOptions) -> Cutoff:
    """`best_cutoff` for obligors that are already ranked."""
    if ranking.missing_class:
        raise InputError(f"No cut-off can be chosen: {ranking.missing_class}.")
    return cheapest_cutoff(
        ranking.scores,
        ranking.hit_ratios,
        ranking.false_alarm_ratios,
        default_rate=assumed_default_rate(ranking, costs),
        costs=costs,
    )


def assumed_default_rate(ranking: Ranking, costs: CostOptions) -> float:
    """The p of the expected cost: the one that is set, or else the sample's."""
    return costs.default_rate or ranking.total_defaults / (ranking.total_defaults + ranking.total_survivors)


def hit_ratio(default: ArrayLike, pd: ArrayLike, cutoff: float) -> TestRecord:
    """The share of defaulters flagged at a cut-off.

    The details hold the `false_alarm_ratio` and, unless everyone is flagged, the `accepted_default_rate`.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    pd : array
        Each obligor's PD, as a fraction.
    cutoff : float
        An obligor is flagged at this PD or more.

    References
    ----------
    Basel Committee on Banking Supervision (2005), Working Paper 14, Studies on the Validation of Internal
    Rating Systems.

    Examples
    --------
    >>> from pdgate.validation import hit_ratio
    >>> found = hit_ratio([0, 0, 1, 0, 1], [0.01, 0.02, 0.03, 0.04, 0.2], 0.04)
    >>> found.statistic, round(found.details["false_alarm_ratio"], 4)
    (0.5, 0.3333)
    """
    return hit_ratio_of(Ranking.of(default, as_pds(pd)), float(as_pds(cutoff, "cutoff")[0]))


def hit_ratio_of(ranking: Ranking, cutoff: float) -> TestRecord:
    """`hit_ratio` for obligors that are already ranked."""
    record = ranking.record("hit_ratio")
    if ranking.missing_class:
        return record.because(ranking.missing_class)
    first_flagged = int(np.searchsorted(ranking.scores, cutoff))
    missed, cleared = (
        float(ranking.defaults[:first_flagged].sum()),
        float(ranking.survivors[:first_flagged].sum()),
    )
    details = {"cutoff": cutoff, "false_alarm_ratio": 1 - cleared / ranking.total_survivors}
    if missed + cleared:
        details["accepted_default_rate"] = missed / (missed + cleared)
    return record.found(1 - missed / ranking.total_defaults, None, **details)
