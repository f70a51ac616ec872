"""How far a model's PDs move with the cycle."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pdgate.models.long_run.rates import LongRun


@dataclass(frozen=True)
class Cyclicality:
    """The slope of a mean PD on the default rate, over the years, with its 95% interval.

    At 0 the PDs stand still through the cycle, and at 1 they follow it in full.
    """

    slope: float
    lower: float
    upper: float


def by_year(long_run: LongRun) -> pd.DataFrame:
    """Each year's default rate beside the mean of both kinds of PD. The counts must have `expected`."""
    counts = long_run.counts
    counts = counts.assign(long_run=counts["obligors"] * long_run.pds_of(counts["grade"]))
    totals = counts.groupby("year")[["obligors", "defaults", "expected", "long_run"]].sum()
    rates = {"default_rate": "defaults", "mean_pd": "expected", "mean_long_run_pd": "long_run"}
    shares = {name: totals[total] / totals["obligors"] for name, total in rates.items()}
    return totals[["obligors", "defaults"]].assign(**shares).reset_index()


def cyclicality(default_rates: pd.Series, mean_pds: pd.Series) -> Cyclicality | None:
    """None if the default rate never moved."""
    rate, mean_pd = (values.to_numpy(float) - values.mean() for values in (default_rates, mean_pds))
    if np.ptp(rate) < 1e-12:
        return None
    slope, freedom = float(rate @ mean_pd / (rate @ rate)), len(rate) - 2
    error = np.sqrt(((mean_pd - slope * rate) ** 2).sum() / freedom / (rate @ rate))
    reach = float(special.stdtrit(freedom, 0.975) * error)
    return Cyclicality(slope, slope - reach, slope + reach)
