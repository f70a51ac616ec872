"""The warehouse's tables. A change is a new entry in MIGRATIONS; released entries are never edited."""

from collections.abc import Sequence

import duckdb

from pdgate.core.errors import InputError

_LINEAGE = "batch_id INTEGER NOT NULL, source_row BIGINT NOT NULL, known_on DATE"

MIGRATIONS: Sequence[str] = (
    f"""
    CREATE TABLE batches (
        batch_id INTEGER NOT NULL, kind VARCHAR NOT NULL, origin VARCHAR NOT NULL, digest VARCHAR NOT NULL,
        loaded_at TIMESTAMP NOT NULL, loaded_by VARCHAR NOT NULL,
        loaded BIGINT NOT NULL, unchanged BIGINT NOT NULL, quarantined BIGINT NOT NULL,
        outcomes_from DATE, outcomes_until DATE, checks VARCHAR, data_docs VARCHAR
    );
    CREATE TABLE withdrawals (
        batch_id INTEGER NOT NULL, withdrawn_at TIMESTAMP NOT NULL, withdrawn_by VARCHAR NOT NULL,
        reason VARCHAR NOT NULL
    );
    CREATE TABLE filings (
        {_LINEAGE}, firm_id VARCHAR NOT NULL, fiscal_year BIGINT, period_end DATE, basis VARCHAR,
        name VARCHAR, filed_on DATE, industry VARCHAR, currency VARCHAR, listed BOOLEAN, founded BIGINT,
        total_assets DOUBLE, current_assets DOUBLE, cash DOUBLE, inventories DOUBLE, receivables DOUBLE,
        total_liabilities DOUBLE, current_liabilities DOUBLE, short_term_debt DOUBLE,
        current_portion_of_long_term_debt DOUBLE, long_term_debt DOUBLE, equity DOUBLE,
        retained_earnings DOUBLE, revenue DOUBLE, gross_profit DOUBLE, operating_income DOUBLE,
        ebitda DOUBLE, depreciation DOUBLE, interest_expense DOUBLE, interest_paid DOUBLE,
        pretax_income DOUBLE, net_income DOUBLE, operating_cash_flow DOUBLE, investing_cash_flow DOUBLE,
        market_cap DOUBLE, shares DOUBLE, "default" BOOLEAN, provenance VARCHAR
    );
    -- Each of the user's own variables is a column own_<n> of filings, so that no name reaches SQL.
    CREATE TABLE own_variables (
        batch_id INTEGER NOT NULL, name VARCHAR NOT NULL, stored_as VARCHAR NOT NULL, sign INTEGER
    );
    CREATE TABLE defaults (
        {_LINEAGE}, firm_id VARCHAR NOT NULL, default_date DATE NOT NULL, reason VARCHAR, reported_on DATE
    );
    CREATE TABLE macro ({_LINEAGE}, series VARCHAR NOT NULL, date DATE NOT NULL, value DOUBLE);
    CREATE TABLE prices (
        {_LINEAGE}, firm_id VARCHAR NOT NULL, date DATE NOT NULL, market_cap DOUBLE, price DOUBLE
    );
    CREATE TABLE balances (
        {_LINEAGE}, firm_id VARCHAR NOT NULL, period_end DATE NOT NULL, total_liabilities DOUBLE,
        current_liabilities DOUBLE, sector VARCHAR
    );
    CREATE TABLE aliases ({_LINEAGE}, alias VARCHAR NOT NULL, firm_id VARCHAR NOT NULL);
    CREATE TABLE quarantine (
        batch_id INTEGER NOT NULL, source_row BIGINT NOT NULL, record VARCHAR NOT NULL,
        reason VARCHAR NOT NULL, cells VARCHAR NOT NULL
    );
    CREATE TABLE releases (
        batch_id INTEGER NOT NULL, source_row BIGINT NOT NULL, released_by_batch INTEGER NOT NULL
    );
    """,
    "ALTER TABLE macro ADD COLUMN published_on DATE",
)


def migrate(connection: duckdb.DuckDBPyConnection, migrations: Sequence[str] = MIGRATIONS) -> None:
    """Bring the file up to date, one transaction for each step."""
    connection.execute("CREATE TABLE IF NOT EXISTS schema_versions (version INTEGER, applied_at TIMESTAMP)")
    (stored,) = connection.execute("SELECT coalesce(max(version), 0) FROM schema_versions").fetchall()[0]
    if stored > len(migrations):
        raise InputError(
            f"The warehouse has schema version {stored}, and this pdgate knows up to {len(migrations)}. "
            "Upgrade pdgate."
        )
    for version, statements in enumerate(migrations[stored:], start=stored + 1):
        connection.begin()
        connection.execute(statements)
        connection.execute("INSERT INTO schema_versions VALUES (?, now() AT TIME ZONE 'UTC')", [version])
        connection.commit()
