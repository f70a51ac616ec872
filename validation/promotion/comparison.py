"""Challenger against champion, on the same obligors."""

from dataclasses import asdict, dataclass

from numpy.typing import ArrayLike

from pdgate.validation.arrays import as_pds
from pdgate.validation.discrimination import delong_test, log_loss_score
from pdgate.validation.policy import Policy


@dataclass(frozen=True)
class Comparison:
    """`p_value` is one-sided, for the challenger's AUC being lower. What cannot be computed is None."""

    challenger_auc: float | None
    champion_auc: float | None
    challenger_log_loss: float | None
    champion_log_loss: float | None
    p_value: float | None
    better: bool
    reason: str

    def to_dict(self) -> dict[str, object]:
        return asdict(self)


def compare(
    default: ArrayLike, challenger_pds: ArrayLike, champion_pds: ArrayLike, policy: Policy
) -> Comparison:
    """The challenger is better if its AUC is not significantly lower and its log loss is lower."""
    challenger, champion = as_pds(challenger_pds, "challenger_pds"), as_pds(champion_pds, "champion_pds")
    paired = delong_test(default, challenger, champion)
    loss, champion_loss = (log_loss_score(default, pds).statistic for pds in (challenger, champion))
    if paired.not_computed or loss is None or champion_loss is None:
        reason = f"The challenger cannot be compared with the champion: {paired.not_computed}."
        return Comparison(None, None, loss, champion_loss, None, False, reason)

    auc, champion_auc, p_value = (paired.details[key] for key in ("auc", "other_auc", "p_lower"))
    aucs, losses = f"{auc:.3f} against {champion_auc:.3f}", f"{loss:.5f} against {champion_loss:.5f}"
    ranks_worse = p_value <= policy.challenger_level
    fits_better = loss < champion_loss * (1 - 1e-9)  # A refit that differs by rounding is no improvement.
    if ranks_worse:
        reason = (
            f"The challenger's AUC is significantly lower than the champion's ({aucs}, p = {p_value:.2g})."
        )
    elif fits_better:
        reason = (
            f"The challenger's log loss is lower than the champion's ({losses}), "
            f"and its AUC is not significantly lower ({aucs})."
        )
    else:
        reason = f"The challenger's log loss is not lower than the champion's ({losses})."
    return Comparison(
        auc, champion_auc, loss, champion_loss, p_value, fits_better and not ranks_worse, reason
    )
