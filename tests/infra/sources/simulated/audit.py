"""Invented audit reports, in DART's XML and with its faults."""

import io
import zipfile

DUTIES = (
    "경영진은 회사의 계속기업으로서의 존속능력을 평가하고 관련 사항을 공시할 책임이 있습니다.&cr;"
    "우리는 계속기업으로서의 존속능력에 의문을 초래할 불확실성이 존재하는지 여부에 대하여 결론을 내립니다."
)
DOUBT = "이러한 상황은 회사의 계속기업으로서의 존속능력에 유의적 의문을 제기합니다."
BALANCE = [
    ("자      산", ""),
    ("Ⅰ. 유 동 자 산", "4,000,000"),
    ("1. 현금및현금성자산 <주석3>", "1,100,000"),
    ("2. 매출채권(주석4와 5)", "2,000,000"),
    ("대손충당금", "(100,000)"),
    ("3. 전환사채", "1,000,000"),
    ("ll . 비유동자산", "5,000,000"),
    ("자 산 총 계", "9,000,000&cr;========="),
    ("부      채", ""),
    ("Ⅰ. 유동부채", "3,000,000"),
    ("1. R&D 미지급금 <KT>", "700,000"),
    ("2. 차입금", "2,000,000"),
    ("3. 임원단기차입금", "300,000"),
    ("∥. 비유동부채", "4,000,000"),
    ("1. 장기차입금", "2,000,000"),
    ("2. 사채", "1,050,000"),
    ("사채할인발행차금", "(50,000)"),
    ("3. 주주차입금", "1,000,000"),
    ("부 채 총 계", "7,000,000"),
    ("자      본", ""),
    ("Ⅰ. 자본금", "2,600,000"),
    ("Ⅱ. 결손금", "600,000"),
    ("자 본 총 계", "2,000,000"),
]
INCOME = [
    ("Ⅰ. 매 출 액", "8,000,000"),
    ("Ⅱ. 매출원가", "7,000,000"),
    ("Ⅲ. 매출총손실(이익)", "(1,000,000)"),
    ("Ⅳ. 판매비와관리비", "1,400,000"),
    ("Ⅴ. 영 업 손 실", "400,000"),
    ("Ⅵ. 영업외수익", "-"),
    ("Ⅶ. 영업외비용", "250,000"),
    ("1. 이자비용", "250,000"),
    ("Ⅷ. 법인세차감전순손실", "650,000"),
    ("Ⅸ. 법인세등", "10,000"),
    ("Ⅹ. 당기순손실(주당손실: 당기 (66)원)", "660,000"),
]
CASH_FLOW = [
    ("Ⅰ. 영업활동으로 인한 현금흐름(I)", "△120,000"),
    ("1. 당기순이익", "(660,000)"),
    ("나. 감가상각비", "90,000"),
    ("다. 이자비용", "7"),
]
ITEMS = {
    "total_assets": 9_000_000,
    "current_assets": 4_000_000,
    "cash": 1_100_000,
    "receivables": 1_900_000,
    "total_liabilities": 7_000_000,
    "current_liabilities": 3_000_000,
    "short_term_debt": 2_300_000,
    "current_portion_of_long_term_debt": None,
    "long_term_debt": 4_000_000,
    "equity": 2_000_000,
    "retained_earnings": -600_000,
    "revenue": 8_000_000,
    "gross_profit": 1_000_000,
    "operating_income": -400_000,
    "interest_expense": 250_000,
    "pretax_income": -650_000,
    "net_income": -660_000,
    "depreciation": 90_000,
    "operating_cash_flow": -120_000,
}


def _row(*cells, tag="TD"):
    return f"<TR>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</TR>"


def statement(title, lines, *, layout="standard", unit="원"):
    """Last year's amounts are all 5. Every other line has its amount in the column for totals."""
    caption = f"<TABLE>{_row('가상산업', f'(단위 : {unit})' if unit else '')}</TABLE>"
    if layout == "standard":
        header = '<TR><TH>과   목</TH><TH COLSPAN="2">제 9(당) 기</TH><TH COLSPAN="2">제 8(전) 기</TH></TR>'
        rows = [
            _row(name, *((amount, "") if at % 2 else ("　", amount)), "5", "", tag="TE")
            for at, (name, amount) in enumerate(lines)
        ]
        return f'<TITLE>{title}</TITLE>{caption}<TABLE ACLASS="FINANCE">{header}{"".join(rows)}</TABLE>'
    if layout == "last year first":
        header = _row("구분", "제 8(당) 기", "제 9(당) 기")
        rows = [_row(name, "5", amount) for name, amount in lines]
    else:
        header = '<TR><TD ROWSPAN="2">과목</TD><TD ROWSPAN="2">주 석</TD><TD>당기</TD><TD>전기</TD></TR>'
        header += _row("금액", "금액")
        rows = [_row(name, "20,210", amount, "5") for name, amount in lines]
    if layout == "two pages":
        rows.insert(len(rows) // 2, "</TABLE><P>(계속)</P><PGBRK></PGBRK><TABLE>")
    return f"<TABLE>{_row(title)}</TABLE>{caption}<TABLE><TBODY>{header}</TBODY>{''.join(rows)}</TABLE>"


def statements(balance=BALANCE, income=INCOME, **form):
    parts = {
        "재 무 상 태 표": balance,
        "손 익 계 산 서": income,
        "이익잉여금처분계산서": [("당기순이익", "1"), ("매출액", "1")],
        "현 금 흐 름 표": CASH_FLOW,
    }
    return "".join(statement(title, lines, **form) for title, lines in parts.items())


def report(
    company="00000009", year=2020, *, body=None, code="1", says="", kind="00760", assets=9, start="0101"
):
    summary = {"SUPV_OPIN": f"{code}00000000000", "TOT_ASSETS": assets, "TOT_DEBTS": 0, "CRP_RGS_CLS": "E"}
    head = "".join(f'<EXTRACTION ACODE="{key}">{value}</EXTRACTION>' for key, value in summary.items())
    return f"""<?xml version="1.0" encoding="utf-8"?>
<DOCUMENT>
<DOCUMENT-NAME ACODE="{kind}">감사보고서</DOCUMENT-NAME>
<COMPANY-NAME AREGCIK="{company}">가상산업 & 상사</COMPANY-NAME>
<SUMMARY>{head}</SUMMARY>
<BODY><COVER><TABLE><TR><TU AUNIT="PERIODFROM" AUNITVALUE="{year}{start}">부터</TU></TR>
<TR><TU AUNIT="PERIODTO" AUNITVALUE="{year}1231">까지</TU></TR></TABLE></COVER>
<TABLE>{_row("재무상태표", "5")}{_row("손익계산서", "7")}</TABLE>
<SECTION-1><TITLE>독립된 감사인의 감사보고서</TITLE><P><SPAN>{says}</SPAN></P><P>{DUTIES}</P></SECTION-1>
<SECTION-1><TITLE>(첨부)재 무 제 표</TITLE>{statements() if body is None else body}
<SECTION-2><TITLE>주석</TITLE><P>{DOUBT}</P>{statement("포괄손익계산서", [("매출액", "3")], layout="plain")}
</SECTION-2></SECTION-1></BODY>
</DOCUMENT>"""


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()
