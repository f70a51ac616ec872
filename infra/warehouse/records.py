"""Reading and appending the versions of records, within an open transaction."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import duckdb
import pandas as pd

from pdgate.expectations.kinds import ALIASES, FILINGS, Kind

NOT_WITHDRAWN = "batch_id NOT IN (SELECT batch_id FROM withdrawals)"
_DTYPES = {"text": "str", "number": "float64", "year": "Int64", "date": "datetime64[us]", "flag": "boolean"}
_CURRENT_ALIASES = f"""
    SELECT alias, arg_max(firm_id, batch_id) AS known_as FROM aliases WHERE {NOT_WITHDRAWN} GROUP BY alias
"""


def own_columns(connection: duckdb.DuckDBPyConnection, *, withdrawn: bool = False) -> dict[str, str]:
    """The name of each own variable, and the column of `filings` that holds it."""
    where = "true" if withdrawn else NOT_WITHDRAWN
    query = f"SELECT DISTINCT name, stored_as FROM own_variables WHERE {where} ORDER BY name"
    return dict(connection.execute(query).fetchall())


def current_aliases(connection: duckdb.DuckDBPyConnection) -> dict[str, str]:
    return dict(connection.execute(_CURRENT_ALIASES).fetchall())


def read_versions(
    connection: duckdb.DuckDBPyConnection,
    kind: Kind,
    *,
    as_of: date | None = None,
    firms: Collection[str] | None = None,
) -> pd.DataFrame:
    """Every version in input columns and with its lineage, each record's in the order they became known."""
    own = own_columns(connection) if kind is FILINGS else {}
    resolves = "firm_id" in kind.columns and kind is not ALIASES
    source = kind.name
    if resolves:
        source = f"""(
            SELECT stored.* REPLACE (coalesce(known_as, firm_id) AS firm_id)
            FROM {kind.name} stored LEFT JOIN ({_CURRENT_ALIASES}) ON alias = firm_id
        )"""
    conditions = [NOT_WITHDRAWN, "($as_of IS NULL OR known_on IS NULL OR known_on <= $as_of)"]
    if firms is not None and resolves:
        connection.register("wanted_firms", pd.DataFrame({"firm_id": pd.Series(firms, dtype="str")}))
        conditions.append("firm_id IN (SELECT firm_id::VARCHAR FROM wanted_firms)")
    selected = ", ".join(f'"{column}"' for column in [*kind.columns, *own.values()])
    table = connection.sql(
        f"""SELECT {selected}, known_on, batch_id FROM {source} WHERE {" AND ".join(conditions)}
            ORDER BY {", ".join(kind.key)}, known_on NULLS FIRST, batch_id, source_row""",
        params={"as_of": as_of},
    ).to_arrow_table()
    frame = table.to_pandas(date_as_object=False)  # through Arrow, text never becomes Python objects
    frame = typed(frame, kind).astype({"known_on": "datetime64[us]"})
    return frame.rename(columns={stored: name for name, stored in own.items()})


def typed(frame: pd.DataFrame, kind: Kind) -> pd.DataFrame:
    """`frame` with every column of `kind` present, in its pandas type."""
    absent = [column for column in kind.columns if column not in frame]
    whole = frame.reindex(columns=[*frame.columns, *absent]) if absent else frame
    return with_types(whole, {column: _DTYPES[held] for column, held in kind.columns.items()})


def with_types(frame: pd.DataFrame, types: Mapping[Any, Any]) -> pd.DataFrame:
    """`astype`, but with no time spent on the columns that are right already."""
    found = frame.dtypes.to_dict()
    return frame.assign(**{name: frame[name].astype(to) for name, to in types.items() if found[name] != to})


def declare_own_variables(
    connection: duckdb.DuckDBPyConnection, batch_id: int, signs: Mapping[str, int | None]
) -> None:
    columns = own_columns(connection, withdrawn=True)
    for name, sign in signs.items():
        if name not in columns:
            columns[name] = f"own_{len(columns) + 1}"
            connection.execute(f"ALTER TABLE filings ADD COLUMN {columns[name]} DOUBLE")
        connection.execute(
            "INSERT INTO own_variables VALUES (?, ?, ?, ?)", [batch_id, name, columns[name], sign]
        )


def append_versions(
    connection: duckdb.DuckDBPyConnection, kind: Kind, batch_id: int, rows: pd.DataFrame
) -> None:
    if rows.empty:
        return
    own = own_columns(connection, withdrawn=True) if kind is FILINGS else {}
    connection.register(
        "new_versions", rows.rename(columns=own).assign(batch_id=batch_id, source_row=rows.index)
    )
    connection.execute(f"INSERT INTO {kind.name} BY NAME SELECT * FROM new_versions")
