"""One row per firm-year, from what was known on its scoring date."""

from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from pdgate.infra.settings.data import DataOptions
from pdgate.infra.table.engines import Engine
from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.ratios import DERIVED_LINES, Ratio

DESCRIPTIVE = ("name", "industry", "currency", "basis", "listed", "founded")
# Four years of a row's lines are joined side by side, which for all rows at once would take gigabytes.
_ROWS_AT_ONCE = 150_000
_FILINGS = {
    "firm_id": "VARCHAR",
    "fiscal_year": "BIGINT",
    "period_end": "TIMESTAMP",
    "basis": "VARCHAR",
    "currency": "VARCHAR",
    "default": "BOOLEAN",
    "known_on": "TIMESTAMP",
    **dict.fromkeys(LINE_ITEMS, "DOUBLE"),
}
_CONTEXT = {"version": "BIGINT", "cpi": "DOUBLE", "home_currency": "BOOLEAN", "position": "BIGINT"}

_VERSIONS = """
WITH ended AS (
    SELECT * REPLACE (coalesce(period_end::DATE, make_date(fiscal_year, 12, 31)) AS period_end) FROM filings
), due AS (
    SELECT *, (period_end + to_months({lag}))::DATE AS shifted,
        CASE WHEN period_end = last_day(period_end) THEN last_day(shifted) ELSE shifted END AS due_on
    FROM ended
)
SELECT version, firm_id::VARCHAR AS firm_id, fiscal_year, period_end, due_on, "default" AS flagged,
    basis::VARCHAR AS basis, currency::VARCHAR AS currency,
    coalesce(known_on::DATE, due_on, DATE '0001-01-01') AS known_on,
    -- An undated first version comes before any dated one, whenever it is taken to have been published.
    row_number() OVER (
        PARTITION BY firm_id, fiscal_year ORDER BY due.known_on NULLS FIRST, version
    ) AS succession,
    {lines}, coalesce(interest_expense, abs(interest_paid)) AS interest
FROM due
"""

# A filing is scored when it is due or, if later, when it first appeared.
_ROWS = """
WITH filing AS (
    SELECT firm_id, fiscal_year, arg_max(flagged, succession) AS flagged,
        CASE WHEN fiscal_year IS NOT NULL
            THEN greatest(arg_min(due_on, (known_on, succession)), min(known_on)) END AS scoring_date
    FROM versions WHERE known_on <= {as_of} OR {current} GROUP BY firm_id, fiscal_year
), known AS (
    SELECT version, firm_id, filing.fiscal_year, period_end, scoring_date, filing.flagged,
        CASE WHEN {current} THEN DATE '9999-12-31' ELSE scoring_date END AS knowledge_date,
        row_number() OVER (
            PARTITION BY firm_id, filing.fiscal_year
            ORDER BY CASE WHEN basis = {basis} THEN 0 WHEN basis IS NULL THEN 1 ELSE 2 END, succession DESC
        ) AS preference
    FROM filing JOIN versions USING (firm_id)
    WHERE filing.fiscal_year IS NOT DISTINCT FROM versions.fiscal_year
        AND ({current} OR scoring_date IS NULL OR known_on <= scoring_date AND scoring_date <= {as_of})
)
SELECT * EXCLUDE (preference) FROM known WHERE preference = 1
"""

# Earlier years go by fiscal year, never by row, and never cross a change of basis or currency.
_EARLIER_YEAR = """
LEFT JOIN (
    SELECT own.version, arg_max(earlier.version, earlier.succession) AS earlier_version
    FROM own JOIN history earlier
        ON earlier.firm_id = own.firm_id AND earlier.fiscal_year = own.fiscal_year - {lag}
    WHERE earlier.known_on <= knowledge_date
        AND coalesce(earlier.basis = own.basis, true) AND coalesce(earlier.currency = own.currency, true)
    GROUP BY ALL
) link_{lag} ON link_{lag}.version = own.version
LEFT JOIN history back_{lag} ON back_{lag}.version = link_{lag}.earlier_version
"""


def choose_rows(
    engine: Engine, filings: pd.DataFrame, options: DataOptions, as_of: date, current: bool
) -> pd.DataFrame:
    """The rows, each with `version`, its position in `filings`. `current` takes in later corrections."""
    numbered = filings[list(_FILINGS)].assign(version=range(len(filings)))
    engine.put("filings", numbered, {**_FILINGS, "version": "BIGINT"})
    lines = ", ".join(
        f"coalesce(due.{item}, {DERIVED_LINES[item]}) AS {item}" if item in DERIVED_LINES else item
        for item in LINE_ITEMS
    )
    engine.create("versions", _VERSIONS.format(lines=lines, lag=options.scoring_lag_months))
    engine.create(
        "chosen", _ROWS.format(as_of=f"DATE '{as_of}'", current=current, basis=f"'{options.basis}'")
    )
    rows = engine.fetch("SELECT * EXCLUDE (knowledge_date) FROM chosen ORDER BY firm_id, fiscal_year")
    dates = dict.fromkeys(["period_end", "scoring_date"], "datetime64[us]")
    rows = rows.astype({"firm_id": "str", "fiscal_year": "Int64", "flagged": "boolean", **dates})
    return rows.join(filings[list(DESCRIPTIVE)].iloc[rows["version"]].reset_index(drop=True))


def compute_ratios(engine: Engine, context: pd.DataFrame, ratios: tuple[Ratio, ...]) -> pd.DataFrame:
    """Line items and ratios for the chosen rows. `context` has their version, cpi and home_currency."""
    names = [*LINE_ITEMS, *(ratio.name for ratio in ratios)]
    values = np.empty((len(names), len(context)))
    has_four_years = np.empty(len(context), dtype=bool)
    query = _ratio_query(ratios)
    for start in range(0, len(context), _ROWS_AT_ONCE):
        span = slice(start, start + _ROWS_AT_ONCE)
        engine.put("context", context.iloc[span].assign(position=lambda part: np.arange(len(part))), _CONTEXT)
        for into, column in zip([has_four_years, *values], engine.fetch_numbers(query), strict=True):
            into[span] = column
    frame = pd.DataFrame(values.T, index=context.index, columns=names, copy=False)
    return frame.assign(has_four_years=has_four_years)


@lru_cache(maxsize=16)
def _ratio_query(wanted: tuple[Ratio, ...]) -> str:
    lagged = sorted({need for ratio in wanted for need in ratio.needs if need[1]})
    earlier_lines = ", ".join(f"back_{lag}.{item} AS {item}_{lag}" for item, lag in lagged)
    earlier_years = "".join(_EARLIER_YEAR.format(lag=lag) for lag in (1, 2, 3))
    # SQL ignores case, so the ratio CASH and the line `cash` are told apart by a prefix.
    ratios = ", ".join(f'({ratio.sql})::DOUBLE AS "ratio {ratio.name}"' for ratio in wanted)
    return f"""
        WITH own AS MATERIALIZED (
            SELECT position, cpi, home_currency, knowledge_date, versions.*
            FROM context JOIN chosen USING (version) JOIN versions USING (version)
        ), history AS MATERIALIZED (
            SELECT * FROM versions WHERE firm_id IN (SELECT firm_id FROM own)
        ), known AS (
            SELECT own.*, {earlier_lines},
                back_1.version IS NOT NULL AND back_2.version IS NOT NULL AND back_3.version IS NOT NULL
                    AS has_four_years
            FROM own {earlier_years}
        )
        SELECT has_four_years, {", ".join(LINE_ITEMS)}, {ratios} FROM known ORDER BY position
        """
