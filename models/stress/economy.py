"""Scenarios that act through the systematic factor: a path of Z, past years, or macro series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.models.cycle.options import CycleOptions
from pdgate.models.stress.factor import along_path, conditional_pds, factors_for_rates
from pdgate.models.stress.macro import regress, yearly_values
from pdgate.models.stress.past import past_factors, rates_of
from pdgate.models.stress.projection import Stressed
from pdgate.models.stress.scenario import NEUTRAL, Scenario

_RATE_LIMIT = 1e-6


@dataclass(frozen=True)
class Economy:
    """What the warehouse knows on `as_of`. `population` holds the forward PDs of all its standing firms.

    PDs already follow the cycle in part. So a year's Z is not its distance from the mean year, but the one
    that takes the population from where its PDs stand today to that year's default rate.
    """

    past: pd.DataFrame
    population: Floats
    macro: pd.DataFrame
    cycle: CycleOptions
    as_of: date

    def factors(self, rates: Sequence[float], correlation: float) -> list[float]:
        return factors_for_rates(self.population[:, : len(rates)], rates, correlation)


def under_factors(
    scenario: Scenario, baseline: Floats, path: Sequence[float | None], correlation: float
) -> Stressed:
    pds = along_path(baseline[:, : len(path)], path, correlation)
    notes = []
    if scenario.z and 0 in scenario.z:
        notes.append(
            "Z = 0 is the median year, which has slightly fewer defaults than the mean year. "
            f'"{NEUTRAL}" in its place leaves the PDs as they are.'
        )
    return Stressed(scenario, pds, pd.DataFrame({"z": path}, dtype="float64"), correlation, notes=notes)


def under_past_years(scenario: Scenario, baseline: Floats, economy: Economy, correlation: float) -> Stressed:
    years = list(scenario.past_years or ())
    rates = rates_of(economy.past, years)
    stressed = under_factors(scenario, baseline, economy.factors(rates, correlation), correlation)
    return replace(stressed, factors=stressed.factors.assign(past_year=years, population_rate=rates))


def under_macro(scenario: Scenario, baseline: Floats, economy: Economy, correlation: float) -> Stressed:
    path, past = scenario.macro or {}, economy.past
    values = yearly_values(economy.macro, list(path), economy.cycle, economy.as_of)
    regression = regress(past_factors(past, correlation), values, path, economy.cycle.macro_signs)
    rates = {
        name: np.clip(
            conditional_pds(past["default_rate"].mean(), z, correlation), _RATE_LIMIT, 1 - _RATE_LIMIT
        )
        for name, z in regression.path.items()
    }
    central, kindest, worst = (
        under_factors(scenario, baseline, economy.factors(rates[name].tolist(), correlation), correlation)
        for name in ("z", "z_high", "z_low")
    )
    notes = []
    if beyond := ", ".join(regression.beyond_the_past):
        notes.append(f"The path goes beyond the past of {beyond}, so the regression is extrapolated.")
    return replace(
        central,
        factors=central.factors.assign(population_rate=rates["z"]),
        regression=regression,
        bounds=(kindest.pds, worst.pds),
        notes=notes,
    )
