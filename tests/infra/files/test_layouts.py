"""Units, periods, kinds and the vendors' layouts."""

from datetime import date

import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions

TABLE = "firm_id,year,total_assets,shares\nA,2020,1.5,7\n"


def values(batch, *columns):
    return batch.rows[list(columns)].astype("str").to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "assets"),
    [
        (TABLE.replace("total_assets", "자산총계(천원)"), 1500),
        (TABLE.replace("total_assets", "Total assets (USD millions)"), 1.5e6),
        (TABLE.replace("total_assets", "total_assets_usd_bn"), 1.5e9),
        ("(단위: 백만원)\n" + TABLE, 1.5e6),
        ("Accounts in thousands of euros\n" + TABLE, 1500),
        (TABLE + "(단위: 억원)\n", 1.5e8),
        (TABLE + ",,,(단위: 억원)\n", 1.5e8),
        ("firm_id,year,total_assets,shares,(단위: 천원)\nA,2020,1.5,7,\n", 1500),
        (TABLE.replace("\nA", "\n,,천원,주\nA"), 1500),
        ("firm_id,year,total_assets,shares,unit\nA,2020,1.5,7,천원\n", 1500),
        ("(단위: 백만원)\n" + TABLE.replace("total_assets", "자산(원)"), 1.5),
    ],
)
def test_a_stated_unit_applies_to_amounts_and_not_to_shares(read, text, assets):
    assert read(text).rows[["total_assets", "shares"]].to_numpy().tolist() == [[assets, 7]]


def test_a_unit_that_is_not_understood_is_told(read):
    batch = read("Figures: CHF thousands\n" + TABLE)
    assert batch.rows["total_assets"].tolist() == [1.5]
    assert "although the file says 'Figures: CHF thousands'" in batch.notes[-1]


def test_units_that_disagree_are_refused(read):
    with pytest.raises(InputError, match="disagree"):
        read(TABLE.replace("total_assets", "자산(천원)"), unit=1e6)
    with pytest.raises(InputError, match="several units"):
        read("(단위: 천원),(단위: 억원)\n" + TABLE)


def test_a_ratio_is_not_taken_for_the_amount(read):
    rows = read("firm_id,year,total_assets,Equity (%)\nA,2020,100,35\n").rows
    assert "equity" not in rows and rows["Equity (%)"].tolist() == [35]


def test_a_year_of_53_weeks_belongs_to_the_year_before(read):
    batch = read("firm_id,period_end,revenue\nA,2021-01-02,5\nA,2021-12-31,6\nB,2021-01-31,1\n")
    assert batch.rows["fiscal_year"].tolist() == [2020, 2021, 2021]


def test_months_and_years_that_software_made_into_days(read):
    months = read([["firm_id", "회계년도", "자산"], ["A", date(2015, 12, 1), 5], ["B", date(2016, 1, 1), 5]])
    assert values(months, "fiscal_year", "period_end") == [["2015", "2015-12-31"], ["2016", "2016-01-31"]]
    years = read("firm_id,year,revenue\nA,2020-01-01,5\nA,2021-01-01,6\n")
    assert years.rows["fiscal_year"].tolist() == [2020, 2021] and "period_end" not in years.rows


def test_a_firm_founded_in_early_january(read):
    rows = read("firm_id,year,설립일,revenue\nA,2020,19900103,5\n").rows
    assert rows["founded"].tolist() == [1990]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("firm_id,default_date\nA,2020-01-31", "defaults"),
        ("종목코드,부도일,사유\n1,2020-01-31,x", "defaults"),
        ("series,date,value\ncpi,2020-01,1", "macro"),
        ("ticker,date,close,market cap\nA,2020-01-31,1,2", "prices"),
        ("firm_id,period_end,total_liabilities\nA,2020-03-31,1", "balances"),
        ("firm_id,period_end,total_liabilities,revenue\nA,2020-03-31,1,2", "filings"),
        ("alias,firm_id\n005930,00126380", "aliases"),
    ],
)
def test_the_columns_tell_the_kind(read, text, kind):
    assert read(text).kind == kind


def test_default_dates_beside_filings_become_defaults(save):
    text = "firm_id,year,revenue,default_date\nA,2019,5,2021-06-01\nA,2020,4,2021-06-01\nB,2020,9,\n"
    filings, defaults = read_batches(save(text), FileOptions())
    assert len(filings.rows) == 3
    assert values(defaults, "firm_id", "default_date") == [["A", "2021-06-01"]]


def test_a_column_for_each_macro_series(save):
    text = "Date,Real GDP,CPI (%),Risk-free (%),GDPC1\n2020Q2,190,,1.5,3\n2020Q3,191,2.5,0.25,4\n"
    rows = pd.concat(batch.rows for batch in read_batches(save(text), FileOptions(), kind="macro"))
    assert rows.groupby("series")["value"].agg(list).to_dict() == {
        "real_gdp": [190, 191],
        "cpi": [2.5],
        "risk_free": [0.015, 0.0025],
        "GDPC1": [3, 4],
    }
    assert rows["date"].iloc[0] == pd.Timestamp("2020-04-01")


def test_ts2000_keeps_separate_and_consolidated_apart(save):
    text = (
        "회사명,거래소코드,회계년도,[A100000000][공통]자산(*)(IFRS)(천원),"
        "[제조]   매출액(수익)(*)(IFRS)(천원),"
        "[제조]자산(*)(IFRS연결)(천원)\n(주)가나,58820,2015/12,1000,300,1500\n(주)다라,5930,2016/03,20,7,\n"
    )
    consolidated, separate = read_batches(save(text.encode("cp949")), FileOptions())
    assert values(consolidated, "firm_id", "basis", "total_assets") == [
        ["058820", "consolidated", "1500000.0"]
    ]
    assert values(separate, "firm_id", "period_end", "basis", "currency", "total_assets", "revenue") == [
        ["058820", "2015-12-31", "separate", "KRW", "1000000.0", "300000.0"],
        ["005930", "2016-03-31", "separate", "KRW", "20000.0", "7000.0"],
    ]


def test_dataguide_statements(read):
    batch = read(
        "Symbol,Name,결산월,회계년,주기,총자산(천원),부채비율(%)\n"
        'A005930,가나,3,2020,Annual,"1,000.5",80.5\nA000660,다라,12,2020,Annual,N/A(IFRS),완전잠식\n'
        "A000660,다라,12,2021,1Q,5,1\n"
    )
    assert values(batch, "firm_id", "period_end", "equity_wiped_out")[:2] == [
        ["005930", "2020-03-31", "0.0"],
        ["000660", "2020-12-31", "1.0"],
    ]
    assert batch.rows["total_assets"].iloc[:2].dropna().tolist() == [1_000_500]
    assert [(cell.row, cell.text) for cell in batch.unreadable] == [(4, "1Q")]


@pytest.mark.parametrize("transposed", [False, True])
def test_dataguide_time_series(read, transposed):
    table = [
        ["Symbol", "A005930", "A005930", "A000660"],
        ["Symbol Name", "가나", "가나", "다라"],
        ["Kind", "NFS-IFRS(C)", "NFS-IFRS(C)", "NFS-IFRS(C)"],
        ["Item", "M1", "M2", "M1"],
        ["Item Name ", "총자산(천원)", "매출액(천원)", "총자산(천원)"],
        ["Frequency", "YEARLY", "YEARLY", "YEARLY"],
        [date(2019, 12, 31), 1.001, 20, None],
        [date(2020, 12, 31), 11, 21, 31],
    ]
    preamble = [
        ["Refresh", "Last Update : 2024-01-05"],
        ["Calendar Basis"],
        ["Term", "20190101", "Current"],
        [],
    ]
    batch = read(preamble + ([list(row) for row in zip(*table, strict=True)] if transposed else table))
    assert values(batch, "firm_id", "fiscal_year", "basis", "total_assets") == [
        ["000660", "2020", "consolidated", "31000.0"],
        ["005930", "2019", "consolidated", "1001.0"],
        ["005930", "2020", "consolidated", "11000.0"],
    ]
    assert batch.rows["revenue"].dropna().tolist() == [20_000, 21_000]


def test_valuesearch_is_keyed_by_company_and_takes_the_unit_above_it(read):
    header = [
        "업체코드",
        "종목코드",
        "종목명",
        "2020/Annual\n115000.자산총계",
        "2021/Annual\n115000.자산총계",
    ]
    batch = read(
        [["(단위: 천원)"], header, ["380725", "005930", "가나", 5, 6], ["F12345", None, "다라", None, 7]]
    )
    assert values(batch, "firm_id", "fiscal_year", "total_assets") == [
        ["380725", "2020", "5000.0"],
        ["380725", "2021", "6000.0"],
        ["F12345", "2021", "7000.0"],
    ]
