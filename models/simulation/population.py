"""A seeded population of small and medium-sized firms, in the columns that `ingest` reads."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import expit

from pdgate.core.errors import InputError
from pdgate.models.cycle.options import PHASES
from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.simulation import hazard
from pdgate.models.simulation.economy import MEAN_GROWTH, Economy, simulate_economy
from pdgate.models.simulation.firms import INDUSTRIES, Columns, Conditions, found_firms, trade_for_a_year
from pdgate.models.simulation.valuation import asset_value, equity_value

_SETTLING_YEARS = 19
_MACRO_LEAD_YEARS = 20
_EXIT_RATE = 0.05
_REASONS = ("missed payment", "dishonoured bill", "court receivership")


@dataclass(frozen=True)
class Population:
    """Simulated inputs and the truth behind them.

    `truth` is row-aligned with `filings`: firm_id, fiscal_year, scoring_date, pd, default, phase (six
    months after the scoring date, so hindsight), the eight ratios that drive defaults, and asset_value and
    asset_volatility for listed firms. `phases` has the true phase of each quarter, by its first day.
    """

    filings: pd.DataFrame
    defaults: pd.DataFrame
    macro: pd.DataFrame
    truth: pd.DataFrame
    phases: pd.DataFrame

    def until(self, day: date | str) -> "Population":
        """The filings and defaults published by `day`, and the macro data before that day's quarter."""
        end = pd.Timestamp(day)
        filed = self.filings["filed_on"] <= end
        quarter_begun = end.to_period("Q").start_time
        return replace(
            self,
            filings=self.filings[filed].reset_index(drop=True),
            defaults=self.defaults[self.defaults["reported_on"] <= end].reset_index(drop=True),
            macro=self.macro[self.macro["date"] < quarter_begun].reset_index(drop=True),
            truth=self.truth[filed].reset_index(drop=True),
        )


@dataclass(frozen=True)
class _Design:
    firms: int
    years: range
    default_rate: float
    cycle_strength: float
    industry_spread: float
    nonlinearity: float
    listed_share: float


def simulate(
    *,
    firms: int = 2000,
    first_year: int = 2010,
    last_year: int = 2023,
    seed: int = 0,
    default_rate: float = 0.039,
    cycle_strength: float = 0.4,
    industry_spread: float = 1.0,
    nonlinearity: float = 0.0,
    listed_share: float = 0.1,
) -> Population:
    """Simulate `firms` filings in each fiscal year; a new firm replaces each one that defaults or leaves.

    Every filing is scored on the next 31 March, and defaults run to March of `last_year` + 2.
    `cycle_strength` 1 gives Kim's phase effects and 0 none. `industry_spread` 0 makes all industries
    equally cyclical. `nonlinearity` 1 adds thresholds that a linear model cannot follow.
    A later `last_year` leaves the earlier years as they were.
    """
    if firms < 1 or last_year < first_year:
        raise InputError(
            "A simulation needs at least one firm, and a last year that is not before the first."
        )
    if not 0 < default_rate < 1 or not 0 <= listed_share <= 1:
        raise InputError("default_rate and listed_share are shares between 0 and 1, such as 0.039.")
    years = range(first_year, last_year + 1)
    design = _Design(firms, years, default_rate, cycle_strength, industry_spread, nonlinearity, listed_share)
    economy_rng, firm_rng = np.random.default_rng(seed).spawn(2)
    economy = simulate_economy(first_year - _MACRO_LEAD_YEARS, last_year + 2, economy_rng)
    yearly = list(_live_through(design, economy, firm_rng))
    rows = {name: np.concatenate([year.pop(name) for year in yearly]) for name in list(yearly[0])}
    filings = _filings(rows)
    return Population(
        filings=filings,
        defaults=_defaults(rows, filings),
        macro=economy.macro[economy.macro["date"] < f"{last_year + 2}-04-01"].reset_index(drop=True),
        truth=_truth(rows, filings),
        phases=economy.quarters["phase"].rename_axis("date").reset_index(),
    )


def _live_through(design: _Design, economy: Economy, rng: np.random.Generator) -> Iterator[Columns]:
    """Each reported year's rows. Unreported years come first, so that the population has settled."""
    start = design.years.start - _SETTLING_YEARS
    firms = found_firms(design.firms, start, economy.year(start)["cpi"] / 100, rng)
    firms["number"] = np.arange(design.firms)
    industry_loadings = design.cycle_strength * hazard.cycle_loadings(design.industry_spread)
    intercept = 0.0
    for year in range(start, design.years.stop):
        macro = economy.year(year)
        price_level, loadings = macro["cpi"] / 100, industry_loadings[firms["industry"]]
        demand = 0.12 * loadings * (macro["growth"] - MEAN_GROWTH)
        conditions = Conditions(demand, macro["inflation"] / 100, macro["corporate_bond_rate"] / 100)
        lines = trade_for_a_year(firms, conditions, price_level, rng)
        ratios = hazard.true_ratios(firms, lines, price_level)
        log_odds = hazard.firm_log_odds(ratios, design.nonlinearity)[:, None] + hazard.phase_log_odds(
            loadings
        )
        if year < design.years.start:
            # A running mean over the last settling years, so that no one point of the cycle sets the level.
            weight = 1 / max(1, year - design.years.start + 6)
            intercept += weight * (hazard.intercept_for(design.default_rate, log_odds) - intercept)
        outcomes = _outcomes(expit(intercept + log_odds), economy.outcome_phases(year), year, rng)
        if year in design.years:
            market = _market(firms, lines, design.listed_share, macro["policy_rate"] / 100, rng)
            yield _identity(firms, year, rng) | lines | ratios | outcomes | market
        leaving = outcomes["default"] | (rng.random(design.firms) < _EXIT_RATE)
        _replace(firms, leaving, found_firms(int(leaving.sum()), year + 1, price_level, rng))


def _replace(firms: Columns, leaving: np.ndarray, entrants: Columns) -> None:
    entrants["number"] = firms["number"].max() + 1 + np.arange(leaving.sum())
    for name, values in entrants.items():
        firms[name][leaving] = values


def _identity(firms: Columns, year: int, rng: np.random.Generator) -> Columns:
    count, period_end = len(firms["number"]), np.datetime64(f"{year}-12-31")
    return {name: firms[name].copy() for name in ("number", "industry", "founded")} | {
        "fiscal_year": np.full(count, year),
        "period_end": np.full(count, period_end),
        "filed_on": period_end + rng.integers(55, 90, count),
        "scoring_date": np.full(count, np.datetime64(f"{year + 1}-03-31")),
    }


def _outcomes(pd_by_phase: np.ndarray, phases: list[int], year: int, rng: np.random.Generator) -> Columns:
    """Who defaults in the twelve months from April, and when, as those quarters' phases go."""
    count = len(pd_by_phase)
    phase = phases[1]  # of July to September, the quarter that ends six months after the scoring date
    weights = pd_by_phase[:, phases].cumsum(axis=1)
    quarter = (rng.random(count)[:, None] * weights[:, -1:] > weights).sum(axis=1)
    quarter_start = (np.datetime64(f"{year + 1}-04") + 3 * quarter).astype("datetime64[D]")
    return {
        "pd": pd_by_phase[:, phase].copy(),
        "phase": np.full(count, phase),
        "default": rng.random(count) < pd_by_phase[:, phase],
        "default_date": quarter_start + rng.integers(0, 89, count),
        "reason": rng.integers(len(_REASONS), size=count),
    }


def _market(
    firms: Columns, lines: Columns, listed_share: float, rate: float, rng: np.random.Generator
) -> Columns:
    listed, liabilities = firms["listing_draw"] < listed_share, lines["total_liabilities"]
    noise = rng.standard_normal(len(listed))
    assets = asset_value(lines["total_assets"], liabilities, lines["operating_income"], noise)
    equity = equity_value(assets, liabilities, firms["asset_volatility"], rate)
    return {
        "listed": listed,
        "market_cap": np.where(listed, np.rint(equity), np.nan),
        "asset_value": np.where(listed, assets, np.nan),
        "asset_volatility": np.where(listed, firms["asset_volatility"], np.nan),
    }


def _labels(labels: list[str], positions: np.ndarray) -> pd.api.extensions.ExtensionArray:
    return pd.array(labels, dtype="str").take(positions)


def _filings(rows: Columns) -> pd.DataFrame:
    numbers, positions = np.unique(rows["number"], return_inverse=True)
    columns = {
        "firm_id": _labels([f"S{number + 1:07d}" for number in numbers.tolist()], positions),
        "fiscal_year": pd.array(rows["fiscal_year"], dtype="Int64"),
        "period_end": rows["period_end"].astype("datetime64[us]"),
        "name": _labels([f"Simulated firm {number + 1}" for number in numbers.tolist()], positions),
        "filed_on": rows["filed_on"].astype("datetime64[us]"),
        "industry": _labels(list(INDUSTRIES), rows["industry"]),
        "currency": "KRW",
        "listed": pd.array(rows["listed"], dtype="boolean"),
        "founded": pd.array(rows["founded"], dtype="Int64"),
    }
    return pd.DataFrame(columns | {line: rows[line] for line in LINE_ITEMS}, copy=False)


def _defaults(rows: Columns, filings: pd.DataFrame) -> pd.DataFrame:
    failed = rows["default"]
    dates = rows["default_date"][failed].astype("datetime64[us]")
    defaults = filings.loc[failed, ["firm_id"]].assign(
        default_date=dates, reason=_labels(list(_REASONS), rows["reason"][failed]), reported_on=dates
    )
    return defaults.sort_values(["default_date", "firm_id"], ignore_index=True)


def _truth(rows: Columns, filings: pd.DataFrame) -> pd.DataFrame:
    return filings[["firm_id", "fiscal_year"]].assign(
        scoring_date=rows["scoring_date"].astype("datetime64[us]"),
        pd=rows["pd"],
        default=rows["default"].astype(float),
        phase=_labels(list(PHASES), rows["phase"]),
        **{name: rows[name] for name in (*hazard.COEFFICIENTS, "asset_value", "asset_volatility")},
    )
