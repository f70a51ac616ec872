"""Challenger against champion, on the same obligors."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.validation.arrays import as_outcomes, as_pds
from pdgate.validation.discrimination import delong_test, log_loss_score
from pdgate.validation.policy import Policy

# A refit that differs by rounding is no improvement.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Comparison:
    """What cannot be computed is None.

    `p_value` is one-sided, for the challenger's AUC being lower. `gain` is the share by which it lowers the
    log loss, and `gain_p_value` is one-sided, for that gain being chance.
    """

    challenger_auc: float | None
    champion_auc: float | None
    challenger_log_loss: float | None
    champion_log_loss: float | None
    p_value: float | None
    better: bool
    reason: str
    ranks_worse: bool = False
    gain: float | None = None
    gain_p_value: float | None = None

    def to_dict(self) -> dict[str, object]:
        return asdict(self)


def compare(
    default: ArrayLike,
    challenger_pds: ArrayLike,
    champion_pds: ArrayLike,
    policy: Policy,
    *,
    firms: ArrayLike | None = None,
    against: str = "the champion",
) -> Comparison:
    """The challenger is better if its AUC is not significantly lower and its log loss is lower by the margin.

    `firms` says which rows belong together. Without it, each row is a firm.
    """
    challenger, champion = as_pds(challenger_pds, "challenger_pds"), as_pds(champion_pds, "champion_pds")
    paired = delong_test(default, challenger, champion)
    loss, champion_loss = (log_loss_score(default, pds).statistic for pds in (challenger, champion))
    if paired.not_computed or loss is None or champion_loss is None:
        reason = f"The challenger cannot be compared with {against}: {paired.not_computed}."
        return Comparison(None, None, loss, champion_loss, None, False, reason)

    auc, champion_auc, p_value = (paired.details[key] for key in ("auc", "other_auc", "p_lower"))
    outcomes = as_outcomes(default)
    gain = 1 - loss / champion_loss
    chance = _chance_of_gain(_losses(outcomes, champion) - _losses(outcomes, challenger), firms)
    aucs, losses = f"{auc:.3f} against {champion_auc:.3f}", f"{loss:.5f} against {champion_loss:.5f}"
    lower = f"The challenger's log loss is {gain:.2%} lower than {against}'s ({losses})"
    ranks_worse, better = p_value <= policy.challenger_level, False
    if ranks_worse:
        reason = f"The challenger's AUC is significantly lower than {against}'s ({aucs}, p = {p_value:.2g})."
    elif gain <= _ROUNDING:
        reason = f"The challenger's log loss is not lower than {against}'s ({losses})."
    elif gain < policy.min_gain:
        reason = f"{lower}, short of the margin of {100 * policy.min_gain:g}%."
    elif policy.gain_level is not None and chance > policy.gain_level:
        reason = f"{lower}, which may be chance (p = {chance:.2g})."
    else:
        better, reason = True, f"{lower}, and its AUC is not significantly lower ({aucs})."
    return Comparison(
        auc, champion_auc, loss, champion_loss, p_value, better, reason, ranks_worse, gain, chance
    )


def _losses(default: Floats, pds: Floats) -> Floats:
    return -np.log(np.maximum(np.where(default == 1, pds, 1 - pds), np.finfo(float).eps))


def _chance_of_gain(gains: Floats, firms: ArrayLike | None) -> float:
    """A one-sided t-test on each firm's summed gain, since one firm's years are not independent."""
    by_firm = gains if firms is None else np.bincount(pd.Series(firms).factorize()[0], gains)
    if len(by_firm) < 2 or not (spread := by_firm.std(ddof=1)):
        return 1.0
    return float(special.stdtr(len(by_firm) - 1, -by_firm.mean() * np.sqrt(len(by_firm)) / spread))
