"""The cycle's columns of the training table, each from what was known on the row's scoring date."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from pdgate.models.cycle.options import PHASES, CycleOptions
from pdgate.models.cycle.phases import NO_PHASE, Readings, read_phases
from pdgate.models.cycle.series import Day, MacroSeries, as_days, period_number, split_series
from pdgate.models.cycle.system_rate import (
    INTERCEPT,
    LAGGED_RATE,
    OWN_RATE,
    Forecast,
    forecast_on,
    quarterly_default_rates,
)

SYSTEM_RATE = "cycle_system_rate"
CYCLE_COLUMNS = ("phase", "cpi", "macro_stale", SYSTEM_RATE)


def add_cycle_columns(
    table: pd.DataFrame,
    macro: pd.DataFrame | None,
    options: CycleOptions,
    *,
    population: pd.DataFrame | None = None,
    outcomes_from: date | None = None,
    outcomes_until: date | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """A copy of `table` with CYCLE_COLUMNS, and notes on what was missing, too old or forecast.

    `phase` is missing where it was unknown or too old. `cpi` is the last known level however old, so that
    deflated sizes stay on one scale, and missing before the first. `macro_stale` marks a phase or CPI that
    was too old. `cycle_system_rate` is the forecast of the system's yearly default rate, as a decimal.

    `macro` has series, date, value and, for revisions, known_on. The system's rate comes from the firm_id,
    scoring_date and default_date of `population` (by default `table`), between the two outcome dates.
    """
    series = split_series(macro, options)
    positions, distinct = pd.factorize(pd.to_datetime(table["scoring_date"]), sort=True)
    days = as_days(pd.Series(distinct))
    phases = read_phases(days, series, options)
    cpi, cpi_stale = _price_levels(days, series.get(options.cpi_series), options)
    rates = _system_rates(
        table if population is None else population, series, options, outcomes_from, outcomes_until
    )
    forecasts, latest = _forecasts(days, rates, series, options)

    def by_row(values: np.ndarray, undated: float | bool) -> np.ndarray:
        return np.asarray(np.append(values, undated)[positions])

    columns: dict[str, np.ndarray | ExtensionArray] = {
        "phase": pd.array(list(PHASES), dtype="str").take(by_row(phases.phase, NO_PHASE), allow_fill=True),
        "cpi": by_row(cpi, np.nan),
        "macro_stale": by_row(phases.stale | cpi_stale, False),
        SYSTEM_RATE: by_row(forecasts, np.nan),
    }
    notes = _Notes(days, np.bincount(positions[positions >= 0], minlength=len(days)))
    if len(days):
        notes.on_series(series, options)
        notes.on_phases(phases, series, options)
        if options.cpi_series in series:
            notes.on_prices(cpi, cpi_stale)
        if options.default_rate_series in series:
            notes.add(
                np.isnan(forecasts), f"have no recent year of {options.default_rate_series!r} to go on."
            )
    if latest and latest[1].coefficients:
        notes.on_regression(*latest, options)
    return table.assign(**columns), notes.lines


def _price_levels(
    days: np.ndarray, series: MacroSeries | None, options: CycleOptions
) -> tuple[np.ndarray, np.ndarray]:
    levels, stale = np.full(len(days), np.nan), np.zeros(len(days), dtype=bool)
    for position, day in enumerate(days):
        vintage = series.known_on(day) if series else None
        if series and vintage and vintage.values.min() > 0:
            # An index that is revised to a new base year is put back on its first base.
            base = series.first_published(vintage.dates[0]) / vintage.values[0]
            levels[position] = vintage.values[-1] * base
            stale[position] = day > vintage.next_due + options.stale_after_days
    return levels, stale


def _system_rates(
    population: pd.DataFrame,
    series: Mapping[str, MacroSeries],
    options: CycleOptions,
    since: date | None,
    until: date | None,
) -> MacroSeries | None:
    if options.default_rate_series is not None:
        return series.get(options.default_rate_series)
    if "default_date" not in population:
        return None
    rates = quarterly_default_rates(population, since=since, until=until)
    return MacroSeries(rates, options.publication_lag_days.get(OWN_RATE)) if len(rates) else None


def _forecasts(
    days: np.ndarray, rates: MacroSeries | None, series: Mapping[str, MacroSeries], options: CycleOptions
) -> tuple[np.ndarray, tuple[Day, Forecast] | None]:
    """One forecast is made at the end of each quarter, and serves until the next. Also, the last of them."""
    forecasts, latest = np.full(len(days), np.nan), None
    if rates is None:
        return forecasts, latest
    made_on = (3 * period_number(days + 1, 3)).astype("datetime64[M]").astype("datetime64[D]") - 1
    for day in np.unique(made_on):
        if forecast := forecast_on(day, rates, series, options):
            forecasts[made_on == day] = forecast.rate / 100
            latest = days[made_on == day][-1], forecast
    return forecasts, latest


class _Notes:
    """Sentences on the rows that the macro data could not serve, and on the forecast made from it."""

    def __init__(self, days: np.ndarray, rows_per_day: np.ndarray) -> None:
        self.lines: list[str] = []
        self._days, self._rows = days, rows_per_day

    def add(self, affected: np.ndarray, predicate: str) -> None:
        if affected.any():
            first, last = self._days[affected][[0, -1]]
            when = f"on {first}" if first == last else f"from {first} to {last}"
            count = self._rows[affected].sum()
            self.lines.append(f"{count:,} of {self._rows.sum():,} rows, scored {when}, {predicate}")

    def on_series(self, series: Mapping[str, MacroSeries], options: CycleOptions) -> None:
        consequences = {options.cpi_series: "sizes are not adjusted for inflation"}
        if not options.calendar:
            consequences[options.gdp_series] = "no row has a phase of the business cycle"
            consequences[options.cpi_series] += " and no row has a phase"
        for name, consequence in consequences.items():
            if name not in series:
                self.lines.append(f"The macro series {name!r} is not loaded, so {consequence}.")
            elif (vintage := series[name].known_on(self._days[-1])) and vintage.values.min() <= 0:
                self.lines.append(
                    f"The macro series {name!r} has values of zero or less and is not used from the first "
                    "of them on. Load its level, not its growth rate."
                )
        if options.default_rate_series is not None and options.default_rate_series not in series:
            self.lines.append(
                f"The macro series {options.default_rate_series!r} is not loaded, so the system's default "
                "rate is not forecast."
            )

    def on_phases(self, phases: Readings, series: Mapping[str, MacroSeries], options: CycleOptions) -> None:
        names = (options.gdp_series, options.cpi_series)
        if options.calendar:
            source, remedy = "the calendar", "Extend the calendar in the settings."
        elif all(name in series for name in names):
            source, remedy = "the macro data", f"Load later values of {names[0]!r} and {names[1]!r}."
        else:
            return
        self.add(phases.stale, f"have no phase because {source} is too old for them. {remedy}")
        unknown = (phases.phase == NO_PHASE) & ~phases.stale
        self.add(unknown, f"have no phase because {source} did not yet give one on their scoring dates.")

    def on_prices(self, levels: np.ndarray, stale: np.ndarray) -> None:
        self.add(stale, "are deflated by the last known CPI, which is too old for them.")
        self.add(np.isnan(levels), "have no CPI, because no usable value had been published by then.")

    def on_regression(self, day: Day, forecast: Forecast, options: CycleOptions) -> None:
        def worded(name: str) -> str:
            if name in (INTERCEPT, LAGGED_RATE):
                return name
            growth = "yearly growth of " if name in (options.gdp_series, options.cpi_series) else ""
            return f"change in {growth}{name} a year before"

        terms = zip(forecast.coefficients.items(), forecast.t_values, strict=True)
        listed = "; ".join(f"{worded(name)} {value:+.3g} (t = {t:.1f})" for (name, value), t in terms)
        self.lines.append(
            f"For rows scored on {day}, default_clock takes the system's default rate to be "
            f"{forecast.rate:.2f}% a year. That is from a regression of the rate, in percent, on "
            f"{forecast.quarters} quarters: {listed}."
        )
