"""Companies' own names, signs and totals in OpenDART's statements. All figures are invented."""

from pathlib import Path

import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pdgate.core.errors import InputError
from pdgate.infra.sources.accounts.rules import load_account_map
from pdgate.infra.sources.opendart.items import DEBT, Statements
from pdgate.infra.sources.opendart.sections import Printed
from tests.infra.sources.simulated.opendart import accounts, statement
from tests.infra.sources.steps import preview, save

KOREAN = load_account_map("opendart", (), Path())


def read(kind, lines, **form):
    """`lines` is text such as "매출액 10; ProfitLoss:순이익 2"."""
    statements = Statements(KOREAN, **form)
    rows = (line.strip().rsplit(" ", 1) for line in lines.split(";"))
    statements.add("", kind, (Printed(*name.rpartition(":")[::2], float(amount)) for name, amount in rows))
    records = statements.filing({"firm_id": "A", "fiscal_year": 2020}, (kind,), {})
    return records.filings[0], " ".join(records.all_notes())


@pytest.mark.parametrize(
    ("lines", "debt"),
    [
        ("원화단기차입금 3; 관계회사단기차입금 4; 당좌차월 2", (9, None, None)),
        ("차입금(단기) 3; 차입금(장기) 8; 사채(유동성) 2", (3, 2, 8)),
        ("유동성외화장기차입금 3; 비유동성차입부채 8; 외화장기차입금(주7) 1", (None, 3, 9)),
        ("유동부채 9; 은행차입금 5; 무보증사채 4; 비유동부채 7; 시설자금차입금 등 7", (5, 4, 7)),
        ("유동부채 12; 차입금 9; 원화단기차입금 5; 외화단기차입금 4; 매입채무 3", (9, None, None)),
        ("비유동부채 8; 장기차입금 4; 사채 2; 주주장기차입금 2", (None, None, 8)),
        ("비유동부채 6; 장기차입금 8; 유동성장기차입금 -2", (None, None, 6)),
        ("비유동자산 9; 회사채 5; 장기투자사채 4; 미지급차입금이자 2", (None, None, None)),
    ],
)
def test_debt_under_a_companys_own_names(lines, debt):
    filing, notes = read("balance", lines)
    assert (tuple(filing[item] for item in DEBT), notes) == (debt, "")


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        ("부채총계 9; 차입금 5", "A for 2020 (차입금 5)"),
        ("유동부채 9; 단기차입금및기타금융부채 9", "단기차입금및기타금융부채 9"),
        ("유동부채 900; 매입채무 400; 부채총계 900", "the lines under 유동부채 add up to 400 of 900"),
    ],
)
def test_debt_that_may_be_missing_is_named_in_a_note_and_in_the_provenance(lines, note):
    filing, notes = read("balance", lines)
    assert note in notes
    assert "Debt may be understated" in filing["provenance"]


@pytest.mark.parametrize(
    ("lines", "item", "amount"),
    [
        ("매출액(연결)[주3] 7", "revenue", 7),
        ("매출액(제품) 7; 매출액 9", "revenue", 9),
        ("매출액(제품) 7; Revenue:수익 9", "revenue", 9),
        ("매출액(제품) 7; 매출액(상품) 2", "revenue", None),
        ("당기순이익(지배기업) 7", "net_income", None),
        ("지배주주순이익 7; 비지배주주순이익 -2; 지배기업소유주지분 50", "net_income", 5),
        ("ProfitLossAttributableToOwnersOfParent:지배 7; 당기순이익 8", "net_income", 8),
        ("계속영업이익 7; 중단영업손익 -9", "net_income", -2),
    ],
)
def test_asides_and_parts(lines, item, amount):
    assert read("income", lines)[0][item] == amount


def test_a_balance_sheets_totals_follow_from_their_parts():
    lines = "유동자산 4; 비유동자산 6; 유동부채 1; 비유동부채 2; 지배기업 소유주지분 4; 비지배지분 3"
    filing, _ = read("balance", lines)
    assert (filing["total_assets"], filing["total_liabilities"], filing["equity"]) == (10, 3, 7)


STYLES = {
    "signed": lambda name, amount: (f"{name}이익(손실)", amount),
    "signed under either label": lambda name, amount: (f"{name}{'손실' if amount < 0 else '이익'}", amount),
    "unsigned": lambda name, amount: (f"{name}{'손실' if amount < 0 else '이익'}", abs(amount)),
    "loss first": lambda name, amount: (f"{name}손실(이익)", -amount),
    "stale label": lambda name, amount: (f"{name}손실", amount),
}


@given(
    st.lists(st.integers(10**6, 10**9), min_size=6, max_size=6, unique=True),
    st.lists(st.sampled_from(sorted(STYLES)), min_size=4, max_size=4),
    st.sampled_from([1, -1]),
    st.randoms(),
)
def test_arithmetic_recovers_the_signs_however_they_are_printed(amounts, styles, cost_sign, random):
    revenue, cost, overheads, gains, losses, tax = amounts
    results = {"매출총": revenue - cost, "영업": revenue - cost - overheads}
    results["법인세차감전순"] = results["영업"] + gains - losses
    results["당기순"] = results["법인세차감전순"] - tax
    assume(min(map(abs, results.values())) > 10**6)
    costs = {"매출원가": cost, "판매비와관리비": overheads, "영업외비용": losses, "법인세비용": tax}
    lines = [
        ("매출액", revenue),
        ("영업외수익", gains),
        *((name, cost_sign * paid) for name, paid in costs.items()),
    ]
    lines += [STYLES[style](*result) for style, result in zip(styles, results.items(), strict=True)]
    random.shuffle(lines)
    filing, notes = read("income", ";".join(f"{name} {amount}" for name, amount in lines))
    items = ("gross_profit", "operating_income", "pretax_income", "net_income")
    assert ([filing[item] for item in items], notes) == (list(results.values()), "")


@pytest.mark.parametrize(
    ("lines", "form", "net_income", "is_doubted"),
    [
        ("당기순손실 5", {}, 5, True),
        ("당기순손실 -5", {}, -5, False),
        ("당기순손실 5", {"labels_give_signs": True}, -5, False),
        ("당기순손실 -5", {"labels_give_signs": True}, -5, False),
        ("당기순손실(이익) -5", {"labels_give_signs": True}, 5, False),
        ("매출총이익 3; 판매비와관리비 7; 영업손실 4; 당기순손실 50", {}, -50, False),
        ("법인세차감전순이익 -100; 법인세수익 130; 당기순손실 30", {}, 30, False),
        ("법인세차감전순이익 100; 당기순이익 -100", {}, -100, False),
    ],
)
def test_where_sums_do_not_decide_the_form_does_or_a_note_says_so(lines, form, net_income, is_doubted):
    filing, notes = read("income", lines, **form)
    assert (filing["net_income"], "Taken as printed" in notes) == (net_income, is_doubted)


@pytest.mark.parametrize(
    ("line", "equity", "retained"),
    [
        ("결손금 30", 70, -30),
        ("결손금 -30", 70, -30),
        ("결손금 30", 130, 30),
        ("이익잉여금(결손금) 30", 70, -30),
    ],
)
def test_equity_settles_the_sign_of_a_deficit(line, equity, retained):
    assert read("balance", f"자본금 100; {line}; 자본총계 {equity}")[0]["retained_earnings"] == retained


def saved_rows():
    responses = [
        statement("00000001", year, f"{year + 1}0330000001", accounts(year * 100)) for year in (2019, 2020)
    ]
    return pd.DataFrame([row for response in responses for row in response["list"]])


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("OFS.csv", lambda rows, path: rows.to_csv(path)),
        (
            "OFS.txt",
            lambda rows, path: rows.iloc[:, ::-1].to_csv(path, sep="\t", encoding="cp949", index=False),
        ),
        (
            "OFS.csv",
            lambda rows, path: rows.astype({"corp_code": int, "thstrm_amount": float}).to_csv(
                path, float_format="%.10E"
            ),
        ),
        ("rows.xlsx", lambda rows, path: rows.astype({"rcept_no": int}).assign(fs_div="OFS").to_excel(path)),
    ],
)
def test_rows_saved_as_a_table_read_as_their_responses_do(tmp_path, name, write):
    write(saved_rows(), tmp_path / name)
    filings, _ = preview(tmp_path / name)
    assert [(row["firm_id"], row["basis"], row["filed_on"].year, row["revenue"]) for row in filings] == [
        ("00000001", "separate", 2020, 161_520),
        ("00000001", "separate", 2021, 161_600),
    ]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rows: rows.assign(rcept_no="2.02103E+13"), "row 2, rcept_no is '2.02103E"),
        (lambda rows: rows.assign(thstrm_amount="1.23457E+11"), "is not an amount"),
        (lambda rows: rows.drop(columns="bsns_year"), "one column bsns_year"),
        (lambda rows: pd.concat([rows, rows.assign(thstrm_amount="9")]), "two different totals"),
    ],
)
def test_a_table_that_has_lost_something_is_refused(tmp_path, spoil, cause):
    with pytest.raises(InputError, match=cause):
        preview(save(tmp_path / "OFS.csv", spoil(saved_rows()).to_csv()))
