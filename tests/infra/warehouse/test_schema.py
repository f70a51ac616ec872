import subprocess
import sys

import duckdb
import pytest

from pdgate.core.errors import PdgateError
from pdgate.infra.warehouse import connection
from pdgate.infra.warehouse.connection import open_duckdb
from pdgate.infra.warehouse.schema import MIGRATIONS, migrate

MACRO = "series,date,value\ncpi,2020-01-01,100\n"
NEXT = "ALTER TABLE macro ADD COLUMN source VARCHAR DEFAULT 'file'"


def version(database):
    return database.execute("SELECT max(version) FROM schema_versions").fetchone()[0]


def test_a_later_release_migrates_the_rows_and_this_one_then_refuses(load, workspace, pdgate):
    load(MACRO)
    with open_duckdb(workspace.warehouse_file) as database:
        for _ in range(2):
            migrate(database, [*MIGRATIONS, NEXT])
        assert version(database) == len(MIGRATIONS) + 1
        assert database.execute("SELECT value, source FROM macro").fetchall() == [(100, "file")]
    assert "Upgrade pdgate" in pdgate("batches", status=2).err


def test_a_step_that_fails_leaves_the_version_before_it(load, workspace):
    load(MACRO)
    with pytest.raises(duckdb.Error), open_duckdb(workspace.warehouse_file) as database:
        migrate(database, [*MIGRATIONS, f"{NEXT}; DROP TABLE absent"])
    with open_duckdb(workspace.warehouse_file) as database:
        assert version(database) == len(MIGRATIONS)
        assert "source" not in database.table("macro").columns


def test_another_program_s_lock_is_waited_out(warehouse, workspace, monkeypatch):
    warehouse.batches()
    script = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", script, workspace.warehouse_file]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as notebook:
        notebook.stdout.readline()
        with monkeypatch.context() as patch, pytest.raises(PdgateError, match="lock"):
            patch.setattr(connection, "PATIENCE_SECONDS", 0)
            warehouse.batches()
        monkeypatch.setattr(connection.log, "info", lambda *_: notebook.stdin.close())
        assert warehouse.batches().empty
        assert notebook.stdin.closed


def test_a_damaged_file_is_told_and_left_alone(workspace, pdgate):
    workspace.warehouse_file.write_bytes(content := b"not a database" * 1000)
    assert "could not be read" in pdgate("batches", status=1).err
    assert workspace.warehouse_file.read_bytes() == content
