"""Everything that `market` reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.models.market.distances import distances_on, other_method
from pdgate.models.market.inputs.prices import month_ends
from pdgate.models.market.options import MarketOptions
from pdgate.models.market.study.early_warning import EarlyWarning, outcome_years, study_failures
from pdgate.models.market.study.fundamentals import FixedEffects, explain_distances
from pdgate.models.market.valuation import Panel


@dataclass(frozen=True)
class Outcomes:
    """The `defaults` known on `as_of`, and the span in which their list is stated to be complete.

    `events` (firm_id, event_date) are other signs of distress, such as downgrades, to be studied as well.
    """

    defaults: pd.DataFrame
    as_of: date
    complete_from: date | None = None
    complete_until: date | None = None
    events: pd.DataFrame | None = None


@dataclass(frozen=True)
class MarketStudy:
    """Valued `days`, and what they say of `failures` (first default dates by firm) and of the accounts.

    `event_warning` is the study of other events, or why there is none; None if no events were given.
    """

    days: pd.DataFrame
    options: MarketOptions
    failures: pd.Series
    early_warning: EarlyWarning | None
    fundamentals: FixedEffects | None
    notes: tuple[str, ...]
    event_warning: EarlyWarning | str | None = None

    @cached_property
    def date(self) -> pd.Timestamp:
        """The last day on which a firm has a distance."""
        last: pd.Timestamp = self.days.loc[self.days["converged"], "date"].max()
        return last

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """Each firm at each month end, and on `date`."""
        return distances_on(self.days, month_ends(self.days["date"].min(), self.date), self.options)

    @property
    def latest(self) -> pd.DataFrame:
        """The firms on `date`, closest to default first."""
        return self.monthly[self.monthly["date"] == self.date].sort_values("dd", ignore_index=True)


def study_market(
    panel: Panel,
    outcomes: Outcomes,
    accounts: pd.DataFrame,
    own_variables: Sequence[str],
    options: MarketOptions,
) -> MarketStudy:
    """Study a panel that both estimators have valued."""
    days, notes = panel.days, list(panel.notes)
    if not days["converged"].any():
        raise InputError(
            f"The {options.method} estimator found no solution on any day. Check that market_cap and "
            "total_liabilities share a unit, or try the other market.method."
        )
    for column, method in (
        ("converged", options.method),
        (f"{other_method(options)}_converged", other_method(options)),
    ):
        if unsolved := (days["valued"] & ~days[column]).sum():
            notes.append(
                f"The {method} estimator found no solution on {unsolved:,} days; {column} marks them."
            )
    defaults = outcomes.defaults[outcomes.defaults["default_date"] <= pd.Timestamp(outcomes.as_of)]
    failures = (
        defaults[defaults["firm_id"].isin(days["firm_id"].unique())].groupby("firm_id")["default_date"].min()
    )
    early_warning = None
    if len(failures):
        years = outcome_years(
            defaults["default_date"], outcomes.as_of, outcomes.complete_from, outcomes.complete_until
        )
        early_warning = study_failures(days, failures, years, options)
        if early_warning and not (outcomes.complete_from and outcomes.complete_until):
            notes.append(
                f"The early-warning study takes the list of defaults to be complete from {years[0]} to "
                f"{years[-1]}. To change that, set outcomes_from and outcomes_until under [data]."
            )
    fundamentals = explain_distances(days, accounts, own_variables, options)
    events = None
    if outcomes.events is not None:
        events = _study_events(days, failures, outcomes.events, outcomes.as_of, options, notes)
    return MarketStudy(days, options, failures, early_warning, fundamentals, tuple(notes), events)


def _study_events(
    days: pd.DataFrame,
    failures: pd.Series,
    events: pd.DataFrame,
    as_of: date,
    options: MarketOptions,
    notes: list[str],
) -> EarlyWarning | str:
    events = events[events["event_date"] <= pd.Timestamp(as_of)]
    if events.empty:
        return f"no event is dated {as_of} or before"
    if unpriced := sorted(set(events["firm_id"]) - set(days["firm_id"].unique())):
        notes.append(
            f"Firms with events that have no prices under that firm_id are left out: {len(unpriced):,} of "
            f"{events['firm_id'].nunique():,}, such as {', '.join(unpriced[:5])}."
        )
    years = outcome_years(events["event_date"], as_of, None, None)
    study = study_failures(days, failures, years, options, events)
    if study is None:
        return "no event in a finished year follows a year-end distance"
    notes.append(
        f"The study of events takes their list to be complete from {years[0]} to {years[-1]}, for every firm "
        "with prices. A firm that could not have had one, such as an unrated firm, counts as sound."
    )
    return study
