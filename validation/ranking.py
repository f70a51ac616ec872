"""Obligors in order of score, from which every measure of discrimination follows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.core.errors import InputError
from pdgate.validation.arrays import as_outcomes, as_scores, require_same_length
from pdgate.validation.record import NO_OBLIGORS, TestRecord

# Keeps the log loss finite when a PD of exactly 0 or 1 is contradicted.
SMALLEST_PD = 1e-15
_NO_VARIANCE = "DeLong's variance needs at least two defaulters and two survivors"


@dataclass(frozen=True)
class Ranking:
    """Defaulters and survivors at each distinct score, in rising order: one sort serves every measure."""

    scores: Floats
    defaults: Floats
    survivors: Floats

    @classmethod
    def of(cls, default: ArrayLike, score: ArrayLike) -> "Ranking":
        """Rank obligors by score."""
        outcomes, scores = as_outcomes(default), as_scores(score)
        require_same_length(default=outcomes, score=scores)
        # Sorting values is several times quicker than sorting positions, and defaulters are few.
        distinct, obligors = np.unique(scores, return_counts=True)
        places = np.searchsorted(distinct, np.sort(scores[outcomes == 1]))
        defaults = np.bincount(places, minlength=len(distinct)).astype(np.float64)
        return cls(distinct, defaults, obligors - defaults)

    @classmethod
    def of_sorted(cls, scores: Floats, defaults: Floats, survivors: Floats) -> "Ranking":
        """Merge the ties in counts that are already in rising order of score."""
        tied = scores[1:] == scores[:-1]
        if not tied.any():
            return cls(scores, defaults, survivors)
        starts = np.flatnonzero(np.concatenate([[True], ~tied]))
        return cls(scores[starts], np.add.reduceat(defaults, starts), np.add.reduceat(survivors, starts))

    @cached_property
    def total_defaults(self) -> int:
        """The number of defaulters."""
        return int(self.defaults.sum())

    @cached_property
    def total_survivors(self) -> int:
        """The number of survivors."""
        return int(self.survivors.sum())

    @property
    def missing_class(self) -> str:
        """Why defaulters and survivors cannot be compared, or "" if they can."""
        if self.total_defaults and self.total_survivors:
            return ""
        if self.total_defaults:
            return "every obligor defaulted, so there are no survivors to compare with"
        return "there are no defaults" if self.total_survivors else NO_OBLIGORS

    @cached_property
    def hit_ratios(self) -> Floats:
        """The share of defaulters at or above each score."""
        return np.cumsum(self.defaults[::-1])[::-1] / self.total_defaults

    @cached_property
    def false_alarm_ratios(self) -> Floats:
        """The share of survivors at or above each score."""
        return np.cumsum(self.survivors[::-1])[::-1] / self.total_survivors

    @cached_property
    def survivors_below(self) -> Floats:
        """The share of survivors below each score, ties counting a half: a defaulter's placement."""
        return 1 - self.false_alarm_ratios + self.survivors / (2 * self.total_survivors)

    @cached_property
    def defaulters_above(self) -> Floats:
        """The share of defaulters above each score, ties counting a half: a survivor's placement."""
        return self.hit_ratios - self.defaults / (2 * self.total_defaults)

    @cached_property
    def auc(self) -> float:
        """The area under the ROC curve."""
        if self.missing_class:
            raise InputError(f"The AUC cannot be computed: {self.missing_class}.")
        return min(float(self.defaults @ self.survivors_below) / self.total_defaults, 1.0)

    @cached_property
    def auc_variance(self) -> float | None:
        """DeLong's variance of the AUC, or None with fewer than two of either class."""
        bad, good = self.total_defaults, self.total_survivors
        if min(bad, good) < 2:
            return None
        among_bad = self.defaults @ (self.survivors_below - self.auc) ** 2 / (bad - 1)
        among_good = self.survivors @ (self.defaulters_above - self.auc) ** 2 / (good - 1)
        return float(among_bad / bad + among_good / good)

    def record(self, name: str, null_hypothesis: str = "") -> TestRecord:
        """A record with this sample's counts, for a test to fill in."""
        return TestRecord(
            name, null_hypothesis, self.total_defaults + self.total_survivors, self.total_defaults
        )

    def auc_test(self) -> TestRecord:
        """See `auc_test`."""
        record = self.record("auc", "The scores rank no better than chance")
        if self.missing_class:
            return record.because(self.missing_class)
        if self.auc_variance is None:
            return record.found(self.auc)
        error = math.sqrt(self.auc_variance)
        margin = float(special.ndtri(0.975)) * error
        return record.found(
            self.auc,
            float(special.ndtr(-_z(self.auc - 0.5, error))),
            standard_error=error,
            lower=max(self.auc - margin, 0.0),
            upper=min(self.auc + margin, 1.0),
        )

    def accuracy_ratio(self) -> TestRecord:
        """See `accuracy_ratio`."""
        record = self.record("accuracy_ratio")
        return record.because(self.missing_class) if self.missing_class else record.found(2 * self.auc - 1)

    def ks_test(self) -> TestRecord:
        """See `ks_test`."""
        record = self.record("ks", "Defaulters and survivors have the same distribution of scores")
        if self.missing_class:
            return record.because(self.missing_class)
        distance = float(np.abs(self.hit_ratios - self.false_alarm_ratios).max())
        size = self.total_defaults * self.total_survivors / record.obligors
        return record.found(distance, float(special.kolmogorov(math.sqrt(size) * distance)))

    def auc_decline_test(self, development_auc: float) -> TestRecord:
        """See `auc_decline_test`."""
        record = self.record("auc_decline", "The AUC is no lower than at development")
        if self.auc_variance is None:
            return record.because(self.missing_class or _NO_VARIANCE)
        z = _z(development_auc - self.auc, math.sqrt(self.auc_variance))
        return record.found(z, float(special.ndtr(-z)), auc=self.auc, development_auc=development_auc)

    def delong_test(self, default: Floats, other_score: Floats) -> TestRecord:
        """See `delong_test`. The arguments are one to an obligor, in the order of this ranking."""
        record = self.record("delong", "Both scores have the same AUC")
        if min(self.total_defaults, self.total_survivors) < 2:
            return record.because(self.missing_class or _NO_VARIANCE)
        order = rising_order(other_score)
        outcomes = default[order]
        other = Ranking.of_sorted(other_score[order], outcomes, 1 - outcomes)
        failed = outcomes == 1
        differences = self._placements(default == 1)[order] - other._placements(failed)
        error = math.sqrt(
            sum(part.var(ddof=1) / len(part) for part in (differences[failed], differences[~failed]))
        )
        z = _z(self.auc - other.auc, error)
        return record.found(
            z,
            2 * float(special.ndtr(-abs(z))),
            auc=self.auc,
            other_auc=other.auc,
            standard_error=error,
            p_lower=float(special.ndtr(z)),
        )

    def _placements(self, failed: Mask) -> Floats:
        if len(failed) == len(self.scores):
            return np.where(failed, self.survivors_below, self.defaulters_above)
        sizes = (self.defaults + self.survivors).astype(np.int64)
        return np.where(failed, self.survivors_below.repeat(sizes), self.defaulters_above.repeat(sizes))

    def brier_score(self) -> TestRecord:
        """See `brier_score`."""
        record = self.record("brier")
        if not record.obligors:
            return record.because(self.missing_class)
        total = self.defaults @ (1 - self.scores) ** 2 + self.survivors @ self.scores**2
        return record.found(float(total) / record.obligors)

    def log_loss(self) -> TestRecord:
        """See `log_loss_score`."""
        record = self.record("log_loss")
        if not record.obligors:
            return record.because(self.missing_class)
        pds = np.clip(self.scores, SMALLEST_PD, 1 - SMALLEST_PD)
        failed = self.defaults > 0
        total = self.defaults[failed] @ np.log(pds[failed]) + self.survivors @ np.log1p(-pds)
        return record.found(-float(total) / record.obligors)

    def curves(self, points: int | None = None) -> dict[str, Floats]:
        """See `power_curves`."""
        if self.missing_class:
            raise InputError(f"The ROC and CAP curves cannot be drawn: {self.missing_class}.")
        hits = np.append(self.hit_ratios, 0.0)[::-1]
        alarms = np.append(self.false_alarm_ratios, 0.0)[::-1]
        cutoffs = np.append(self.scores, np.inf)[::-1]
        if points is not None and len(hits) > points:
            # Even steps along the curve, so that its steep start keeps its shape.
            keep = np.unique(np.searchsorted(hits + alarms, np.linspace(0, 2, points)))
            hits, alarms, cutoffs = hits[keep], alarms[keep], cutoffs[keep]
        rate = self.total_defaults / (self.total_defaults + self.total_survivors)
        flagged = rate * hits + (1 - rate) * alarms
        return {"cutoff": cutoffs, "hit_ratio": hits, "false_alarm_ratio": alarms, "share_flagged": flagged}


def rising_order(scores: Floats) -> Ints:
    """`np.argsort` for scores without NaN, in about half its time."""
    # Sorting values is much quicker than sorting positions, so each position rides in its value's last bits.
    bits = np.ascontiguousarray(scores, dtype=np.float64).view(np.int64)
    keys = bits ^ ((bits >> 63) & np.iinfo(np.int64).max)  # Whole numbers in the order of the floats.
    mask = (1 << len(scores).bit_length()) - 1
    keys &= ~mask
    keys |= np.arange(len(scores))
    keys.sort()
    keys &= mask
    # Only scores that differ in the lost bits are still out of order, which a merge sort soon mends.
    return keys[np.argsort(scores[keys], kind="stable")]


def _z(difference: float, error: float) -> float:
    """A z-score in which rounding noise is no evidence and a difference without error is certain."""
    if abs(difference) < 1e-12:
        return 0.0
    return difference / error if error > 1e-12 else math.copysign(math.inf, difference)
