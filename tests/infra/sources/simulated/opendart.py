"""A simulated OpenDART, with invented companies."""

from datetime import date, datetime, timedelta
from itertools import count

import pandas as pd

from pdgate.infra.sources.pulling.service import KOREA
from tests.infra.sources.simulated.audit import zipped

KEY = "5ec2e7" * 6 + "abcd"
TODAY = datetime.now(KOREA).date()
YEAR = TODAY.year - 2
NO_DATA = {"status": "013", "message": "조회된 데이타가 없습니다."}
OWN_ID = "-표준계정코드 미사용-"


def days_ago(days):
    return TODAY - timedelta(days=days)


def status(code):
    return {"status": code, "message": "오류"}


def accounts(assets):
    """Statement, id, name and amount."""
    return [
        ("BS", "ifrs-full_CurrentAssets", "유동자산", assets * 4 // 10),
        ("BS", "ifrs-full_Assets", "자산총계", assets),
        ("BS", "ifrs-full_Liabilities", "부채총계", assets * 6 // 10),
        ("BS", "ifrs-full_Equity", "자본총계", assets * 4 // 10),
        ("CIS", "ifrs-full_Revenue", "매출액", assets * 8 // 10),
        ("CIS", OWN_ID, "Ⅲ. 영업이익(손실)", assets // 10),
        ("CIS", OWN_ID, "차입원가", assets // 50),
        ("CIS", "ifrs-full_ProfitLoss", "당기순이익", assets // 20),
        ("CF", "ifrs-full_InterestPaidClassifiedAsOperatingActivities", "이자의 지급", -assets // 100),
        ("SCE", "ifrs-full_Equity", "자본총계", 7),
    ]


def statement(company, year, receipt, lines, currency="KRW"):
    shared = {"rcept_no": receipt, "reprt_code": "11011", "bsns_year": str(year), "corp_code": company}
    rows = [
        shared
        | {"sj_div": division, "account_id": account, "account_nm": name}
        | {"thstrm_amount": str(amount), "frmtrm_amount": "1", "currency": currency}
        for division, account, name, amount in lines
    ]
    return {"status": "000", "message": "정상", "list": rows}


def stock_code(company):
    return f"9{company[-5:]}"


def profile(company, closing_month="12"):
    return {
        "status": "000",
        "corp_code": company,
        "corp_name": f"(주)가상{company}",
        "stock_name": f"가상{company}",
        "stock_code": stock_code(company),
        "induty_code": "26410",
        "est_dt": "19900301",
        "acc_mt": closing_month,
    }


def bulk_file(title, companies, period_end, lines, currency="KRW"):
    """`companies` maps stock codes to names."""
    header = "재무제표종류 종목코드 회사명 시장구분 업종 업종명 결산월 결산기준일 보고서종류 통화 "
    header += "항목코드 항목명 당기 전기 "
    rows = [
        f"{title}\t[{code}]\t{name}\t코스닥\t264\t제조업\t12\t{period_end}\t사업보고서\t{currency}\t"
        f"{account}\t{label}\t{amount:,}\t1"
        for code, name in companies.items()
        for _, account, label, amount in lines
    ]
    return "\r\n".join([header.replace(" ", "\t"), *rows, ""]).encode("cp949")


class OpenDart:
    def __init__(self):
        self.disclosures = []
        self.statements = {}
        self.events = {}
        self.documents = {}
        self._numbers = count(1)

    def disclose(self, company, title, day, kind="A", remarks=""):
        receipt = f"{day:%Y%m%d}{next(self._numbers):06d}"
        row = {
            "corp_code": company,
            "stock_code": stock_code(company),
            "report_nm": title,
            "rcept_no": receipt,
        }
        self.disclosures.append((kind, row | {"rcept_dt": f"{day:%Y%m%d}", "rm": remarks}))
        return receipt

    def file_report(
        self, company, day, assets, *, divisions=("CFS", "OFS"), prefix="", month=12, served_as=YEAR
    ):
        """Only the latest version is served. Separate statements are half the size."""
        receipt = self.disclose(company, f"{prefix}사업보고서 ({YEAR}.{month:02d})", day)
        for division in divisions:
            lines = accounts(assets if division == "CFS" else assets // 2)
            self.statements[company, str(served_as), division] = statement(company, served_as, receipt, lines)
        return receipt

    def file_audit_report(self, company, day, document, title="감사보고서", kind="F001", remarks=""):
        receipt = self.disclose(company, f"{title} ({YEAR}.12)", day, kind, remarks)
        if document is not None:
            self.documents[receipt] = zipped({f"{receipt}_00760.xml": document})
        return receipt

    def file_petition(self, company, day, petitioned, prefix=""):
        receipt = self.disclose(company, f"{prefix}주요사항보고서(회생절차 개시신청)", day, kind="B")
        row = {
            "rcept_no": receipt,
            "corp_code": company,
            "rqd": f"{petitioned:%Y}년 {petitioned:%m}월 {petitioned:%d}일",
        }
        self.events["ctrcvsBgrq.json", company] = {"status": "000", "list": [row]}

    def answer(self, parts, request):
        query, (endpoint,) = request.query, parts
        if query.get("crtfc_key") != KEY:
            return status("010")
        if endpoint == "list.json":
            return self._search(query)
        if endpoint == "document.xml":
            return self.documents.get(query["rcept_no"], "<result><status>014</status></result>")
        if endpoint == "company.json":
            return profile(query["corp_code"])
        if endpoint == "fnlttSinglAcntAll.json":
            return self.statements.get((query["corp_code"], query["bsns_year"], query["fs_div"]), NO_DATA)
        return self.events.get((endpoint, query["corp_code"]), NO_DATA)

    def _search(self, query):
        start, end = date.fromisoformat(query["bgn_de"]), date.fromisoformat(query["end_de"])
        size, page = int(query["page_count"]), int(query["page_no"])
        too_long = "corp_code" not in query and end > (start + pd.DateOffset(months=3)).date()
        if too_long or size > 100 or start > end:
            return status("100")
        rows = [
            row
            for kind, row in self.disclosures
            if kind in (query["pblntf_ty"], query.get("pblntf_detail_ty"))
            and query["bgn_de"] <= row["rcept_dt"] <= query["end_de"]
            and query.get("corp_code", row["corp_code"]) == row["corp_code"]
        ]
        if not (shown := rows[(page - 1) * size : page * size]):
            return NO_DATA
        return {"status": "000", "total_count": len(rows), "total_page": -(-len(rows) // size), "list": shown}


def market():
    """Four filers on the second and third page of a search, one with no statements, and one default."""
    service = OpenDart()
    for number in range(199):
        service.disclose(f"{5000 + number:08d}", f"반기보고서 ({YEAR}.06)", days_ago(150))
    service.file_report("00000001", days_ago(150), 1_000_000)
    service.file_report("00000002", days_ago(149), 4_000_000, divisions=("OFS",))
    service.file_report("00000003", days_ago(148), 3_000_000)
    service.file_report("00000004", days_ago(147), 5_000_000, divisions=())
    service.file_petition("00000003", days_ago(40), days_ago(41))
    return service
