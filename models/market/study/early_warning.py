"""Did the distance to default warn of failures one to three years ahead? (Chun and Kim.)"""

import warnings
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy import stats

from pdgate.models.market.distances import distances_on
from pdgate.models.market.options import MarketOptions
from pdgate.validation.discrimination import auc

LAGS = (1, 2, 3)
# With fewer failures than this, robust standard errors are too small.
FEW_FAILURES = 10
_YEAR = pd.Timedelta(days=366)


@dataclass(frozen=True)
class EarlyWarning:
    """`rows` has firm_id, year, lag, dd and failed. `comparison` is by lag, `regressions` by link too."""

    rows: pd.DataFrame
    comparison: pd.DataFrame
    regressions: pd.DataFrame


def outcome_years(
    default_dates: pd.Series, as_of: date, complete_from: date | None, complete_until: date | None
) -> range:
    """The finished calendar years whose failures are all on record: as stated, or those the list spans.

    A list that runs for years is trusted beyond its ends for only as long as its longest gap, so a year
    that it covers in part does not count.
    """
    day, dates = pd.Timedelta(days=1), default_dates.sort_values()
    start, end = dates.iloc[0], dates.iloc[-1]
    if end - start > _YEAR:
        gap = dates.diff().max()
        complete_from = complete_from or max(start - gap, pd.Timestamp(start.year, 1, 1))
        complete_until = complete_until or min(end + gap, pd.Timestamp(end.year, 12, 31))
    first = (pd.Timestamp(complete_from) - day).year + 1 if complete_from else start.year
    stop = (pd.Timestamp(complete_until) + day).year if complete_until else end.year + 1
    return range(first, min(stop, (pd.Timestamp(as_of) + day).year))


def study_failures(
    days: pd.DataFrame,
    failures: pd.Series,
    years: range,
    options: MarketOptions,
    events: pd.DataFrame | None = None,
) -> EarlyWarning | None:
    """Relate failure in a calendar year to the distance at the end of each of the three years before.

    `failures` holds each failed firm's first default date. None if no failure follows a distance.
    `events` (firm_id, event_date) count as the failures instead. Unlike a default, one can happen again.
    """
    year_ends = [pd.Timestamp(year, 12, 31) for year in range(years.start - max(LAGS), years.stop - 1)]
    if not years:
        return None
    distances = distances_on(days, year_ends, options)[["firm_id", "date", "dd"]]
    rows = distances.merge(pd.DataFrame({"lag": LAGS}), how="cross")
    rows["year"] = rows["date"].dt.year + rows["lag"]
    failure_year = failures.dt.year.reindex(rows["firm_id"]).to_numpy(dtype=float)
    if events is None:
        rows["failed"] = rows["year"] == failure_year
    else:
        struck = pd.MultiIndex.from_arrays([events["firm_id"], events["event_date"].dt.year])
        rows["failed"] = pd.MultiIndex.from_frame(rows[["firm_id", "year"]]).isin(struck)
    rows = rows[rows["year"].isin(years) & ~(rows["year"] > failure_year)].drop(columns="date")
    if not rows["failed"].any():
        return None
    by_lag = [(lag, rows[rows["lag"] == lag]) for lag in LAGS]
    return EarlyWarning(
        rows.reset_index(drop=True),
        pd.DataFrame([{"lag": lag, **_compare(own)} for lag, own in by_lag]),
        pd.DataFrame(
            [
                {"lag": lag, "link": link, **_regress(own, link)}
                for lag, own in by_lag
                for link in ("probit", "logit")
            ]
        ).reindex(columns=["lag", "link", "rows", "intercept", "slope", "robust_error", "p_value", "remark"]),
    )


def _compare(rows: pd.DataFrame) -> dict[str, float]:
    """Means, Welch's test of their difference, and the AUC of a low distance."""
    failed, sound = rows.loc[rows["failed"], "dd"], rows.loc[~rows["failed"], "dd"]
    fewest = min(len(failed), len(sound))
    welch = stats.ttest_ind(failed, sound, equal_var=False) if fewest > 1 else None
    return {
        "failed": len(failed),
        "sound": len(sound),
        "mean_failed": failed.mean(),
        "mean_sound": sound.mean(),
        "welch_t": float(welch.statistic) if welch else np.nan,
        "p_value": float(welch.pvalue) if welch else np.nan,
        "auc": auc(rows["failed"], -rows["dd"]) if fewest else np.nan,
    }


def _regress(rows: pd.DataFrame, link: str) -> dict[str, object]:
    """GEE with errors robust to any dependence within a firm.

    The working correlation is independence: a firm fails only once, and any other would bias the slope.
    """
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_estimating_equations import GEE

    failed, sound = rows.loc[rows["failed"], "dd"], rows.loc[~rows["failed"], "dd"]
    if min(len(failed), len(sound)) < 2:
        return {"rows": len(rows), "remark": "not computed: fewer than two failed or sound firms"}
    if failed.max() <= sound.min() or sound.max() <= failed.min():
        return {"rows": len(rows), "remark": "not computed: the distance separates the two groups perfectly"}
    family = families.Binomial(families.links.Probit() if link == "probit" else families.links.Logit())
    design = np.column_stack([np.ones(len(rows)), rows["dd"]])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # convergence is checked below
        fit = GEE(
            rows["failed"].to_numpy(dtype=float), design, pd.factorize(rows["firm_id"])[0], family=family
        ).fit()
    if fit is None or not fit.converged or not np.isfinite(fit.bse).all():
        return {"rows": len(rows), "remark": "not computed: the fit did not converge"}
    return {
        "rows": len(rows),
        "intercept": fit.params[0],
        "slope": fit.params[1],
        "robust_error": fit.bse[1],
        "p_value": fit.pvalues[1],
        "remark": "few failures: the error is understated" if len(failed) < FEW_FAILURES else "",
    }
