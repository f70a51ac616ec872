"""The report's sections on whether a low distance warned of defaults, and of other events."""

import pandas as pd

from pdgate.models.market.report import charts
from pdgate.models.market.study.early_warning import EarlyWarning
from pdgate.models.market.study.findings import MarketStudy
from pdgate.reporting.blocks import Block, Chart, Section, Table, Text

_MONTHS_BEFORE = 36


def warning_sections(study: MarketStudy) -> list[Section]:
    return [Section("Early warning", _defaults(study)), *_events(study)]


def _defaults(study: MarketStudy) -> list[Block]:
    if study.failures.empty:
        return [
            Text("Not computed: none of these firms has a default on record. Load defaults with `ingest`.")
        ]
    blocks: list[Block] = [
        Chart("approach", "The approach to default", _approach(study), charts.draw_approach)
    ]
    if study.early_warning is None:
        return [*blocks, Text("No tests: no failure in a finished year follows a year-end distance.")]
    return [*blocks, *_warning_tables(study.early_warning, "early_warning", "failure")]


def _events(study: MarketStudy) -> list[Section]:
    found = study.event_warning
    if found is None:
        return []
    blocks: list[Block] = (
        [Text(f"Not computed: {found}.")]
        if isinstance(found, str)
        else [
            Text("Here a firm counts as failed in each year in which it had one of the listed events."),
            *_warning_tables(found, "event_warning", "an event"),
        ]
    )
    return [Section("Early warning of other events", blocks)]


def _warning_tables(warning: EarlyWarning, name: str, outcome: str) -> list[Table]:
    lag = {"lag": "years_ahead"}
    comparison = Table(
        name,
        f"Distance at the year end, one to three years before {outcome}",
        warning.comparison.rename(columns=lag),
        {"mean_failed": ".2f", "mean_sound": ".2f", "welch_t": ".2f", "p_value": "p", "auc": ".3f"},
        "Counts are of firm-years. Welch's test takes them as independent; the regressions do not.",
    )
    regressions = Table(
        f"{name}_regressions",
        f"Probit and logit of {outcome} on the earlier distance",
        warning.regressions.rename(columns=lag),
        {"intercept": ".3f", "slope": ".3f", "robust_error": ".3f", "p_value": "p"},
        "By GEE, with errors clustered by firm. A negative slope means that a low distance was a warning.",
    )
    return [comparison, regressions]


def _approach(study: MarketStudy) -> pd.DataFrame:
    """Failed firms' distances in the months before default, beside those of firms that never failed."""
    rows = study.monthly
    default_date = study.failures.reindex(rows["firm_id"]).set_axis(rows.index)
    sound = rows[default_date.isna()].groupby("date")["dd"].median()
    months = (
        12 * (default_date.dt.year - rows["date"].dt.year) + default_date.dt.month - rows["date"].dt.month
    )
    failed = rows.assign(months_before=months, sound=sound.reindex(rows["date"]).to_numpy())
    grouped = failed[months.between(1, _MONTHS_BEFORE)].groupby("months_before")
    return pd.DataFrame(
        {
            "failed_firms": grouped.size(),
            "failed_lower": grouped["dd"].quantile(0.25),
            "failed_median": grouped["dd"].median(),
            "failed_upper": grouped["dd"].quantile(0.75),
            "sound_median": grouped["sound"].median(),
        }
    ).reset_index()
