"""The phase of the cycle on a scoring date, from the phase clock or from a user's calendar."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pdgate.models.cycle.options import PHASES, CycleOptions, Spell
from pdgate.models.cycle.series import Day, MacroSeries, Vintage, period_number, period_start, yearly_growth

NO_PHASE = -1
_HALF_YEAR = 183
_QUARTER = 91
_FEWEST_PRECEDENTS = 5


@dataclass(frozen=True)
class Readings:
    """For each day, a position in PHASES or NO_PHASE, and whether a phase was withheld for its age."""

    phase: np.ndarray
    stale: np.ndarray


def read_phases(days: np.ndarray, series: Mapping[str, MacroSeries], options: CycleOptions) -> Readings:
    """The phase known or forecast on each of the distinct `days`."""
    readings = Readings(np.full(len(days), NO_PHASE), np.zeros(len(days), dtype=bool))
    if options.calendar:
        for position, day in enumerate(days):
            readings.phase[position], readings.stale[position] = _read_calendar(day, options)
    elif options.gdp_series in series and options.cpi_series in series:
        _read_clock(days, series[options.gdp_series], series[options.cpi_series], options, readings)
    return readings


def phase_clock(gdp: Vintage, cpi: Vintage, options: CycleOptions) -> "pd.Series[int]":
    """Each period's position in PHASES, from the directions of growth and of yearly inflation.

    Periods are quarters, or longer where a series is. No change counts as the direction before it.
    """
    months = _clock_months(gdp, cpi)
    step = max(1, 3 * options.clock_quarters // months)
    output = gdp.by_period(months)
    rate = (
        yearly_growth(output, months)
        if options.clock_growth == "yearly"
        else 100 * (output / output.shift() - 1)
    )
    growth, inflation = _direction(rate, step).align(
        _direction(yearly_growth(cpi.by_period(months), months), step), join="inner"
    )
    quadrants = [
        (growth > 0) & (inflation < 0),
        (growth > 0) & (inflation > 0),
        (growth < 0) & (inflation > 0),
        (growth < 0) & (inflation < 0),
    ]
    return pd.Series(np.select(quadrants, list(range(len(PHASES))), NO_PHASE), index=growth.index)


def forecast_phase(history: np.ndarray, steps: int) -> int:
    """The phase that most often came `steps` after one like the last: the same, and about as old.

    With too few precedents, or on a tie, the last phase goes on.
    """
    current = int(history[-1])
    if steps <= 0 or len(history) <= steps:
        return current
    positions = np.arange(len(history))
    began = np.maximum.accumulate(np.where(np.append(True, np.diff(history) != 0), positions, 0))
    age = positions - began
    same_phase = (history[:-steps] == current) & (history[steps:] != NO_PHASE)
    for alike in (same_phase & (np.abs(age[:-steps] - age[-1]) <= 1), same_phase):
        if alike.sum() >= _FEWEST_PRECEDENTS:
            counts = np.bincount(history[steps:][alike], minlength=len(PHASES))
            return current if counts[current] == counts.max() else int(counts.argmax())
    return current


def _clock_months(gdp: Vintage, cpi: Vintage) -> int:
    return max(3, gdp.months, cpi.months)


def _direction(rate: "pd.Series[float]", step: int) -> "pd.Series[float]":
    change = rate.diff(step)
    return change.mask(change.abs() < 1e-9).ffill().where(change.notna())


# The clock of each vintage, for as long as its series are in use.
_CLOCKS: WeakKeyDictionary[MacroSeries, dict[Hashable, tuple[int | None, np.ndarray]]] = WeakKeyDictionary()


def _history(clock: "pd.Series[int]") -> tuple[int | None, np.ndarray]:
    """The last period that has a phase, and the phases up to it."""
    read = clock.index[clock != NO_PHASE]
    last = None if read.empty else int(read[-1])
    return last, clock.loc[:last].to_numpy()


def _read_clock(
    days: np.ndarray, gdp_series: MacroSeries, cpi_series: MacroSeries, options: CycleOptions, into: Readings
) -> None:
    releases = gdp_series.releases_by(days) + cpi_series.releases_by(days)
    for count in np.unique(releases):
        positions = np.flatnonzero(releases == count)
        gdp, cpi = gdp_series.known_on(days[positions[0]]), cpi_series.known_on(days[positions[0]])
        if gdp is None or cpi is None or min(gdp.values.min(), cpi.values.min()) <= 0:
            continue
        key = (cpi_series, count, options.clock_quarters, options.clock_growth)
        clocks = _CLOCKS.setdefault(gdp_series, {})
        if key not in clocks:
            clocks[key] = _history(phase_clock(gdp, cpi, options))
        (last, history), months = clocks[key], _clock_months(gdp, cpi)
        if last is None:
            continue
        next_due = period_start(last + 2, months) - 1 + max(gdp.lag_days, cpi.lag_days)
        for position in positions:
            if days[position] > next_due + options.stale_after_days:
                into.stale[position] = True
            elif options.phase_basis == "forecast":
                steps = int(period_number(days[position] + _HALF_YEAR, months)) - last
                into.phase[position] = forecast_phase(history, steps)
            else:
                into.phase[position] = history[-1]


@dataclass(frozen=True)
class _KnownSpell:
    start: Day
    end: Day
    phase: int
    expires: Day


def _known_spells(day: Day, options: CycleOptions) -> list[_KnownSpell]:
    """The parts of the calendar that were known on `day`, the most recently announced last."""
    lag = options.calendar_lag_days
    known = []
    for spell in sorted(options.calendar, key=_announcement):
        start = np.datetime64(spell.start)
        end: Day = np.datetime64(spell.end)
        expires = end + options.stale_after_days
        if spell.known_on is None:
            end, expires = min(end, day - lag), expires + lag
        if _announcement(spell) <= day and start <= end:
            known.append(_KnownSpell(start, end, PHASES.index(spell.phase), expires))
    return known


def _announcement(spell: Spell) -> Day:
    return np.datetime64(spell.known_on or "0001-01-01")


def _phases_on(days: np.ndarray, spells: Sequence[_KnownSpell]) -> np.ndarray:
    phases = np.full(len(days), NO_PHASE)
    for spell in spells:
        phases[(spell.start <= days) & (days <= spell.end)] = spell.phase
    return phases


def _read_calendar(day: Day, options: CycleOptions) -> tuple[int, bool]:
    forecasting = options.phase_basis == "forecast"
    target = day + _HALF_YEAR if forecasting else day
    spells = [spell for spell in _known_spells(day, options) if spell.start <= target]
    if not spells:
        return NO_PHASE, False
    latest = max(reversed(spells), key=lambda spell: min(spell.end, target))
    if day > latest.expires:
        return NO_PHASE, True
    if not forecasting:
        return latest.phase, False
    last_day = min(latest.end, target)
    quarters = np.arange(last_day, min(spell.start for spell in spells) - 1, -_QUARTER)[::-1]
    steps = round(int((target - last_day).astype(int)) / _QUARTER)
    return forecast_phase(_phases_on(quarters, spells), steps), False
