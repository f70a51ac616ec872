"""HTML, Excel's XML and ARFF, whole and damaged; and damage to the reshaped layouts."""

import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import arff

from pdgate.core.errors import InputError
from pdgate.expectations.options import CheckOptions
from pdgate.expectations.rows import row_faults
from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions

HTML = (
    '<html><head><meta charset="euc-kr"><script>var t = "<b>";</script></head><body><p>(단위: 천원)</p>'
    "<table><tr><th>firm_id<th>name<th>year<th>Total<br>assets"
    '<tr><td rowspan=2>007<td rowspan="2"><a href=x>똠 &amp; Co</a><td>2019<td>1,500.0'
    "<tr><td>2020<td>&nbsp;2,500</table></body></html>"
)
XML = (
    '<?xml version="1.0"?>{}<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
    'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="S"><Table><Row>'
    + "".join(f"<Cell><Data>{name}</Data></Cell>" for name in ("name", "firm_id", "year", "cash", "sales"))
    + '</Row><Row ss:Index="4"><Cell><Data>{}</Data></Cell><Cell><Data>A</Data></Cell><Cell><Data>2020</Data>'
    '</Cell><Cell ss:Index="5"><Data ss:Type="Number">1.234</Data></Cell></Row>'
    "</Table></Worksheet></Workbook>"
)
ARFF = (
    "% made up\n@RELATION firms\n@attribute 'net margin' REAL\n@attribute region {1,2,3}\n"
    "@attribute default {0,1}\n@data\n0.5,3,0\n% between rows\n?,2,1\n-1e-2,1,0\n"
)


@pytest.mark.parametrize("encoding", ["cp949", "utf-8", "utf-16"])
def test_a_page_with_spans_and_unclosed_cells(read, encoding):
    rows = read(HTML.encode(encoding)).rows[["firm_id", "name", "fiscal_year", "total_assets"]]
    assert rows.to_numpy().tolist() == [["007", "똠 & Co", 2019, 1.5e6], ["007", "똠 & Co", 2020, 2.5e6]]


def test_a_page_that_is_not_whole(read):
    with pytest.raises(InputError, match="cut short"):
        read(HTML[: HTML.index("500</table>")])
    assert [
        (cell.row, cell.column) for cell in read(HTML.replace("<td>2020", "<td>2020<td>5")).unreadable
    ] == [(3, "row")]


def test_one_of_a_page_s_tables_has_to_be_chosen(read):
    page = HTML.replace("</body>", "<table><tr><td>id<td>year<td>cash<tr><td>B<td>2020<td>3</table>")
    with pytest.raises(InputError, match="several sheets: 1, 2"):
        read(page)
    assert read(page, sheet="2").rows["firm_id"].tolist() == ["B"]


def test_spans_cannot_spread_past_the_limits(save):
    page = "<table><tr><td colspan=9000 rowspan=9999>x" + "<tr>" * 50 + "</table>"
    with pytest.raises(InputError, match=r"files\.max_unzipped_mb"):
        read_batches(save(page), FileOptions(max_unzipped_mb=1))


def test_excel_s_xml_with_a_bare_ampersand_and_skipped_cells(read):
    rows = read(XML.format("", "R&D\x0b Ltd")).rows
    assert rows.fillna(-1).to_dict("index") == {
        4: {"firm_id": "A", "fiscal_year": 2020, "name": "R&D Ltd", "cash": -1, "revenue": 1.234}
    }


@pytest.mark.parametrize("page", [XML, "{}<table><tr><td>name<td>id<td>year<tr><td>{}<td>A<td>2020</table>"])
def test_an_entity_never_reads_another_file(read, save, page):
    other = save("private words", "other.txt")
    batch = read(page.format(f'<!DOCTYPE x [<!ENTITY outside SYSTEM "{other.as_uri()}">]>', "&outside;"))
    assert batch.rows["name"].tolist() == ["&outside;"]


def test_arff_agrees_with_scipy_and_its_categories_are_no_variables(read):
    batch, (expected, _) = read(ARFF), arff.loadarff(io.StringIO(ARFF))
    assert batch.rows["net margin"].tolist() == pytest.approx(expected["net margin"], nan_ok=True)
    assert batch.rows["default"].to_dict() == {7: False, 9: True, 10: False}
    assert batch.variables == {"net margin": None}


def test_arff_s_quotes_and_sparse_rows(read):
    head = "@relation r\n@attribute id string\n@attribute x numeric\n@attribute default {no,yes}\n@data\n"
    rows = read(head + "'O\\'Neil, 5%',2,yes % a remark\n{0 B}\n{0 C, 1 ?, 2 yes}\n").rows
    assert rows.fillna(-1).to_numpy().tolist() == [["O'Neil, 5%", True, 2], ["B", False, 0], ["C", True, -1]]


SAMPLES = {
    "html": HTML,
    "xml": XML.format("", "A"),
    "arff": ARFF + "{0 1, 2 1}\n",
    "orbis": "BvD ID number,Last avail. year,Total assets th EUR Last avail. yr,Sales th EUR 2019\n"
    "D1,2020,5,n.a.\nD2,2019,6,7\n",
    "yahoo": ",2021-06-30,2020-06-30\nTotal Assets,5,6\nTotal Revenue,,4\n",
    "ecos": "통계표,물가,물가\n계정항목,가,나\n단위,%,%\n2020/01,1,2\n2020/02,3,\n",
    "csmar": "Stkcd,Accper,Typrep,A001000000\n1,2020-12-31,A,5\n1,2020-06-30,B,4\n",
}
NOISE = st.sampled_from([*"\"'<>&,;{}%\n\0\\", "<td>", "</table>", "<tr>", "9" * 30, "2020", ""]).map(
    str.encode
)


@pytest.mark.parametrize("layout", SAMPLES)
@settings(max_examples=40)
@given(
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 25), NOISE | st.binary(max_size=3)), min_size=1, max_size=3
    )
)
def test_damage_is_refused_or_held_and_never_crashes(tmp_path_factory, layout, edits):
    content = SAMPLES[layout].encode()
    for share, lost, noise in edits:
        cut = int(share * len(content))
        content = content[:cut] + noise + content[cut + lost :]
    (path := tmp_path_factory.getbasetemp() / "ZZ.xls").write_bytes(content)
    try:
        batches = read_batches(path, FileOptions())
    except InputError as refusal:
        assert "ZZ.xls" in str(refusal)
    else:
        for batch in batches:
            assert {cell.row for cell in batch.unreadable} <= set(row_faults(batch, CheckOptions()).index)
