from datetime import date

import pandas as pd
import pytest

from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.warehouse import landing

HEADER = "firm_id,fiscal_year,total_assets,revenue\n"
FILE = HEADER + "001,2020,100,50\n002,2020,200,\n"


def counts(landed):
    return landed.loaded, landed.unchanged, landed.quarantined


def firms(good, bad):
    return HEADER + "".join(f"F{n},2020,100,{1 if n < good else -1}\n" for n in range(good + bad))


def test_the_same_content_twice_changes_nothing(load, warehouse, workspace):
    first = load(FILE + "003,2020,-1,5\n001,2020,100,50\n")
    before = warehouse.versions("filings")
    again = load((FILE + "003,2020,-1,5\n001,2020,100,50\n").replace(",", ";"), "renamed.csv")
    assert (counts(first), counts(again)) == ((2, 1, 1), (0, 3, 1))
    pd.testing.assert_frame_equal(warehouse.versions("filings"), before)
    assert (
        len(warehouse.batches()) == len(warehouse.quarantined()) == len(list(workspace.checks.iterdir())) == 1
    )


def test_a_change_is_a_version_that_the_old_file_does_not_undo(load, warehouse):
    load(FILE)
    assert counts(load("firm_id,fiscal_year,revenue\n001,2020,55\n002,2020,70\n")) == (2, 0, 0)
    assert warehouse.read("filings")[["total_assets", "revenue"]].to_numpy().tolist() == [
        [100, 55],
        [200, 70],
    ]
    # The changed value is news as of today; the filled gap is not.
    assert warehouse.read("filings", date(2022, 1, 1))["revenue"].tolist() == [50, 70]
    again = load(FILE)
    assert counts(again) == (0, 2, 0) and "the corrections stand" in again.notes[0]
    assert warehouse.versions("filings")["revenue"].fillna(0).tolist() == [50, 55, 0, 70]


@pytest.mark.parametrize(("good", "bad"), [(36, 4), (4, 3)])
def test_a_few_bad_rows_are_set_aside(load, good, bad):
    assert counts(load(firms(good, bad))) == (good, 0, bad)


@pytest.mark.parametrize(("good", "bad"), [(35, 4), (1, 1)])
def test_too_many_refuse_the_batch_and_leave_the_evidence(load, warehouse, workspace, good, bad):
    with pytest.raises(RefusedError, match=f"{bad} of {good + bad} rows are bad"):
        load(firms(good, bad))
    assert warehouse.batches().empty and warehouse.read("filings").empty and warehouse.quarantined().empty
    (evidence,) = workspace.checks.glob("*/bad_rows.csv")
    assert pd.read_csv(evidence)["quarantine_row"].tolist() == list(range(good + 2, good + bad + 2))


def test_a_file_of_two_kinds_lands_whole_or_not_at_all(load, warehouse, workspace):
    with pytest.raises(RefusedError, match="default_date is 2999-01-01"):
        load("firm_id,fiscal_year,revenue,margin,default_date\nA,2020,5,0.1,2999-01-01\n")
    assert warehouse.read("filings").empty and warehouse.own_variables() == {}
    assert [folder.name.split("-", 1)[1] for folder in workspace.checks.iterdir()] == ["defaults-refused"]


def test_a_failure_after_the_rows_are_written_leaves_nothing(load, warehouse, monkeypatch):
    def full_disk():
        raise OSError("No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(landing, "current_user", full_disk)
        load(firms(9, 1))
    assert warehouse.read("filings").empty and warehouse.quarantined().empty
    assert counts(load(firms(9, 1))) == (9, 0, 1)


def test_a_later_file_in_another_unit_is_refused(load):
    load(FILE)
    with pytest.raises(RefusedError, match="another unit"):
        load(HEADER + "001,2021,110000,60000\n002,2021,190000,1\n")


def test_ids_get_their_zeros_back_and_strangers_are_told(load, warehouse):
    load(FILE)
    landed = load("firm_id,default_date\n1,2021-06-01\n2,2021-07-01\n9,2021-08-01\n")
    assert warehouse.read("defaults")["firm_id"].tolist() == ["001", "002", "009"]
    assert "lost their leading zeros" in landed.notes[0]
    assert "1 of 3 firms with a default have no filings" in landed.notes[1]


def test_ids_that_look_alike_are_told_and_kept_apart(load, warehouse):
    load("firm_id,default_date\nAIG,2008-09-16\n7,2008-09-16\n")
    landed = load("firm_id,default_date\naig.,2008-09-16\n007,2008-09-16\nLEH,2008-09-15\n")
    assert "2 ids differ from others only in case, punctuation or leading zeros" in landed.notes[0]
    assert len(warehouse.read("defaults")) == 5


def test_an_alias_joins_two_ids_until_it_is_withdrawn(load, warehouse):
    load("firm_id,default_date\nX,2021-06-01\n")
    alias = load("alias,firm_id\nX,001\n")
    load("firm_id,default_date\nX,2022-06-01\n")
    assert warehouse.read("defaults")["firm_id"].tolist() == ["001", "001"]
    warehouse.withdraw(alias.batch_id, "another firm")
    assert warehouse.read("defaults")["firm_id"].tolist() == ["X", "X"]


def test_withdrawing_goes_from_the_newest_and_keeps_the_record(load, warehouse, pdgate):
    macro = "series,date,value\ncpi,2020-01-01,{}\n"
    load(macro.format(100))
    load(macro.format(101))
    assert "in this order: 2" in pdgate("withdraw", 1, "--reason", "wrong", status=2).err
    pdgate("withdraw", 2, "--reason", "wrong base")
    assert warehouse.read("macro")["value"].tolist() == [100]
    assert [batch["withdrawn"] for batch in pdgate("batches", "--json").json["batches"]] == [
        None,
        "wrong base",
    ]
    assert "wrong base" in pdgate("batches").out and "nan" not in pdgate("batches").out
    with pytest.raises(InputError, match="no batch 2"):
        warehouse.withdraw(2, "again")
    assert counts(load(macro.format(101))) == (1, 0, 0)


def test_withdrawing_names_the_files_that_repeated_its_rows(load, warehouse, pdgate):
    january = "series,date,value\ncpi,2020-01-01,100\n"
    load(january)
    load(both := january + "cpi,2020-02-01,101\n", "both.csv")
    assert "Load again: both.csv" in pdgate("withdraw", 1, "--reason", "wrong").out
    assert counts(load(both)) == (1, 1, 0)
    assert warehouse.read("macro")["value"].tolist() == [100, 101]
