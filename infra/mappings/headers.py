"""Headers that need no mapping. Case, spacing and punctuation do not count.

Where a file has two headers for one column, the column's own name wins, and then the earlier synonym.
A term that could mean either of two columns, such as "debt" or "profit", is left out on purpose.
"""

SYNONYMS: dict[str, str] = {
    "firm_id": "company id, obligor id, borrower id, corp code, 고유번호, 업체코드, cik, gvkey, stock code, "
    "종목코드, 거래소코드, 회사코드, 기업코드, 사업자등록번호, 사업자번호, symbol, ticker, firm, obligor, id",
    "name": "firm name, company name, corp name, symbol name, company, 회사명, 기업명, 종목명, 업체명",
    "fiscal_year": "financial year, fyear, fy, year, 회계년도, 회계연도, 회계년, 사업연도, 사업년도, "
    "결산년도, 결산연도, 결산년월, 연도, 년도",
    "period_end": "period end date, period ending, fiscal year end, balance sheet date, 결산일, 결산일자, "
    "결산기준일, datadate, fiscal period end, fiscal period end date, fiscal date ending, year end date, "
    "closing date, statement date, accounts date",
    "year_end_month": "결산월",
    "period_months": "months in period, period length",
    "frequency": "주기",
    "unit": "units, 단위",
    "basis": "연결구분, 재무제표구분",
    "filed_on": "filing date, date filed, filed, 공시일, 공시일자, 접수일, 접수일자, publish date, "
    "publication date, published, date published, announcement date, 제출일, 제출일자",
    "industry": "industry code, 업종, 업종명, 산업, 산업명, 산업분류, 업종코드",
    "sector": "섹터",
    "currency": "currency code, 통화",
    "listed": "is listed, 상장여부",
    "founded": "year founded, 설립연도, 설립년도, 설립일",
    "total_assets": "assets, 자산총계, 총자산, 자산",
    "current_assets": "total current assets, 유동자산",
    "cash": "cash and cash equivalents, cash and equivalents, 현금및현금성자산, 현금",
    "inventories": "inventory, 재고자산",
    "receivables": "accounts receivable, trade receivables, 매출채권, 매출채권및기타채권, "
    "매출채권및기타유동채권",
    "total_liabilities": "liabilities, 부채총계, 총부채, 부채",
    "current_liabilities": "total current liabilities, 유동부채",
    "short_term_debt": "short term borrowings, 단기차입금",
    "current_portion_of_long_term_debt": "유동성장기부채, 유동성장기차입금",
    "long_term_debt": "long term borrowings, 장기차입금",
    "equity": "total equity, shareholders equity, stockholders equity, 자본총계, 총자본, 자기자본, 자본",
    "retained_earnings": "이익잉여금",
    "revenue": "total revenue, revenues, sales, net sales, 매출액, 매출, 수익(매출액), 영업수익",
    "gross_profit": "매출총이익, 매출총손익",
    "operating_income": "operating profit, ebit, 영업이익, 영업손익",
    "ebitda": "상각전영업이익",
    "depreciation": "depreciation and amortization, depreciation and amortisation, 감가상각비",
    "interest_expense": "interest expenses, 이자비용",
    "interest_paid": "이자의지급, 이자지급",
    "pretax_income": "income before tax, profit before tax, 법인세비용차감전순이익, 법인세비용차감전순손익, "
    "법인세차감전순이익, 법인세비용차감전계속사업이익, 세전계속사업이익, 세전이익",
    "net_income": "net profit, 당기순이익, 당기순손익, 순이익",
    "operating_cash_flow": "cash flow from operations, 영업활동현금흐름, 영업활동으로인한현금흐름",
    "investing_cash_flow": "cash flow from investing, 투자활동현금흐름, 투자활동으로인한현금흐름",
    "market_cap": "market capitalization, market capitalisation, market value of equity, 시가총액",
    "shares": "shares outstanding, 발행주식수, 상장주식수",
    "default": "default flag, defaulted, is default, bankrupt, bankruptcy, failed, 부도여부, 부도",
    "default_date": "date of default, bankruptcy date, 부도일, 부도일자, 부도발생일",
    "reason": "default reason, 부도사유, 사유",
    "reported_on": "report date, date reported, 보고일",
    "series": "series id, indicator, 지표, 지표명",
    "date": "observation date, trade date, 날짜, 일자, 기준일, 거래일, 시점",
    "value": "값, 지표값",
    "price": "adjusted close, adj close, close, share price, 수정주가, 종가, 주가",
    "pd": "probability of default, default probability, 부도확률, 예상부도율",
    "grade": "rating, rating grade, 등급, 신용등급, ratings, grades, risk grade, pd grade, rating class, "
    "risk rating, credit rating, internal rating, 내부등급",
    "sample": "표본",
    "exposure": "ead, exposure at default, 익스포저",
    "lgd": "loss given default, 부도시손실률",
    "maturity": "만기",
}

# A column that takes the place of another where that is wanted and absent.
STAND_INS = {
    "period_end": "date",
    "default_date": "date",
    "filed_on": "published_on",
    "industry": "sector",
    "sector": "industry",
    "year": "fiscal_year",
}

# The macro series that pdgate looks for by name.
SERIES = (
    *("real_gdp", "cpi", "risk_free", "unemployment"),
    *("policy_rate", "corporate_bond_rate", "treasury_3m", "baa_spread"),
)

# Codes of a fixed number of digits, whose leading zeros a spreadsheet drops.
ID_WIDTHS = {"종목코드": 6, "거래소코드": 6, "고유번호": 8, "corpcode": 8}

# Ids of digits alone, which a spreadsheet may print with thousands separators.
NUMERIC_IDS = frozenset({*ID_WIDTHS, "gvkey", "cik", "simfinid", "stkcd"})

# Headers that may well be the outcome. They are never taken for a variable unasked.
OUTCOME_HINTS = frozenset({"class", "target", "label", "y", "status", "statuslabel", "outcome", "bad"})
