import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pytest

_TYPES = {pa.float64(): "double precision", pa.int64(): "bigint", pa.bool_(): "boolean"}


def as_arrow(frame):
    """Every other missing number stays NaN, so that the query meets both kinds."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    for place, (name, column) in enumerate(frame.items()):
        if column.dtype == "float64":
            null = column.isna().to_numpy() & (pd.RangeIndex(len(frame)) % 2 == 0)
            table = table.set_column(place, name, pa.array(column.to_numpy(), mask=null))
    return table


@pytest.fixture(scope="module")
def postgres():
    """A cluster of our own, in a temporary folder and on a socket in it."""
    psycopg2 = pytest.importorskip("psycopg2")
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not installed:
        pytest.skip("needs Debian's postgresql package")
    owner = "postgres" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
    with tempfile.TemporaryDirectory(prefix="pdgate-postgres-") as folder:
        if owner:
            shutil.chown(folder, owner)

        def run(program, *arguments):
            command = [installed[-1].parent / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=owner, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "pdgate", "-A", "trust", "-E", "UTF8", "--no-sync")
        run("pg_ctl", "-l", "log", "-o", f"-h '' -k {folder} -p 5432 -F", "start")
        try:
            connection = psycopg2.connect(host=folder, port=5432, user="pdgate", dbname="postgres")
            yield connection
            connection.close()
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


@pytest.fixture(params=["duckdb", "postgresql"])
def run_query(request):
    """The query's rows, by firm and year, with `frame` as the table `name`."""

    def in_duckdb(query, table, name):
        with duckdb.connect() as connection:
            connection.from_arrow(table).to_table("loaded")
            connection.execute(f"ALTER TABLE loaded RENAME TO {name}")
            return connection.execute(query).df()

    def in_postgres(query, table, name):
        from psycopg2.extensions import quote_ident
        from psycopg2.extras import execute_values

        connection = request.getfixturevalue("postgres")
        cursor = connection.cursor()
        try:
            columns = (f"{quote_ident(f.name, cursor)} {_TYPES.get(f.type, 'text')}" for f in table.schema)
            cursor.execute(f"CREATE TABLE loaded ({', '.join(columns)})")
            rows = list(zip(*table.to_pydict().values(), strict=True))
            execute_values(cursor, "INSERT INTO loaded VALUES %s", rows, page_size=5000)
            cursor.execute(f"ALTER TABLE loaded RENAME TO {name}")
            cursor.execute(query)
            return pd.DataFrame(cursor.fetchall(), columns=[column.name for column in cursor.description])
        finally:
            connection.rollback()

    def run(query, frame, name="variables"):
        engine = in_duckdb if request.param == "duckdb" else in_postgres
        found = engine(query, as_arrow(frame), name).astype({"pd": float})
        keys = ["firm_id", "fiscal_year"]
        assert len(found) == len(frame)
        return frame[keys].merge(found.astype(frame.dtypes[keys].to_dict()), how="left", validate="1:1")

    return run
