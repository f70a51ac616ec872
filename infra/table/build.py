"""From the warehouse's versions to rows with variables and outcomes."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from pdgate.infra.settings.schema import Recipe
from pdgate.infra.table.engines import engine_for
from pdgate.infra.table.inputs import TableInputs
from pdgate.infra.table.kim_sample import kim_exclusions
from pdgate.infra.table.outcomes import Coverage, add_outcomes, defaults_on_record
from pdgate.infra.table.point_in_time import choose_rows, compute_ratios
from pdgate.models.cycle.columns import add_cycle_columns
from pdgate.models.ratios import DERIVED_LINES, DISTANCE_TO_DEFAULT, RATIOS, Ratio
from pdgate.models.variables import Variable


@dataclass(frozen=True)
class TrainingTable:
    """`rows` holds every firm-year; `excluded` says why one may be scored but not learnt from.

    `defaults` has the firm and date of every default on record, whether or not it marks a row.
    """

    rows: pd.DataFrame
    variables: tuple[Variable, ...]
    recipe: Recipe
    notes: tuple[str, ...]
    defaults: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.rows[self.rows["excluded"] == ""].drop(columns="excluded")


def build_table(
    inputs: TableInputs,
    recipe: Recipe,
    *,
    current: bool = False,
    population: pd.DataFrame | None = None,
    ratios: tuple[Ratio, ...] = RATIOS,
) -> TrainingTable:
    """Build the table as of `inputs.as_of`.

    `current` takes each filing with all its corrections, for scoring today, never for training.
    `population` holds the warehouse's rows when `inputs` has firms from outside it.
    """
    options = recipe.data
    coverage = Coverage(
        options.outcomes_from or inputs.outcomes_from, options.outcomes_until or inputs.outcomes_until
    )
    with engine_for(len(inputs.filings)) as engine:
        rows = choose_rows(engine, inputs.filings, options, inputs.as_of, current)
        defaults = defaults_on_record(rows, inputs.defaults, inputs.as_of)
        rows, notes = add_outcomes(rows, inputs.defaults, defaults, coverage, inputs.as_of)
        rows, cycle_notes = add_cycle_columns(
            rows,
            inputs.macro,
            recipe.cycle,
            population=population,
            outcomes_from=coverage.start,
            outcomes_until=coverage.end,
        )
        currency = options.currency or _commonest(rows["currency"])
        at_home = rows["currency"].isna() | (rows["currency"] == currency) | (currency is None)
        context = rows[["version", "cpi"]].assign(home_currency=at_home)
        rows = rows.join(compute_ratios(engine, context, ratios))

    if options.sample == "kim":
        rows["excluded"] = rows["excluded"].where(rows["excluded"] != "", kim_exclusions(rows))
    variables = [ratio.variable for ratio in ratios]
    if not inputs.prices.empty:
        rows[DISTANCE_TO_DEFAULT.name] = _distance_to_default(rows, inputs, recipe)
        variables.append(DISTANCE_TO_DEFAULT)
    filed = inputs.filings.iloc[rows["version"]].set_axis(rows.index)
    own = {own_column(name): name for name in inputs.own_variables}
    variables += [Variable(column, inputs.own_variables[name], name) for column, name in own.items()]
    rows = rows.drop(columns=["version", "has_four_years"]).join(
        filed[list(own.values())].set_axis(list(own), axis="columns")
    )
    notes += [*cycle_notes, *_substitutions(filed, rows), *_mixtures(rows, currency, at_home)]
    fixed = Recipe(
        data=options.model_copy(update={"currency": currency}), cycle=recipe.cycle, market=recipe.market
    )
    return TrainingTable(rows, tuple(variables), fixed, tuple(notes), defaults)


def own_column(name: str) -> str:
    """The table's column for a user's variable, which must not be mistaken for one of ours."""
    taken = {DISTANCE_TO_DEFAULT.name, "excluded", "sample", *(ratio.name for ratio in RATIOS)}
    return f"own_{name}" if name in taken or name.startswith("cycle_") else name


def _commonest(currencies: pd.Series) -> str | None:
    return None if currencies.isna().all() else str(currencies.mode().iloc[0])


def _distance_to_default(rows: pd.DataFrame, inputs: TableInputs, recipe: Recipe) -> pd.Series:
    from pdgate.models.market.feature import distance_on

    risk_free = inputs.macro[inputs.macro["series"] == "risk_free"]
    keys = rows[["firm_id", "scoring_date"]]
    return distance_on(keys, inputs.prices, inputs.balances, risk_free, recipe.market, filings=inputs.filings)


def _substitutions(filed: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    notes = [
        f"{item} is derived as {identity} in {count:,} of {len(rows):,} rows."
        for item, identity in DERIVED_LINES.items()
        if (count := (filed[item].isna() & rows[item].notna()).sum())
    ]
    if count := (filed["interest_expense"].isna() & filed["interest_paid"].notna()).sum():
        notes.append(f"interest_paid stands in for interest_expense in {count:,} of {len(rows):,} rows.")
    return notes


def _mixtures(rows: pd.DataFrame, currency: str | None, at_home: pd.Series) -> list[str]:
    notes = []
    if rows["basis"].nunique(dropna=False) > 1:
        counts = rows["basis"].fillna("unstated").value_counts()
        shares = ", ".join(f"{count:,} {basis}" for basis, count in counts.items())
        notes.append(f"Statements differ in basis ({shares}). No ratio spans two bases.")
    if foreign := (~at_home).sum():
        notes.append(f"{foreign:,} rows are not in {currency}, so their size is treated as missing.")
    if currency and (unstated := rows["currency"].isna().sum()):
        notes.append(f"{unstated:,} rows state no currency and are taken to be in {currency}.")
    return notes
