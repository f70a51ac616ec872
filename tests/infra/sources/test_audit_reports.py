"""Audit reports of unlisted Korean companies, from files and from a simulated OpenDART."""

import csv
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.settings.schema import Recipe
from pdgate.infra.sources.catalog import pull_service
from pdgate.infra.sources.opendart.audit.opinion import OPINIONS
from pdgate.infra.sources.opendart.service import OpenDart
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import read_inputs
from pdgate.infra.warehouse.store import Warehouse
from pdgate.models.pd.families.linear import Logit
from tests.infra.sources.simulated import opendart
from tests.infra.sources.simulated.audit import BALANCE, DOUBT, INCOME, ITEMS, report, statements, zipped
from tests.infra.sources.simulated.opendart import YEAR, days_ago, profile
from tests.infra.sources.simulated.server import WEB_PAGE, Reply
from tests.infra.sources.steps import configure, contents, ingest, origins, preview, save

RECEIPT = "20210409000001"


@pytest.fixture
def read(tmp_path):
    def one(document):
        (filing,), notes = preview(save(tmp_path / f"{RECEIPT}.xml", document))
        return filing, notes

    return one


@pytest.mark.parametrize("layout", ["standard", "plain", "last year first", "two pages"])
@pytest.mark.parametrize(("unit", "multiple"), [("원", 1), ("천 원", 1000), ("", 1000)])
def test_every_layout_and_unit_gives_this_years_items(read, layout, unit, multiple):
    filing, notes = read(report(body=statements(layout=layout, unit=unit), assets=9 * multiple))
    assert {item: filing[item] for item in ITEMS} == {
        item: amount and amount * multiple for item, amount in ITEMS.items()
    }
    assert notes.startswith("OpenDART reports no defaults")


def test_a_report_says_whose_it_is_and_when_it_was_known(tmp_path):
    document = report(kind="00761").encode("cp949")
    listing = {"corp_code": "00000009", "report_nm": "연결감사보고서 (2020.12)", "rcept_no": RECEIPT}
    (filing,), _ = preview(
        save(tmp_path / "download.zip", {f"/{RECEIPT}_00760.xml": document}),
        save(tmp_path / "company.json", profile("00000009")),
        save(tmp_path / "list.json", {"status": "000", "list": [listing | {"rcept_dt": "20210410"}]}),
    )
    assert (filing["firm_id"], filing["name"], filing["basis"]) == (
        "00000009",
        "가상산업 & 상사",
        "consolidated",
    )
    assert (filing["filed_on"].date(), filing["period_end"].date()) == (date(2021, 4, 10), date(2020, 12, 31))
    assert (filing["industry"], filing["listed"], filing["currency"]) == ("26410", False, "KRW")


@pytest.mark.parametrize(
    ("code", "says", "opinion", "doubt"),
    [
        ("1", "", 0, 0),
        ("1", DOUBT, 0, 1),
        ("2", "한 정 의 견&cr;재고자산을 실사하지 못하였습니다.", 1, 0),
        ("", "부적정의견 근거", 2, 0),
        ("4", f"의견거절&cr;{DOUBT}", 3, 1),
        ("1", "의견거절", 3, 0),
        ("1", "전기의 감사보고서에는 계속기업 관련 불확실성으로 의견거절이 표명되었습니다.", 0, 0),
        ("1", "계속기업 가정의 불확실성은 증자로 해소되었습니다.", 0, 0),
        ("", "", None, 0),
    ],
)
def test_the_opinion_and_the_doubt_are_the_auditors_own_and_this_years(read, code, says, opinion, doubt):
    filing, notes = read(report(code=code, says=says))
    assert (filing["audit_opinion"], filing["going_concern_doubt"]) == (opinion, doubt)
    assert ("differs from the coded opinion" in notes) == (code == "1" and opinion == 3)


@pytest.mark.parametrize(
    ("document", "note"),
    [
        (report(assets=90), "total_assets 9,000,000, not 90,000,000"),
        (
            report(body=statements(income=INCOME[:5])),
            "not found in the audit report: 00000009 for 2020 (net_",
        ),
        (report(body=statements(BALANCE[:11] + BALANCE[12:])), "유동부채 add up to 1,000,000 of 3,000,000"),
    ],
    ids=["summary", "total", "lines"],
)
def test_what_falls_short_is_said(read, document, note):
    assert note in read(document)[1]


def test_a_short_period_is_named(tmp_path):
    filings, notes = preview(save(tmp_path / f"{RECEIPT}.xml", report(start="0701")))
    assert (filings, notes) == (
        [],
        "Left out, as the period is not a year: 00000009 from 2020-07-01 to 2020-12-31.",
    )


@pytest.mark.parametrize(
    ("name", "document", "cause"),
    [
        ("report", report(), "receipt number"),
        (RECEIPT, report()[:-900], "cut short"),
        (RECEIPT, report(body=""), "no statements were found"),
        (RECEIPT, report(body="", code="4"), "no statements were found"),
        (RECEIPT, report(body=statements(unit="냥")), "unit of 재무상태표"),
        (RECEIPT, report(body=statements(unit=""), assets=0), "what unit"),
        (RECEIPT, report().replace("8,000,000", "8.000.000"), "손익계산서, line 매출액, '8.000.000'"),
        (RECEIPT, report(kind="11011"), "only DART's audit reports"),
        (RECEIPT, "<result><status>020</status></result>", "an error that OpenDART gave"),
    ],
    ids=lambda value: value[:12] if value.isascii() else "",
)
def test_a_report_that_cannot_be_used_is_refused_with_the_cause(tmp_path, name, document, cause):
    with pytest.raises(InputError, match=cause):
        preview(save(tmp_path / f"{name}.xml", document))


def test_every_file_that_cannot_be_read_is_named_at_once(tmp_path):
    with pytest.raises(InputError, match=r"(?s)a\.xml.*b\.xml"):
        preview(*(save(tmp_path / name, report()) for name in ("a.xml", f"{RECEIPT}.xml", "b.xml")))


def test_no_entity_is_expanded_or_fetched(read, tmp_path, server):
    secret = save(tmp_path / "private.txt", "private")
    declared = f'<!ENTITY a SYSTEM "{secret.as_uri()}"><!ENTITY b SYSTEM "{server.url}/b"><!ENTITY c "own">'
    document = report().replace(
        "<DOCUMENT>", f'<!DOCTYPE DOCUMENT SYSTEM "{server.url}/d" [{declared}]><DOCUMENT>'
    )
    filing, _ = read(document.replace("& 상사", "&a;&b;&c;"))
    assert (filing["name"], server.requests) == ("가상산업 &a;&b;&c;", [])


def test_the_opinion_is_a_variable_from_its_filing_date_even_without_statements(workspace, tmp_path):
    documents = {
        "20210330000001.xml": report("00000001"),
        "20210920000001.xml": report("00000001", code="2", says=DOUBT),
        "20210630000002.xml": report("00000002", body="", code="4", assets=0),
    }
    assert ingest(workspace, save(tmp_path / "reports.zip", documents)) == 3

    def table(as_of, **options):
        return build_table(read_inputs(Warehouse(workspace), as_of), Recipe(), **options)

    assert table(date(2021, 6, 29)).frame["firm_id"].tolist() == ["00000001"]
    later, columns = table(date(2022, 1, 1)), ["audit_opinion", "going_concern_doubt", "total_assets"]
    np.testing.assert_array_equal(later.frame[columns], [[0, 0, 9e6], [3, 0, np.nan]])
    assert [variable.sign for variable in later.variables if variable.name in columns] == [1, 1]
    assert table(date(2022, 1, 1), current=True).rows.loc[0, columns].tolist() == [1, 1, 9e6]


def test_a_later_disclaimer_without_statements_erases_no_amounts(workspace, tmp_path):
    ingest(workspace, save(tmp_path / "20210330000001.xml", report()))
    ingest(workspace, save(tmp_path / "20210630000001.xml", report(body="", code="4", assets=0)))
    filings = Warehouse(workspace).read("filings")
    assert filings[["audit_opinion", "total_assets", "currency"]].to_numpy().tolist() == [[3, 9e6, "KRW"]]


def test_a_model_learns_from_the_doubt_when_the_figures_are_all_alike(workspace, tmp_path):
    firms = [f"{number:08d}" for number in range(60)]
    documents = {f"20210330{firm[2:]}.xml": report(firm, says=DOUBT * (firm < firms[20])) for firm in firms}
    ingest(workspace, save(tmp_path / "reports.zip", documents))
    table = build_table(read_inputs(Warehouse(workspace), date(2022, 1, 1)), Recipe())
    failed = table.frame["firm_id"].isin(firms[10:24]).astype(int)
    pds = Logit(variables=table.variables).fit(table.frame, failed).predict_pd(table.frame)
    assert pds[[0, -1]] == pytest.approx([10 / 20, 4 / 40], abs=0.05)


def test_a_pull_adds_audit_reports_to_an_old_bookmark_and_keeps_every_version(server, home, monkeypatch):
    dart = server.services["opendart"] = opendart.OpenDart()
    dart.file_report("00000001", days_ago(150), 1_000_000)
    first, corrected = (report("00000009", YEAR, code=code).encode("cp949") for code in "41")
    dart.file_audit_report("00000009", days_ago(140), first)
    dart.file_audit_report(
        "00000009", days_ago(130), report(year=YEAR, kind="00761"), "연결감사보고서", "F002"
    )
    dart.file_audit_report("00000009", days_ago(20), corrected, "[기재정정]감사보고서")
    dart.file_audit_report("00000008", days_ago(140), report("00000008", YEAR), remarks="철")
    pull_service(configure(home, server, opendart={}), "opendart")
    assert not server.asked("pblntf_ty=F")

    server.mend()
    server.fail("document.xml", WEB_PAGE)
    server.fail("document.xml", Reply(zipped({"a.xml": first})[:-30]))
    workspace = configure(home, server, opendart={"audit_reports": True})
    result = pull_service(workspace, "opendart")
    assert (result.stopped, result.failed, result.loaded) == (None, {}, 3)
    assert [len(server.asked(text)) for text in ("document.xml", "company.json", "fnltt")] == [5, 1, 0]
    versions = Warehouse(workspace).versions("filings", firms=["00000009"])
    assert list(
        zip(versions["basis"], versions["known_on"].dt.date, versions["audit_opinion"], strict=True)
    ) == [
        ("consolidated", days_ago(130), 0),
        ("separate", days_ago(140), 3),
        ("separate", days_ago(20), 0),
    ]
    assert set(zip(versions["industry"], versions["net_income"], strict=True)) == {("26410", -660_000)}

    server.mend()
    before = contents(workspace)
    assert (pull_service(workspace, "opendart").loaded, server.asked("document.xml")) == (0, [])
    monkeypatch.delenv("OPENDART_API_KEY")
    replayed = pull_service(workspace, "opendart", replay=True)
    assert (replayed.failed, replayed.loaded, contents(workspace)) == ({}, 0, before)


def test_defaults_and_annual_reports_get_the_quota_first(server, home, landed, monkeypatch):
    dart = server.services["opendart"] = opendart.OpenDart()
    dart.file_report("00000007", days_ago(50), 1_000_000)
    dart.file_petition("00000007", days_ago(40), days_ago(41))
    for company in ("00000001", "00000002"):
        dart.file_audit_report(company, days_ago(60), report(company, YEAR))
    options = {"audit_reports": True, "statements": "separate", "since": str(days_ago(70)), "daily_quota": 10}
    workspace = configure(home, server, opendart=options)
    assert "daily_quota" in pull_service(workspace, "opendart").stopped
    assert (len(landed.defaults), [row["firm_id"] for row in landed.filings]) == (1, ["00000007", "00000001"])
    monkeypatch.setattr(OpenDart, "today", lambda _: days_ago(-1))
    assert pull_service(workspace, "opendart").waiting == 0
    assert (len(landed.filings), len(server.asked("document.xml")), server.asked("F002")) == (3, 2, [])


def test_a_bad_document_is_reported_once_and_a_late_one_is_waited_for(server, home, landed):
    dart = server.services["opendart"] = opendart.OpenDart()
    broken = dart.file_audit_report("00000001", days_ago(60), report("00000001", YEAR, body=""))
    absent = dart.file_audit_report("00000002", days_ago(60), None, "[첨부정정]감사보고서")
    dart.file_audit_report("00000003", days_ago(0), None)
    workspace = configure(home, server, opendart={"audit_reports": True})
    result = pull_service(workspace, "opendart")
    assert (list(result.failed), result.waiting) == ([f"unlisted-00000001-{broken}-separate"], 1)
    assert landed.all_notes() == [f"The service has no audit report under a receipt: 00000002 ({absent})."]
    assert (pull_service(workspace, "opendart").failed, len(server.asked("document.xml"))) == ({}, 3)
    assert pull_service(workspace, "opendart", replay=True).failed.keys() == result.failed.keys()


@pytest.mark.parametrize("route", ["ingest", "pull"])
def test_every_expected_value_of_the_recorded_reports_reaches_the_warehouse(shared, server, home, route):
    folder = shared / "samples" / "opendart_audit"
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        expected = list(csv.DictReader(file))
    companies = [row["corp_code"] for row in expected]
    options = {"audit_reports": True, "since": "2012-01-01", "companies": companies, "default_events": []}
    workspace = configure(home, server, opendart=options)
    if route == "ingest":
        ingest(workspace, *folder.glob("*.zip"))
    else:
        dart = server.services["opendart"] = opendart.OpenDart()
        for row in expected:
            listed = {
                "corp_code": row["corp_code"],
                "rcept_no": row["receipt"],
                "rcept_dt": row["receipt"][:8],
            }
            dart.disclosures.append(("F001", listed | {"report_nm": "감사보고서"}))
            dart.documents[row["receipt"]] = (folder / f"{row['receipt']}.zip").read_bytes()
        pull_service(workspace, "opendart")

    filings = Warehouse(workspace).read("filings").set_index("firm_id")
    only_in_the_notes = {("20230321000531", "interest_expense"), ("20240329003157", "interest_expense")}
    for row in expected:
        filing = filings.loc[row["corp_code"]]
        assert (filing["period_end"], filing["filed_on"]) == tuple(
            map(pd.Timestamp, (row["period_end"], row["receipt"][:8]))
        )
        assert OPINIONS[int(filing["audit_opinion"])] == origins(filing)["audit_opinion"] == row["opinion"]
        for item in list(row)[5:]:
            if row[item] and (row["receipt"], item) not in only_in_the_notes:
                assert filing[item] == float(row[item]), (row["receipt"], item)
            else:
                assert pd.isna(filing[item]), (row["receipt"], item)
    assert len(filings) == 12
    assert filings.query("going_concern_doubt == 1").index.tolist() == ["00928007", "00967006", "01003378"]
    assert filings.query("basis == 'consolidated'").index.tolist() == ["00412409", "01003378"]
