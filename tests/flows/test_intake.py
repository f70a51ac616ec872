"""`ingest` before a server starts: the dry run, and the refusal of what cannot be used."""

import shutil

import duckdb
import pandas as pd
import pytest

from pdgate.cli import main
from pdgate.flows.intake import reading
from pdgate.flows.intake.ratios import ratio_needs
from pdgate.infra.servers import prefect_server as servers
from pdgate.infra.warehouse.schema import MIGRATIONS, migrate
from pdgate.infra.warehouse.store import Warehouse

FILINGS = (
    "firm_id,year,Assets (EUR thousands),Liabilities (EUR thousands),late,BranchId\n"
    "A,2020,100,60,3,7\nB,2020,90,40,0,8\nC,2020,-1,5,1,9\n"
)


@pytest.fixture
def no_server(monkeypatch):
    monkeypatch.setattr(servers, "prefect_api", None)


@pytest.fixture
def file(tmp_path):
    def write(text, name="input.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_a_dry_run_tells_each_column_s_fate(pdgate, no_server, file):
    (batch,) = pdgate("ingest", "--dry-run", file(FILINGS), "--json").json["batches"]
    assert [list(use.values())[1:] for use in batch["columns"][2:]] == [
        ["total_assets", 1000, None],
        ["total_liabilities", 1000, None],
        ["own variable late", 1, None],
        [None, None, "it is a code"],
    ]
    assert (batch["rows"], batch["quarantined"], batch["refused"]) == (3, 1, False)
    assert "EQA" in batch["ratios"] and batch["ratios_lacking"]["ROA"] == ["net_income"]


def test_a_dry_run_writes_nothing_but_a_draft(no_server, file, tmp_path, capsys):
    assert main(["--home", str(tmp_path / "new"), "ingest", "--dry-run", str(file(FILINGS))]) == 0
    assert [path.parent.name for path in (tmp_path / "new").rglob("*") if path.is_file()] == ["drafts"]
    assert "row 4: total_assets is -1,000" in capsys.readouterr().out


def test_a_dry_run_has_the_status_of_the_real_one(pdgate, no_server, file):
    assert (
        "would be refused" in pdgate("ingest", "--dry-run", file("id,year,cash\nA,2020,-1\n"), status=3).out
    )
    assert "do not show what kind" in pdgate("ingest", "--dry-run", file("a,b\n1,2\n"), status=2).err


@pytest.mark.parametrize("steps", [1, len(MIGRATIONS)])
def test_a_dry_run_checks_against_the_warehouse_and_leaves_it_as_it_was(
    pdgate, no_server, file, workspace, steps
):
    with duckdb.connect(workspace.warehouse_file) as connection:
        migrate(connection, MIGRATIONS[:steps])
        connection.execute(
            "INSERT INTO filings (batch_id, source_row, firm_id, fiscal_year, equity) "
            "VALUES (1, 2, 'A', 2020, 9e6)"
        )
    before = workspace.warehouse_file.read_bytes()
    shutil.rmtree(workspace.runtime, ignore_errors=True)
    assert "row 2: with the values stored earlier" in pdgate("ingest", "--dry-run", file(FILINGS)).out
    assert workspace.warehouse_file.read_bytes() == before and not workspace.runtime.exists()


def test_files_that_cannot_be_used_start_no_server(pdgate, no_server, file):
    refused = pdgate("ingest", file("", "one.csv"), file("a,b\n1,2\n", "two.csv"), status=2).err
    assert "one.csv is empty" in refused and "two.csv do not show" in refused


def test_each_file_is_read_once_and_knows_the_variables_before_it(
    pdgate, prefect_server, file, workspace, monkeypatch
):
    names, read_batches = [], reading.read_batches

    def counting(path, *arguments, **options):
        names.append(path.name)
        return read_batches(path, *arguments, **options)

    monkeypatch.setattr(reading, "read_batches", counting)
    paths = [
        file("", "a"),
        file("id,year,late_days\nA,2020,3\n", "b"),
        file("id,year,LATE DAYS\nB,2020,4\n", "c"),
    ]
    assert "other files were loaded: b, c" in pdgate("ingest", *paths, status=2).err
    assert names == ["a", "b", "c"] and list(Warehouse(workspace).own_variables()) == ["late_days"]


def test_what_a_ratio_lacks():
    rows = pd.DataFrame(
        {"firm_id": "A", "fiscal_year": [2019, 2020], "total_assets": 9, "equity": 4, "short_term_debt": 1}
    )
    needs = ratio_needs(rows, has_cpi=False)
    assert [needs[name] for name in ("TLTA", "SDBV", "TACH")] == [[], [], []]
    assert (needs["BSDD"], needs["Lsize"]) == (["3 years of a firm"], ["the macro series cpi"])
