"""The services' files, given to `ingest`. All are simulated."""

import gzip
import json
from datetime import date

import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.sources.backfill import read_service_files
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from tests.infra.sources.simulated.opendart import accounts, bulk_file, profile, statement, status
from tests.infra.sources.simulated.sec import Company, figures
from tests.infra.sources.steps import ingest, origins, rows_read, save

RESPONSE = statement("00000001", 2020, "20210330000001", accounts(1_000_000))
FY2020, FY2021 = date(2020, 12, 31), date(2021, 12, 31)


def bulk(folder, division, *, code="900001", period_end=FY2020, currency="KRW", basis="연결"):
    title = {"BS": "재무상태표, 유동/비유동법", "CIS": "포괄손익계산서, 기능별 분류"}[division]
    lines = [line for line in accounts(1_000_000) if line[0] == division]
    content = bulk_file(f"{title} - {basis}", {code: "똠방각하"}, period_end, lines, currency)
    return save(folder / f"{period_end}_{division}_{basis}_{currency}.zip", {"statement.txt": content})


def settings(workspace, text):
    workspace.settings_file.write_text(text)
    return Workspace.open(workspace.home)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp949"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_response_reads_the_same_however_it_was_saved(workspace, tmp_path, encoding, pack):
    text = json.dumps(RESPONSE, ensure_ascii=False, indent=2, sort_keys=True).replace("\n", "\r\n")
    saved = rows_read(workspace, save(tmp_path / "CFS.txt", pack(text.encode(encoding))))
    pd.testing.assert_frame_equal(saved, rows_read(workspace, save(tmp_path / "CFS.json", RESPONSE)))
    assert saved.loc[0, ["total_assets", "filed_on"]].tolist() == [1_000_000, pd.Timestamp("2021-03-30")]


def test_other_files_are_left_for_the_reader_of_tables(workspace, tmp_path):
    paths = [
        save(tmp_path / "filings.csv", "firm_id,fiscal_year\nA,2020\n"),
        save(tmp_path / "prices.csv", "DATE,FIRM_ID,MARKET_CAP\n2020-01-02,17,5\n"),
        save(tmp_path / "table.zip", {"filings.csv": "firm_id\n"}),
        save(tmp_path / "broken.xlsx", b"PK\x03\x04broken"),
        save(tmp_path / "empty.csv", b""),
        tmp_path / "absent.csv",
        tmp_path,
    ]
    assert read_service_files(paths, workspace) == ([], paths)


def test_a_years_bulk_files_make_one_filing_for_each_basis(workspace, tmp_path):
    paths = [bulk(tmp_path, "BS"), bulk(tmp_path, "CIS"), bulk(tmp_path, "BS", basis="별도")]
    filings = rows_read(workspace, *paths).set_index("basis")
    assert filings.loc["consolidated", ["name", "total_assets", "revenue"]].tolist() == [
        "똠방각하",
        1_000_000,
        800_000,
    ]
    assert pd.isna(filings.loc["separate", "revenue"])


def test_statements_given_apart_complete_a_filing_but_never_across_currencies(workspace, tmp_path, caplog):
    ingest(workspace, bulk(tmp_path, "BS"))
    assert ingest(workspace, bulk(tmp_path, "CIS", currency="USD")) == 0
    assert "another currency: 900001 for 2020" in caplog.text
    assert rows_read(workspace, bulk(tmp_path, "BS"), bulk(tmp_path, "CIS", currency="USD")).empty
    assert "differ in currency" in caplog.text

    ingest(workspace, bulk(tmp_path, "CIS"))
    (filing,) = Warehouse(workspace).read("filings", date(2021, 4, 1)).to_dict("records")
    assert (filing["total_assets"], filing["revenue"]) == (1_000_000, 800_000)
    assert {"total_assets", "revenue"} <= origins(filing).keys()


@pytest.mark.parametrize("bulk_first", [True, False])
def test_a_company_from_two_routes_is_one_firm(workspace, tmp_path, bulk_first):
    responses = [save(tmp_path / "CFS.json", RESPONSE), save(tmp_path / "company.json", profile("00000001"))]
    routes = [[bulk(tmp_path, "BS")], responses]
    for paths in routes if bulk_first else reversed(routes):
        ingest(workspace, *paths)
    (filing,) = Warehouse(workspace).read("filings").itertuples()
    assert (filing.firm_id, filing.industry, filing.filed_on.date()) == (
        "00000001",
        "26410",
        date(2021, 3, 30),
    )


def test_company_codes_identify_unlisted_companies_with_a_name_of_their_own(workspace, tmp_path):
    entry = (
        "<list><corp_code>{}</corp_code><corp_name>{}</corp_name><stock_code>{}</stock_code></list>".format
    )
    entries = (
        entry("00000001", "가", "0068Y0") + entry("00000002", "똠방각하", " ") + entry("00000003", "나", " ")
    )
    codes = save(
        tmp_path / "codes.zip", {"CORPCODE.xml": f"<result>{entries}{entry('00000004', '나', ' ')}</result>"}
    )
    aliases = rows_read(workspace, codes, kind="aliases")
    assert aliases.to_numpy().tolist() == [["0068Y0", "00000001"], ["dart:똠방각하", "00000002"]]
    assert rows_read(workspace, bulk(tmp_path, "BS", code="null"))["firm_id"].tolist() == ["dart:똠방각하"]


def test_a_short_period_after_a_change_of_year_end_is_left_out(workspace, tmp_path, caplog):
    ends = [date(2019, 12, 31), date(2020, 3, 31), date(2021, 3, 31)]
    filings = rows_read(workspace, *(bulk(tmp_path, "BS", period_end=end) for end in ends))
    assert filings["fiscal_year"].tolist() == [2019, 2021]
    assert "900001 to 2020-03-31" in caplog.text


def test_basis_and_year_end_are_never_guessed_silently(workspace, tmp_path, caplog):
    unnamed = save(tmp_path / "response.json", RESPONSE)
    assert rows_read(workspace, unnamed)["basis"].isna().all()
    assert "consolidated or separate" in caplog.text
    assert "December is assumed" in caplog.text
    june = save(tmp_path / "company.json", profile("00000001", closing_month="06"))
    assert rows_read(workspace, unnamed, june).loc[0, "period_end"] == pd.Timestamp("2020-06-30")

    lines = [*accounts(1000), ("BS", "ifrs-full_NoncontrollingInterests", "비지배지분", 5)]
    group = statement("00000001", 2020, "20210330000001", lines)
    assert rows_read(workspace, save(unnamed, group)).loc[0, "basis"] == "consolidated"
    with pytest.raises(InputError, match="minority interests"):
        rows_read(workspace, save(tmp_path / "OFS.json", group))


def test_company_facts_give_each_year_as_it_was_known(workspace, tmp_path):
    company = Company(7).file("10-K", date(2021, 3, 1), {FY2020: figures(1000) | {"InventoryNet": 9}})
    company.file("10-K/A", date(2021, 4, 1), {FY2020: {"Revenues": 700}})
    company.file("DEF 14A", date(2021, 5, 1), {FY2020: {"NetIncomeLoss": 1}})
    company.file("10-K", date(2022, 3, 1), {FY2021: {"Revenues": 5}}, days=91)
    company.file(
        "10-K", date(2022, 3, 1), {FY2020: figures(1000) | {"Revenues": 700}, date(2022, 1, 1): figures(2000)}
    )
    company.file("10-K", date(2022, 3, 1), {date(2022, 1, 1): {"Assets": 1}}, unit="EUR")
    paths = [
        save(tmp_path / "facts.json", company.facts()),
        save(tmp_path / "list.json", company.submissions()),
    ]
    filings = rows_read(workspace, *paths)
    assert filings["filed_on"].dt.date.tolist() == [date(2021, 3, 1), date(2021, 4, 1), date(2022, 3, 1)]
    assert filings[
        ["fiscal_year", "total_assets", "revenue", "net_income", "industry"]
    ].to_numpy().tolist() == [
        [2020, 1000, 800, 50, "3674"],
        [2020, 1000, 700, 50, "3674"],
        [2021, 2000, 1600, 100, "3674"],
    ]


@pytest.mark.parametrize(
    ("tag", "amount", "total"),
    [("ShortTermBorrowings", 50, 50), ("ShortTermBorrowings", 20, 70), ("CommercialPaper", 50, 100)],
)
def test_one_line_of_debt_under_two_tags_counts_once(workspace, tmp_path, tag, amount, total):
    debt = {tag: amount, "LongTermDebtCurrent": 50, "LongTermDebt": 300}
    company = Company(7).file("10-K", date(2021, 3, 1), {FY2020: figures(1000) | debt})
    filing = rows_read(workspace, save(tmp_path / "facts.json", company.facts())).iloc[0]
    assert filing[["short_term_debt", "current_portion_of_long_term_debt"]].sum() == total
    assert filing["long_term_debt"] == 250


def test_one_bankruptcy_case_is_one_default_across_pages(workspace, tmp_path):
    company = Company(7)
    for filed in (date(2009, 6, 1), date(2010, 2, 1), date(2020, 5, 1), date(2020, 9, 1)):
        company.file("8-K", filed, items="1.03")
    documents = {
        "CIK0000000007.json": company.submissions(),
        "CIK0000000007-submissions-001.json": company.older_page(),
    }
    path = save(
        tmp_path / "submissions.zip", {name: json.dumps(content) for name, content in documents.items()}
    )
    assert rows_read(workspace, path, kind="defaults")["default_date"].dt.year.tolist() == [2009, 2020]


DATA_SET = {
    "sub.txt": "adsh\tcik\tname\tsic\tform\tperiod\tfiled\n"
    "a\t7\tSIMULATED\t100\t10-K\t20201231\t20210301\nq\t8\tQUARTER\t100\t10-Q\t20201231\t20210201\n",
    "num.txt": "adsh\ttag\tversion\tddate\tqtrs\tuom\tsegments\tcoreg\tvalue\n"
    "a\tAssets\tus-gaap\t20201231\t0\tUSD\tSegment=East\t\t1\n"
    "a\tAssets\tus-gaap\t20201231\t0\tUSD\t\tSubsidiary\t2\n"
    "a\tAssets\ta\t20201231\t0\tUSD\t\t\t3\n"
    "a\tAssets\tus-gaap\t20191231\t0\tUSD\t\t\t4\n"
    "a\tAssets\tus-gaap\t20201231\t0\tUSD\t\t\t1000\n"
    "a\tRevenues\tus-gaap\t20201231\t1\tUSD\t\t\t5\n"
    "a\tRevenues\tus-gaap\t20201231\t4\tUSD\t\t\t800\n"
    "q\tAssets\tus-gaap\t20201231\t0\tUSD\t\t\t6\n",
}


def test_a_data_set_gives_company_totals_zipped_or_not(workspace, tmp_path):
    loose = [save(tmp_path / name, DATA_SET[name]) for name in ("num.txt", "sub.txt")]
    for paths in ([save(tmp_path / "2021q1.zip", DATA_SET)], loose):
        filings = rows_read(workspace, *paths)[["firm_id", "industry", "total_assets", "revenue"]]
        assert filings.to_numpy().tolist() == [["0000000007", "0100", 1000, 800]]
    with pytest.raises(InputError, match="half of a data set"):
        rows_read(workspace, loose[0])


def test_a_report_without_a_balance_sheet_is_named(workspace, tmp_path, caplog):
    tables = DATA_SET | {"sub.txt": DATA_SET["sub.txt"] + "b\t9\tBARE\t100\t10-K\t20201231\t20210301\n"}
    assert len(rows_read(workspace, save(tmp_path / "2021q1.zip", tables))) == 1
    assert "no total assets: BARE (0000000009)" in caplog.text


def test_a_us_company_from_two_routes_is_one_firm_with_its_exact_period(workspace, tmp_path):
    company = Company(7).file("10-K", date(2021, 3, 1), {date(2021, 1, 2): figures(1000)})
    ingest(workspace, save(tmp_path / "facts.json", company.facts()))
    ingest(workspace, save(tmp_path / "2021q1.zip", DATA_SET))
    (filing,) = Warehouse(workspace).read("filings").itertuples()
    assert (filing.fiscal_year, filing.period_end.date()) == (2020, date(2021, 1, 2))
    assert filing.total_assets == 1000


def test_a_fred_file_takes_its_name_from_the_settings(workspace, tmp_path):
    path = save(tmp_path / "fredgraph.csv", "DATE,GDPC1,DBAA\n2020-01-01,100.5,.\n2020-04-01,,3\n")
    assert rows_read(workspace, path, kind="macro")["series"].tolist() == ["GDPC1", "DBAA"]
    named = settings(workspace, "[sources.fred]\nenabled = false")
    assert rows_read(named, path, kind="macro")["series"].tolist() == ["real_gdp", "DBAA"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (status("020"), "status 020"),
        (json.dumps(RESPONSE)[:-40], "cannot be read"),
        (gzip.compress(json.dumps(RESPONSE).encode() + b" " * 99_999)[:-12], "damaged or cut short"),
        (json.dumps(RESPONSE).replace("11011", "11013"), "quarterly"),
        (json.dumps(RESPONSE).replace("KRW", "USD", 1), "one currency, but have KRW, USD"),
        (json.dumps(RESPONSE).replace('"1000000"', '"1.000.000"'), "자산총계, '1.000.000' is not an amount"),
        ({"cik": 7, "facts": []}, "cannot be read"),
        ("observation_date,GDPC1\n2020-01-01,1\n2020-04-01,n/a\n", "row 3"),
        (bulk_file("재무상태표", {"900001": "가"}, FY2020, accounts(10))[:-30], "row 11"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_file_that_cannot_be_used_is_named_with_the_cause(workspace, tmp_path, content, cause):
    with pytest.raises(InputError, match=f"saved.dat.*{cause}"):
        read_service_files([save(tmp_path / "saved.dat", content)], workspace)


@pytest.mark.parametrize(
    ("name", "limit"), [("a.json", "max_file_mb"), ("a.gz", "max_unzipped_mb"), ("a.zip", "max_unzipped_mb")]
)
def test_the_limits_on_size_hold(workspace, tmp_path, name, limit):
    text = json.dumps(RESPONSE).encode() + b" " * 2_000_000
    path = save(
        tmp_path / name, {"a.json": text, "a.gz": gzip.compress(text), "a.zip": {"a.json": text}}[name]
    )
    with pytest.raises(InputError, match=f"files.{limit}"):
        read_service_files([path], settings(workspace, f"[files]\n{limit} = 1"))
