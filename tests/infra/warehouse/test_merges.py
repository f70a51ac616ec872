"""A row is checked again together with the stored record that it completes."""

from datetime import date

import pytest

from pdgate.core.errors import RefusedError

STORED = (
    "firm_id,period_end,currency,total_assets,total_liabilities\n"
    "A,2021-06-30,EUR,500,300\nB,2021-06-30,EUR,240,90\n"
)


@pytest.mark.parametrize(
    ("later", "reason"),
    [
        (
            "equity\nA,2021,0.2\nB,2021,150",
            "stored earlier for this record, the balance sheet does not balance",
        ),
        ("cash\nA,2021,9000\nB,2021,20", "cash is 18.00 times total_assets"),
        ("currency,revenue\nA,2021,USD,7\nB,2021,EUR,7", "are in EUR"),
        ("period_end,revenue\nA,2021,2021-12-31,7\nB,2021,2021-06-30,7", "184 days after"),
    ],
)
def test_a_row_that_does_not_fit_its_record_is_held_and_the_others_land(load, warehouse, later, reason):
    load(STORED)
    landed = load("firm_id,fiscal_year," + later)
    assert (landed.loaded, landed.quarantined) == (1, 1)
    assert reason in warehouse.quarantined()["reason"].item()
    assert warehouse.versions("filings")["firm_id"].tolist() == ["A", "B", "B"]


def test_many_rows_that_do_not_fit_refuse_the_batch(load):
    load("firm_id,year,total_assets,total_liabilities\n" + "".join(f"F{n},2021,500,300\n" for n in range(4)))
    with pytest.raises(RefusedError, match="stored earlier"):
        load("firm_id,year,equity\n" + "".join(f"F{n},2021,0.2\n" for n in range(4)))


def test_a_dated_row_is_set_against_the_version_that_it_follows(load):
    header = "firm_id,year,filed_on,"
    load(header + "total_assets,total_liabilities\nA,2020,2021-03-01,500,300\nA,2020,2022-03-01,900,300")
    assert load(header + "equity\nA,2020,2021-03-01,200").quarantined == 0


def test_macro_values_count_from_their_publication(load, warehouse):
    load("series,date,value,published_on\ncpi,2020-01-01,100,2020-02-10\ncpi,2020-01-01,101,2020-03-10")
    known = [
        warehouse.read("macro", day)["value"].tolist() for day in (date(2020, 2, 9), date(2020, 2, 10), None)
    ]
    assert known == [[], [100], [101]]
