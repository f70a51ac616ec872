"""PDs in a year with a given systematic factor Z (Vasicek's model). A negative Z is a bad year."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from pdgate.core.arrays import Floats

# In probits: far enough to take any PD to any rate.
_WIDEST_SHIFT = 12.0


def conditional_pds(pds: ArrayLike, z: ArrayLike, correlation: float) -> Floats:
    """Averaged over a standard normal Z, they give the PDs back. Z = 0 is the median year, not the mean."""
    shifted = special.ndtri(np.asarray(pds, float)) - math.sqrt(correlation) * np.asarray(z, float)
    return np.asarray(special.ndtr(shifted / math.sqrt(1 - correlation)))


def implied_factors(rates: ArrayLike, pd: float, correlation: float) -> Floats:
    """The Z at which one PD becomes each of these default rates."""
    gap = special.ndtri(pd) - math.sqrt(1 - correlation) * special.ndtri(np.asarray(rates, float))
    return np.asarray(gap / math.sqrt(correlation))


def along_path(forward_pds: Floats, path: Sequence[float | None], correlation: float) -> Floats:
    """Firms by years, each year under its own Z. A year of None is left as it is."""
    years = zip(forward_pds.T, path, strict=True)
    return np.column_stack([pds if z is None else conditional_pds(pds, z, correlation) for pds, z in years])


def factors_for_rates(forward_pds: Floats, rates: Sequence[float], correlation: float) -> list[float]:
    """Each year's Z, at which the firms that have survived so far default at that year's rate."""
    path, surviving = [], np.ones(len(forward_pds))
    for pds, rate in zip(forward_pds.T, rates, strict=True):
        path.append(_factor_for_rate(pds, surviving, rate, correlation))
        surviving = surviving * (1 - conditional_pds(pds, path[-1], correlation))
    return path


def _factor_for_rate(pds: Floats, weights: Floats, rate: float, correlation: float) -> float:
    def excess(z: float) -> float:
        return float(np.average(conditional_pds(pds, z, correlation), weights=weights)) - rate

    reach = _WIDEST_SHIFT / math.sqrt(correlation)
    return float(optimize.brentq(excess, -reach, reach, xtol=1e-12))
