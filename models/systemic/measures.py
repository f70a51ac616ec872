"""Each firm's default likelihood indicator (DLI) and each pair's linkage, on a date and over time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, ndtri

from pdgate.core.errors import InputError
from pdgate.models.market.inputs.prices import month_ends
from pdgate.models.market.inputs.versions import MarketInputs
from pdgate.models.market.options import MarketOptions
from pdgate.models.market.valuation import build_panel, require_values
from pdgate.models.systemic.linkage import linkage_matrix
from pdgate.models.systemic.losses import LossHistory, Sample
from pdgate.models.systemic.options import SystemicOptions
from pdgate.models.systemic.tails import fit_tails, return_period


@dataclass(frozen=True)
class SystemicRisk:
    """Month-end histories of `firms` and `pairs`. They end on `date`, whose losses are in `sample`."""

    date: pd.Timestamp
    firms: pd.DataFrame
    pairs: pd.DataFrame
    sample: Sample
    retrospective: bool
    notes: tuple[str, ...]

    @property
    def last_firms(self) -> pd.DataFrame:
        """The firms on `date`, in the order of `sample`."""
        return self.firms[self.firms["date"] == self.date].drop(columns="date").reset_index(drop=True)

    @property
    def last_pairs(self) -> pd.DataFrame:
        """The pairs on `date`."""
        return self.pairs[self.pairs["date"] == self.date].drop(columns="date").reset_index(drop=True)

    def matrix_rows(self) -> pd.DataFrame:
        """A row per pair and per firm with itself, on `date`. `dli` is always that of `firm_id`."""
        firms = self.last_firms
        own = firms[["firm_id"]].assign(other_id=firms["firm_id"], linkage=1.0)
        rows = pd.concat([own, self.last_pairs[list(own)]]).merge(firms[["firm_id", "dli"]], on="firm_id")
        rows = rows.sort_values(["firm_id", "other_id"], ignore_index=True)
        return rows[["firm_id", "other_id", "dli", "linkage"]]


def measure_systemic_risk(
    inputs: MarketInputs,
    date: pd.Timestamp,
    market: MarketOptions,
    options: SystemicOptions,
    *,
    retrospective: bool = False,
) -> SystemicRisk:
    """Measure every month end up to `date`, and `date` itself, each with the prices as they stood then."""
    panel = build_panel(
        inputs if retrospective else inputs.vintage(date), market, retrospective=retrospective
    )
    require_values(panel)
    history = LossHistory(panel, market, retrospective=retrospective)
    last = history.sample(date, options)
    if last.firms.empty:
        raise InputError(
            f"No firm has both a recent value and {options.min_days} daily losses on {date:%Y-%m-%d}; prices "
            f"run from {history.dates[0]:%Y-%m-%d} to {history.dates[-1]:%Y-%m-%d}. "
            "Choose another --as-of, or load more daily prices and recent balances."
        )
    if firm_measures(last, options)["dli"].isna().all():
        raise InputError(
            f"No firm has enough days of loss by {date:%Y-%m-%d} for a tail to be fitted. "
            "Check that the prices are daily market quotes."
        )
    corrected_on = inputs.prices["known_on"].dropna().drop_duplicates()
    firms, pairs, later = [], [], date
    for day in reversed(month_ends(history.dates[0], date)):
        if not retrospective and corrected_on.between(day, later, inclusive="right").any():
            history = LossHistory(build_panel(inputs.vintage(day), market), market)
        sample, later = history.sample(day, options), day
        if len(sample.firms):
            firms.append(firm_measures(sample, options).assign(date=day))
            pairs.append(pair_measures(sample, options).assign(date=day))
    notes = list(panel.notes)
    if len(last.firms) > options.max_firms:
        notes.append(
            f"Linkage is measured among the {options.max_firms} largest of {len(last.firms):,} firms "
            "(systemic.max_firms). Every firm has a DLI."
        )
    return SystemicRisk(
        date,
        pd.concat(firms[::-1], ignore_index=True),
        pd.concat(pairs[::-1], ignore_index=True),
        last,
        retrospective,
        tuple(notes),
    )


def firm_measures(sample: Sample, options: SystemicOptions) -> pd.DataFrame:
    """Each firm's tail index and DLI with its 95% interval, beside the figure for normal losses."""
    losses, thresholds = sample.losses, sample.thresholds
    tails = fit_tails(losses, thresholds, options.max_tail_share)
    dli, factor = tails.probability(), np.exp(ndtri(0.975) * tails.spread())
    normal = ndtr((np.nanmean(losses, axis=1) - thresholds) / np.nanstd(losses, axis=1, ddof=1))
    return sample.firms.assign(
        days=tails.days,
        tail_size=tails.size,
        tail_index=1 / tails.gamma,
        exceedances=tails.exceedances,
        dli=dli,
        dli_low=dli / factor,
        dli_high=np.minimum(dli * factor, 1),
        return_period=return_period(dli),
        normal_dli=normal,
        normal_return_period=return_period(normal),
    )


def return_shapes(sample: Sample) -> pd.DataFrame:
    """Each firm's skewness and kurtosis of daily asset returns, and Jarque and Bera's test of normality."""
    returns = np.nanmean(sample.losses, axis=1, keepdims=True) - sample.losses
    days = np.isfinite(returns).sum(axis=1)
    variance, third, fourth = (np.nanmean(returns**power, axis=1) for power in (2, 3, 4))
    variance = np.where(variance > 0, variance, np.nan)
    skewness, kurtosis = third / variance**1.5, fourth / variance**2
    statistic = days / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    return sample.firms[["firm_id"]].assign(
        days=days, skewness=skewness, kurtosis=kurtosis, jarque_bera=statistic, p_value=chdtrc(2, statistic)
    )


def pair_measures(sample: Sample, options: SystemicOptions) -> pd.DataFrame:
    """Linkage of each pair among the largest firms."""
    chosen = np.sort(sample.firms["asset_value"].nlargest(options.max_firms).index.to_numpy())
    matrix = linkage_matrix(sample.losses[chosen], sample.thresholds[chosen], options)
    first, second = np.triu_indices(len(chosen), k=1)
    names, sectors = sample.firms["firm_id"].array, sample.firms["sector"].array
    return pd.DataFrame(
        {
            "firm_id": names[chosen[first]],
            "other_id": names[chosen[second]],
            "sector": sectors[chosen[first]],
            "other_sector": sectors[chosen[second]],
            "linkage": matrix[first, second],
        }
    )


def sector_linkage(pairs: pd.DataFrame) -> pd.DataFrame:
    """Mean linkage on each date within each sector and between each two."""
    swap = pairs["sector"] > pairs["other_sector"]
    ordered = pairs.assign(
        sector=pairs["sector"].mask(swap, pairs["other_sector"]),
        other_sector=pairs["other_sector"].mask(swap, pairs["sector"]),
    )
    means = ordered.groupby(["date", "sector", "other_sector"])["linkage"].agg(pairs="count", linkage="mean")
    return means.reset_index()
