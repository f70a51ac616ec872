"""What must never be lost or taken for something else without a word."""

import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.files.read import read_batches, read_table
from pdgate.infra.settings.files import FileOptions


def with_column(header, *cells):
    return f"firm_id,year,revenue,{header}\n" + "".join(
        f"F{n},2020,5,{cell}\n" for n, cell in enumerate(cells)
    )


@pytest.mark.parametrize(
    ("header", "cells", "name"),
    [
        ("Bilanztag", ["2021-03-31", "2020-06-30"], "period_end"),
        ("x7", [20210331, 20201231], "period_end"),
        ("closed_date", [44286, 44196], "period_end"),
        ("Released", ["14/04/2021", "30/09/2021"], "filed_on"),
        ("보고서접수", ["2021.03.31", "2021.03.31"], "filed_on"),
    ],
)
def test_a_date_that_places_a_filing_stops_the_load_and_the_draft_reads_it(
    save, tmp_path, header, cells, name
):
    path = save(with_column(header, *cells))
    with pytest.raises(InputError, match=f"{header}' looks like .* as {name}"):
        read_batches(path, FileOptions(), drafts=tmp_path / "drafts")
    (draft,) = (tmp_path / "drafts").iterdir()
    (batch,) = read_batches(path, FileOptions(), mapping=draft)
    assert batch.rows[name].dt.year.iloc[0] == 2021 and batch.variables == {}


def test_a_doubtful_date_is_told_and_other_dates_pass(read):
    assert "'Eingang' looks like a publication date" in " ".join(
        read(with_column("Eingang", "2021-04-14")).notes
    )
    assert "looks like" not in " ".join(read(with_column("listed_on", "2020-06-30")).notes)
    assert "Bilanztag" not in " ".join(
        read(with_column("Bilanztag", "2021-03-31"), ignore=["Bilanztag"]).notes
    )


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(
            (header, 7)
            for header in ("VendorId", "sic", "NAICS2", "nace_rev2", "permno", "fiscal_month", "지점코드")
        ),
        *(("review", 19990315), ("ipo_year", 1999), ("date_seen", 43000), ("상장년월", 199903)),
    ],
)
def test_a_code_or_a_date_is_no_variable(read, header, cell):
    assert read(with_column(header, cell, cell)).variables == {}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("employees", 2000),
        ("number_of_loans", 7),
        ("arrears_last_year", 3),
        ("days", 2019.5),
        ("staff", 201912),
    ],
)
def test_a_measurement_that_resembles_one_is_kept(read, header, cell):
    assert read(with_column(header, cell, cell)).variables == {header: None}


def test_a_number_that_a_firm_keeps_for_life_is_a_code(read):
    rows = "".join(
        f"F{n},{year},{4000 + 7 * n},{3000 + n + year}\n" for n in range(10) for year in (2019, 2020)
    )
    assert read("firm_id,year,branche,staff\n" + rows).variables == {"staff": None}


def test_an_empty_table_of_variables_means_none(read):
    assert read(with_column("margin", 0.5), variables={}).variables == {}


def test_an_aside_on_presentation_hides_no_line_and_any_other_is_told(read):
    batch = read("id,year,자산(요약),자산,Revenue (audited) (Note 4),순이익(전기)(천원)\nA,2020,1,2,3,4\n")
    assert batch.rows.iloc[0].tolist() == ["A", 2020, 2, 3]
    assert "'순이익(전기)(천원)' was not read as net_income" in " ".join(batch.notes)


@pytest.mark.parametrize(
    ("ends", "left_out"),
    [
        (["2019-03-31", "2020-03-31", "2020-12-31", "2021-12-31"], "2020-12-31"),
        (["2019-12-31", "2020-12-31", "2021-03-31"], "2021-03-31"),
        (["2020-06-30", "2020-12-31", "2021-12-31"], "2020-12-31"),
        (["2019-12-31", "2021-03-31", "2022-03-31"], None),
        (["2019-12-28", "2021-01-02", "2022-01-01"], None),
        (["2019-12-31", "2020-12-31", "2021-03-31", "2021-06-30"], None),
    ],
)
def test_the_stub_of_a_changed_year_end_is_left_out_and_named(read, ends, left_out):
    batch = read("firm_id,period_end,revenue\n" + "".join(f"A,{end},5\n" for end in reversed(ends)))
    assert sorted(batch.rows["period_end"].astype("str")) == [end for end in ends if end != left_out]
    assert (f"A to {left_out}" in " ".join(batch.notes)) == (left_out is not None)


def test_a_stub_never_takes_a_default_with_it(save):
    text = "firm_id,period_end,revenue,{}\nA,2019-12-31,5,\nA,2020-12-31,5,\nA,2021-03-31,1,{}\n"
    (flagged,) = read_batches(save(text.format("default", 1)), FileOptions())
    _, dated = read_batches(save(text.format("default_date", "2021-11-01")), FileOptions())
    assert flagged.rows["default"].sum() == len(dated.rows) == 1


def test_an_empty_date_is_no_default_unless_the_row_says_otherwise(read):
    batch = read("id,default_date,reason,default\nA,2020-01-31,,1\nB,,,0\nC,,fraud,\nD,,,1\nE,soon,,\nF,,,\n")
    assert batch.rows["firm_id"].tolist() == ["A", "C", "D", "E"]
    assert "left out 2 rows with no default_date" in batch.notes[0]


def test_two_columns_for_one_series_are_refused(save):
    with pytest.raises(InputError, match="two columns for the series 'cpi': columns 2 and 4"):
        read_batches(save("date,CPI,gdp,cpi\n2020-01,1,2,3\n"), FileOptions(), kind="macro")


def test_prices_without_market_cap_are_told_what_it_is(read):
    with pytest.raises(InputError, match="price times the number of shares") as refusal:
        read("ticker,date,close\nA,2020-01-31,4\n")
    assert "draft" not in str(refusal.value)


def test_a_table_s_unused_columns_are_named(save, caplog):
    table = read_table(
        save("Ratings,pd,Segment\nA,0.1,x\n"), {"pd": "number", "grade": "text"}, FileOptions()
    )
    pd.testing.assert_frame_equal(table, pd.DataFrame({"pd": [0.1], "grade": ["A"]}, index=[2]))
    assert "were not used: Segment" in caplog.text


def test_validate_names_its_remedies(pdgate, save):
    assert "--mapping" in pdgate("validate", save("Schätzung,Ausfall\n0.1,0\n"), status=2).err
    assert "without a % sign" in " ".join(pdgate("validate", "--help").out.split())
