"""Each vendor's layout, in a made-up file, loads with no mapping."""

from datetime import date

import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions

COMPUSTAT = (
    "GVKEY,DATADATE,FYEAR,INDFMT,DATAFMT,CURCD,AT,LT,SEQ,MIBT,CSHO,CAPX,NAICS\n"
    "001111,20190531,2018,INDL,STD,CAD,10.5,6,3,1.5,2.25,7,3399\n"
    "001111,20190531,2018,FS,STD,CAD,10.5,,,,,,3399\n"
    "002222,20191231,2019,Indl.,STD,USD,8,5,3,,1,2,4411\n"
)
ORBIS = (
    'BvD ID number;Consolidation code;Last avail. year;"Total assets\nth CHF Last avail. yr";'
    '"Total assets\nth CHF Year - 1";"Interest paid\nm CHF Last avail. yr"\n'
    "CH1;C2;2021;1.200,5;1.100,5;0,25\nCH2;U1;2018;30,5;n.a.;n.s.\n"
)
SIMFIN = "Ticker;SimFinId;Fiscal Year;Fiscal Period;Report Date;Publish Date;Restated Date;"
CSMAR = [
    ["Stkcd", "Accper", "Typrep", "A001000000", "A002201000", "A002203000"],
    ["证券代码", "统计截止日期", "报表类型", "资产总计", "长期借款", "应付债券"],
    ["没有单位", "没有单位", "没有单位", "元", "元", "元"],
    [77, date(2020, 1, 1), "A", 80, 1, 1],
    [77, date(2020, 12, 31), "A", 90, 5, 2],
    [77, date(2020, 12, 31), "B", 60, 4, None],
    [77, date(2021, 3, 31), "A", 95, 5, 2],
]
YAHOO = (
    'name,ttm,06/30/2022,06/30/2021\nTotalRevenue,"9,900","9,000","8,000"\n'
    '\tOperatingRevenue,"9,900","9,000","8,000"\nNetIncome,70,-60,\n'
)
ECOS = [
    ["통계표", "계정항목", "단위", "변환", "2020/Q4", "2021/Q1"],
    ["물가", "총지수", "2020=100", "원자료", "1,001.5", "-"],
    ["물가", "총지수", "%", "증감률", "0.5", "0.75"],
]
KRX = (
    "회사명,종목코드,폐지일자,폐지사유\n가,120,2020-05-04,자본 전액 잠식\n나,130,2020-06-01,코스닥 이전상장\n"
)


def table(batch, *columns):
    rows = batch.rows[list(columns)]
    days = {name: rows[name].astype("str") for name in rows.select_dtypes("datetime")}
    return rows.assign(**days).astype(object).where(rows.notna(), None).to_numpy().tolist()


def test_compustat(read):
    batch = read(COMPUSTAT)
    assert table(
        batch, "firm_id", "fiscal_year", "period_end", "currency", "total_assets", "equity", "shares"
    ) == [
        ["001111", 2018, "2019-05-31", "CAD", 10.5e6, 4.5e6, 2.25e6],
        ["002222", 2019, "2019-12-31", "USD", 8e6, 3e6, 1e6],
    ]
    assert batch.variables == {} and "multiplied by 1,000,000" in " ".join(batch.notes)


def test_a_numeric_id_loses_a_spreadsheet_s_separators(read):
    assert read(COMPUSTAT.replace("002222", '"122,222"')).rows["firm_id"].iloc[1] == "122222"


def test_a_mapping_overrules_the_vendor_or_turns_it_off(read):
    batch = read(COMPUSTAT, unit=1, variables={"CAPX": "-"}, keep={"indfmt": "FS"})
    assert table(batch, "total_assets", "CAPX") == [[10.5, None]]
    assert "total_assets" not in read(COMPUSTAT, vendor="none").rows
    with pytest.raises(InputError, match="one of: compustat"):
        read(COMPUSTAT, vendor="compustats")


def test_orbis_with_years_counted_back_from_each_firm_s_last(read):
    assert table(
        read(ORBIS), "firm_id", "fiscal_year", "basis", "currency", "total_assets", "interest_expense"
    ) == [
        ["CH1", 2020, "consolidated", "CHF", 1_100_500, None],
        ["CH1", 2021, "consolidated", "CHF", 1_200_500, 250_000],
        ["CH2", 2018, "separate", "CHF", 30_500, None],
    ]
    with pytest.raises(InputError, match=r"add the column 'Last avail\. year'"):
        read(ORBIS.replace("Last avail. year", "City"))


def test_orbis_with_closing_dates_and_a_short_account(read):
    items = ("Closing date", "Number of months", "Total assets th EUR")
    header = ["BvD ID number", *(f"{item}\n{year}" for item in items for year in (2020, 2019))]
    batch = read([header, ["GB1", date(2020, 9, 30), date(2020, 3, 31), 6, 12, 7, 5]])
    assert table(batch, "fiscal_year", "period_end", "total_assets") == [[2019, "2020-03-31", 5000]]
    assert "GB1 to 2020-09-30" in " ".join(batch.notes)


def test_simfin_s_fourth_quarter_is_a_year_only_in_a_balance_sheet(read):
    row = "ZZ;55;2019;Q4;2020-01-31;2020-03-20;2021-03-19;40\n"
    batch = read(f"{SIMFIN}Total Assets\n{row}")
    assert table(batch, "firm_id", "fiscal_year", "period_end", "filed_on") == [
        ["ZZ", 2019, "2020-01-31", "2020-03-20"]
    ]
    assert batch.variables == {}
    with pytest.raises(InputError, match=r"no row left.*Fiscal Period is: Q4"):
        read(f"{SIMFIN}Revenue\n{row}")
    assert table(read(f"{SIMFIN}Revenue\n{row.replace('Q4', 'FY')}"), "revenue") == [[40]]


def test_csmar_s_workbook(read):
    batch = read(CSMAR)
    assert table(batch, "firm_id", "period_end", "basis", "currency", "total_assets", "long_term_debt") == [
        ["000077", "2020-12-31", "consolidated", "CNY", 90, 7],
        ["000077", "2020-12-31", "separate", "CNY", 60, 4],
    ]
    assert "Accper is: 2020-01-01, 2021-03-31" in " ".join(batch.notes)


@pytest.mark.parametrize(
    ("name", "firm"),
    [("ZZ-B_annual_financials.csv", "ZZ-B"), ("yahoo 012340.KS (1).csv", "012340.KS"), ("ZZ_IS.csv", "ZZ")],
)
def test_yahoo_s_download(read, save, name, firm):
    batch = read(save(YAHOO, name))
    assert table(batch, "firm_id", "period_end", "revenue", "net_income") == [
        [firm, "2021-06-30", 8000, None],
        [firm, "2022-06-30", 9000, -60],
    ]
    assert batch.variables == {} and "ttm" in batch.notes[-1]


@pytest.mark.parametrize("name", ["balance_sheet.csv", "AA_and_BB.csv"])
def test_a_name_that_gives_no_one_firm_is_not_guessed_at(read, save, name):
    with pytest.raises(InputError, match="Name the file after the firm"):
        read(save(YAHOO, name))
    assert set(read(save(YAHOO, name), constants={"firm_id": "Z"}).rows["firm_id"]) == {"Z"}


@pytest.mark.parametrize("rows", [ECOS, [list(row) for row in zip(*ECOS, strict=True)]])
def test_the_ecos_download_keeps_a_series_apart_from_its_growth(read, rows):
    assert table(read(rows, values={"series": {"총지수 (물가)": "cpi"}}), "series", "date", "value") == [
        ["cpi", "2020-10-01", 1001.5],
        ["총지수 (물가) (증감률)", "2020-10-01", 0.5],
        ["총지수 (물가) (증감률)", "2021-01-01", 0.75],
    ]


def test_only_krx_s_delistings_for_distress_are_defaults(read):
    batch = read(KRX)
    assert table(batch, "firm_id", "default_date") == [["000120", "2020-05-04"]]
    assert "코스닥 이전상장" in " ".join(batch.notes)
    assert len(read(KRX, columns={"default_date": "폐지일자"}).rows) == 2
    with pytest.raises(InputError, match="list of listed companies"):
        read("회사명,종목코드,주요제품,상장일,결산월\n가,120,칩,2001-01-05,12월\n")


def test_statements_joined_to_delistings_keep_their_survivors(read):
    assert (
        len(read("종목코드,회계년도,자산,폐지일자,폐지사유\n1,2019,5,,\n2,2019,6,2021-05-04,부도\n").rows)
        == 2
    )


def test_krx_s_keywords_cover_the_public_korean_defaults(read, shared):
    events = pd.read_csv(shared / "data" / "korea" / "defaults.csv", dtype="str")
    assert len(read(events.to_csv(index=False, header=["종목코드", "폐지일자", "폐지사유"])).rows) == 150


@pytest.mark.parametrize(("stated", "assets"), [("", 7000), ("(백만원)", 7e6), ("(원)", 7)])
def test_ts2000_is_in_thousands_unless_it_says_otherwise(read, stated, assets):
    batch = read(f"거래소코드,회계년도,[제조]자산(*)(IFRS){stated}\n1,2020/12,7\n")
    assert table(batch, "total_assets", "currency") == [[assets, "KRW"]]
    assert ("as is usual for TS2000" in " ".join(batch.notes)) == (not stated)


DRAFTED = {
    "compustat": COMPUSTAT,
    "orbis": ORBIS.replace("Consolidation code", "City"),
    "yahoo": YAHOO,
    "krx": KRX,
    "two bases": "종목코드,연도,매출(연결),매출(별도),이익률(연결)(%),이익률(별도)(%),직원,BranchId\n"
    "1,2020,9,6,3,2,40,7\n",
}


@pytest.mark.parametrize("layout", DRAFTED)
def test_a_draft_reads_a_file_as_no_mapping_does(save, tmp_path, layout):
    path = save(DRAFTED[layout], "ZZ.csv")
    plain = read_batches(path, FileOptions(), drafts=tmp_path / "drafts")
    (draft,) = (tmp_path / "drafts").iterdir()
    for without, with_draft in zip(plain, read_batches(path, FileOptions(), mapping=draft), strict=True):
        pd.testing.assert_frame_equal(with_draft.rows, without.rows)
