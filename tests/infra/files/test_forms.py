"""One table, saved in the ways that people save it, always gives the same values."""

import csv
import gzip
import io
import unicodedata
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdgate.core.errors import InputError
from pdgate.infra.files.read import read_batches, read_table
from pdgate.infra.settings.files import FileOptions

HEADER = "firm_id,name,fiscal_year,filed_on,total_assets,net_income\n"
FIRST = "005930,한빛전자,2020,2021-03-15,1250300.5,-1200\n"
SECOND = '000660,"Lee, Park",2021,2022-03-08,5400,\n'
CLEAN = HEADER + FIRST + SECOND
EXPECTED = pd.DataFrame(
    {
        "firm_id": ["005930", "000660"],
        "fiscal_year": pd.array([2020, 2021], "Int64"),
        "name": ["한빛전자", "Lee, Park"],
        "filed_on": pd.to_datetime(["2021-03-15", "2022-03-08"]).as_unit("us"),
        "total_assets": [1250300.5, 5400],
        "net_income": [-1200, None],
    }
)
CELLS = [
    HEADER.strip().split(","),
    ["005930", "한빛전자", 2020, date(2021, 3, 15), 1250300.5, -1200],
    ["000660", "Lee, Park", 2021, date(2022, 3, 8), 5400, None],
]


def written(**dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(csv.reader(io.StringIO(CLEAN)))
    return text.getvalue()


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


FORMS = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp949")},
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": written(delimiter="\t"),
    "pipes": written(delimiter="|"),
    "all quoted": written(quoting=csv.QUOTE_ALL),
    "declared separator": "sep=;\n" + written(delimiter=";"),
    "decimal comma": written(delimiter=";").replace("1250300.5", "1.250.300,5").replace("5400", "5.400"),
    "thousands": CLEAN.replace("1250300.5", '"1,250,300.5"').replace("-1200", '"(1,200)"'),
    "triangle": CLEAN.replace("-1200", "△1200"),
    "spaces": (HEADER + FIRST).replace(",", ", ") + SECOND,
    "title": "Annual accounts\nprinted 2024-01-05,,\n\n" + CLEAN,
    "empty rows": HEADER + "\n" + FIRST + ",,,,,\n" + SECOND + "\n\n",
    "total": CLEAN + "Total,,,,1255700.5,-1200\n",
    "subtotal": HEADER + FIRST + "소계,,,,1250300.5,-1200\n" + SECOND,
    "footnote": CLEAN + "\nSource: our own books\n",
    "header again": HEADER + FIRST + "\ufeff" + HEADER + SECOND,
    "row of no units": HEADER + ",,,,-,-\n" + FIRST + SECOND,
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "header case": " Firm ID,NAME,Fiscal-Year,Filed On,TotalAssets,net  income\n" + FIRST + SECOND,
    "korean": "종목코드,회사명,회계년도,공시일,자산총계,당기순이익(손실)\n" + FIRST[2:] + "A" + SECOND,
    "dressed ids": CLEAN.replace("005930", '"=""005930"""').replace("000660", "'000660"),
    "full-width id": CLEAN.replace("005930", "００５９３０"),
    "day first": CLEAN.replace("2021-03-15", "15/03/2021").replace("2022-03-08", "08/03/2022"),
    "month first": CLEAN.replace("2021-03-15", "3/15/2021").replace("2022-03-08", "3/8/2022"),
    "gap marks": CLEAN.replace("5400,", "5400,#N/A"),
    "gzip": gzip.compress(CLEAN.encode("cp949")),
    "zip": zipped(table=CLEAN),
    "parquet": EXPECTED.to_parquet(),
    "workbook": CELLS,
    "workbook with title and total": [["Accounts"], [], *CELLS, ["합계", None, None, None, 1255700.5]],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows(read, form):
    batch = read(FORMS[form])
    assert (batch.kind, batch.unreadable) == ("filings", ())
    pd.testing.assert_frame_equal(batch.rows.reset_index(drop=True), EXPECTED)


def test_rows_keep_the_numbers_that_their_owner_sees(read):
    assert read("Title\n\n" + HEADER + FIRST + "\n" + SECOND).rows.index.tolist() == [4, 6]


def test_windows_1252_is_read_and_said(read):
    batch = read(CLEAN.replace("한빛전자", "Société Müller").encode("cp1252"))
    assert batch.rows["name"].iloc[0] == "Société Müller"
    assert "read as cp1252" in batch.notes[0]


def test_another_code_page_has_to_be_named(read):
    content = CLEAN.replace("한빛전자", "Газпром нефть").encode("cp1251")
    with pytest.raises(InputError, match=r"line 2: the encoding .* name its encoding"):
        read(content)
    assert read(content, encoding="cp1251").rows["name"].iloc[0] == "Газпром нефть"


def test_a_firm_called_total_is_no_total(read):
    assert read(HEADER + FIRST + "Total,Total,2021,,5,1\n").rows["firm_id"].tolist() == ["005930", "Total"]


@pytest.mark.parametrize("line", ["7,Lee, Park,2021,2022-03-08,5400,3\n", "7,Lee,2021,2022-03-08,54"])
def test_a_row_of_another_width_is_unreadable(read, line):
    cell = read(HEADER + FIRST + line).unreadable[0]
    assert (cell.row, cell.column) == (3, "row")


REFUSED = {
    "is empty": "",
    "header but no rows": HEADER,
    "row 2: a quotation mark is not closed": HEADER + '1,"Lee,2020,,5,1\n2,Park,2020,,6,1\n',
    "row 3: a second table": HEADER + FIRST + "firm_id,name,fiscal_year,filed_on,net_income,total_assets\n",
    "two columns for total_assets": "firm_id,year,total_assets,Total Assets\n1,2020,5,6\n",
    "row 2, column total_assets: 1.234 could have": "firm_id;year;total_assets\n1;2020;1.234\n",
    "the date 01/02/2021 does not show": HEADER + "1,A,2020,01/02/2021,5,1\n",
    "dated 1 January": "firm_id,date,total_assets,revenue\n1,2020-01-01,5,1\n1,2021-01-01,6,1\n",
    "amounts in KRW and USD": "firm_id,year,assets (USD),sales (KRW)\n1,2020,5,6\n",
    "damaged or cut short": gzip.compress(CLEAN.encode())[:-12],
    "is a PDF": b"%PDF-1.7",
    "is a web page with no table": "<!DOCTYPE html><p>Please log in",
    "zip of 2 files": zipped(one=CLEAN, two=CLEAN),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_for_certain_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(REFUSED[cause])
    assert "input.csv" in str(refusal.value)


def test_one_slip_does_not_make_fractions_of_thousands(read):
    text = "firm_id,year,total_assets\n" + "".join(f'{n},2020,"{n},500"\n' for n in range(1, 9))
    with pytest.raises(InputError, match="Set decimal"):
        read(text + '9,2020,"12,34"\n')
    batch = read(text + '9,2020,"12,34"\n', decimal=".")
    assert batch.rows["total_assets"].iloc[0] == 1500
    assert [cell.text for cell in batch.unreadable] == ["12,34"]


def test_one_of_several_sheets_has_to_be_chosen(read, save):
    book = openpyxl.load_workbook(path := save(CELLS))
    book.copy_worksheet(book.active).title = "restated"
    book["restated"]["E2"] = 7
    book.save(path)
    with pytest.raises(InputError, match="several sheets: Sheet, restated"):
        read(path)
    assert read(path, sheet="restated").rows["total_assets"].tolist() == [7, 5400]


@pytest.mark.parametrize(("stored", "shown"), [(0.0125, "0.00%"), (0.0125, "0.000 %"), (1.25, '0.00"%"')])
def test_a_workbook_s_percentages_are_what_it_shows(save, stored, shown):
    book = openpyxl.load_workbook(path := save([["default", "PD (%)"], [0, stored]]))
    book.active["B2"].number_format = shown
    book.save(path)
    assert read_table(path, {"pd": "number"}, FileOptions())["pd"].tolist() == [0.0125]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=E2*2"])
def test_a_workbook_s_cells_without_a_value_are_told(read, cell):
    batch = read([*CELLS[:2], [*CELLS[2][:5], cell]])
    assert pd.isna(batch.rows["net_income"].iloc[1])
    assert "1 cells, from F3 on" in batch.notes[0]


def test_a_plain_table_names_its_first_unreadable_cell(save):
    with pytest.raises(InputError, match=r"input\.csv, row 3, column pd: 'high' is not a number"):
        read_table(save("pd,default\n0.1,0\nhigh,1\n"), {"pd": "number"}, FileOptions())


@given(
    cut=st.integers(0, len(CLEAN)), noise=st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b";", b","])
)
def test_damage_never_crashes_the_reader(tmp_path_factory, cut, noise):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(CLEAN.encode()[:cut] + noise + CLEAN.encode()[cut:])
    try:
        rows = read_batches(path, FileOptions())[0].rows
    except InputError as refusal:
        assert "damaged.csv" in str(refusal)
    else:
        assert rows.index.is_unique and 1 <= len(rows) <= 3
