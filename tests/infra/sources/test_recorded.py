"""Responses and files recorded from the real services."""

import csv
import gzip
import json
from datetime import date

import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.sources.backfill import read_service_files
from pdgate.infra.sources.catalog import pull_service
from pdgate.infra.sources.opendart.disclosures import annual_reports
from pdgate.infra.sources.sec.index import index_entries
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.line_items import LINE_ITEMS
from tests.infra.sources.simulated.sec import Company
from tests.infra.sources.simulated.server import Reply
from tests.infra.sources.steps import configure, ingest, rows_read

# The columns of expected.csv that add up to a line item of another name.
PARTS = {
    "short_term_debt": ["short_term_borrowings"],
    "long_term_debt": ["long_term_borrowings", "bonds"],
    "current_portion_of_long_term_debt": ["current_portion_ltd"],
    "depreciation": ["depreciation_amortisation"],
}
DEBT = ["short_term_debt", "current_portion_of_long_term_debt", "long_term_debt"]


@pytest.fixture(scope="module")
def samples(shared):
    return shared / "samples"


@pytest.fixture(scope="module")
def warehouse(samples, tmp_path_factory):
    """Every annual sample, ingested in one go."""
    workspace = Workspace.open(tmp_path_factory.mktemp("recorded"))
    patterns = ("opendart/*", "opendart_bulk/*4Q*", "sec/*.gz", "sec/*.zip", "sec/*.json")
    ingest(workspace, *(path for pattern in patterns for path in sorted(samples.glob(pattern))))
    return Warehouse(workspace)


def test_every_expected_value_reaches_the_warehouse(samples, warehouse):
    versions, aliases, checked = warehouse.versions("filings"), warehouse.aliases(), 0
    with (samples / "expected.csv").open(encoding="utf-8") as file:
        expected = list(csv.DictReader(file))
    for row in expected:
        firm = row["id"].zfill(10) if row["file"].startswith("sec") else aliases.get(row["id"], row["id"])
        basis = "separate" if row["basis"] == "OFS" else "consolidated"
        own = versions[versions["firm_id"].eq(firm) & versions["basis"].eq(basis)]
        own = own[own["period_end"].eq(row["period_end"]) & own["provenance"].str.contains(row["filing"])]
        (_, filing), *others = own.iterrows()
        assert not others
        assert filing["currency"] == row["currency"]
        assert filing[DEBT].sum() == float(row["total_debt"]), row["company"]
        for item in LINE_ITEMS:
            cells = [row[column] for column in PARTS.get(item, [item]) if column in row]
            if any(cells):
                assert filing[item] == sum(float(cell) for cell in cells if cell), (row["company"], item)
                checked += 1
            elif cells and "not read" not in row["note"]:
                assert pd.isna(filing[item]), (row["company"], item)
    assert (len(expected), checked) == (10, 185)


def test_real_filings_balance_and_pass_the_checks(warehouse):
    filings = warehouse.versions("filings").dropna(subset=["total_assets", "total_liabilities", "equity"])
    gap = (filings["total_liabilities"] + filings["equity"]) / filings["total_assets"] - 1
    assert len(filings) > 150
    # Snowflake's redeemable shares, before it listed, were neither.
    assert filings.loc[gap.abs() > 0.02, ["firm_id", "fiscal_year"]].to_numpy().tolist() == [
        ["0001640147", 2020]
    ]
    assert warehouse.quarantined()["reason"].tolist() == []


def test_apple_is_known_as_first_filed_until_it_restates(warehouse):
    def assets(as_of):
        filings = warehouse.read("filings", as_of, firms=["0000320193"])
        return filings.loc[filings["fiscal_year"] == 2009, "total_assets"].tolist()

    assert assets(date(2009, 10, 26)) == []
    assert assets(date(2009, 12, 31)) == [53_851e6]
    assert assets(date(2010, 1, 31)) == assets(None) == [47_501e6]


def test_marvells_debt_adds_up_to_its_own_total(samples, warehouse):
    facts = json.loads(gzip.decompress((samples / "sec/companyfacts_CIK0001835632.json.gz").read_bytes()))
    totals = {fact["end"]: fact["val"] for fact in facts["facts"]["us-gaap"]["LongTermDebt"]["units"]["USD"]}
    filings = warehouse.read("filings", firms=["0001835632"]).set_index("period_end")
    for end in ("2022-01-29", "2023-01-28", "2024-02-03"):
        assert filings.loc[end, DEBT].sum() == pytest.approx(totals[end], rel=1e-4), end


def test_defaults_are_dated_by_their_events(warehouse):
    defaults = warehouse.read("defaults").set_index("firm_id")["default_date"].dt.date
    assert len(defaults) == 4
    assert defaults["0000895419"] == date(2025, 6, 30)
    assert defaults["00153861"] == date(2024, 1, 11)
    assert defaults["00126089"].tolist() == [date(2023, 9, 25), date(2023, 10, 12)]


def test_bulk_files_and_responses_give_one_firm(warehouse):
    filings = warehouse.read("filings")
    assert not filings["firm_id"].isin(warehouse.aliases()).any()
    assert set(filings.loc[filings["firm_id"] == "00126380", "fiscal_year"]) == {2015, 2023, 2024}


def test_macro_files(samples, workspace):
    assert len(rows_read(workspace, samples / "fred/GDPC1_old_header.csv", kind="macro")) == 33
    daily = pd.read_csv(samples / "fred/DBAA.csv").dropna()
    assert (
        rows_read(workspace, samples / "fred/DBAA.csv", kind="macro")["value"].tolist()
        == daily["DBAA"].tolist()
    )
    first = rows_read(workspace, samples / "ecos/StatisticSearch_722Y001_D.json", kind="macro").iloc[0]
    assert first.tolist() == ["722Y001/D/0101000", pd.Timestamp("2026-01-01"), 2.5]


def test_the_lists_that_a_pull_searches(samples):
    index = (samples / "sec/form.20200318.idx").read_text()
    entries = index_entries(index)
    assert len(entries) == index.count("edgar/data/")
    assert entries[0] == ("10-K", 1785173)
    assert "NT 10-K" in dict(entries)
    disclosures = json.loads((samples / "opendart/list_annual_reports.json").read_bytes())["list"]
    assert len(annual_reports(disclosures)) == 100


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("opendart_bulk/2021_1Q_CF_20240713030658.zip", "현금흐름표.*quarterly"),
        ("ecos/error_100.json", "ERROR-100"),
    ],
)
def test_files_without_annual_data_are_refused(samples, workspace, name, cause):
    with pytest.raises(InputError, match=cause):
        read_service_files([samples / name], workspace)


def test_a_pull_reads_recorded_responses_as_ingest_does(samples, server, home, warehouse):
    def serve(text, name):
        server.fail(text, Reply((samples / name).read_bytes()), times=99)

    # No recorded list names the recorded statements, or Apple's filings.
    listed = {"corp_code": "00126380", "report_nm": "사업보고서 (2023.12)", "rcept_no": "20240312000736"}
    page = {"status": "000", "total_page": 1, "total_count": 1, "list": [listed | {"rcept_dt": "20240312"}]}
    server.fail("pblntf_ty=A", Reply(page), times=99)
    server.fail(
        "submissions/CIK0000320193", Reply(Company(320193).file("10-K", date(2023, 11, 3)).submissions())
    )
    server.fail("submissions-001", Reply(Company(895419).older_page()))
    serve("pblntf_ty=B", "opendart/status_013.json")
    serve("company.json", "opendart/company_00126380.json")
    serve("fs_div=CFS", "opendart/fnlttSinglAcntAll_00126380_2023_CFS.json")
    serve("companyfacts/CIK0000320193", "sec/companyfacts_CIK0000320193.json.gz")
    serve("submissions/CIK0000895419", "sec/submissions_CIK0000895419.json")
    serve("/fred", "fred/GDPC1.csv")
    workspace = configure(
        home,
        server,
        opendart={"companies": ["00126380"]},
        sec={"companies": [320193, 895419]},
        fred={"series": {"real_gdp": "GDPC1"}},
    )
    for source in ("opendart", "sec", "fred"):
        result = pull_service(workspace, source)
        assert (result.stopped, result.failed) == (None, {})

    pulled, key = Warehouse(workspace), ["firm_id", "fiscal_year", "basis", "filed_on"]
    filings = pulled.versions("filings").set_index(key)[list(LINE_ITEMS)]
    assert len(filings) > 20
    assert "00126380" in filings.index
    pd.testing.assert_frame_equal(
        filings, warehouse.versions("filings").set_index(key).loc[filings.index, list(LINE_ITEMS)]
    )
    assert pulled.read("defaults")["default_date"].dt.date.tolist() == [date(2025, 6, 30)]
    assert pulled.read("macro")["value"].tolist() == pd.read_csv(samples / "fred/GDPC1.csv")["GDPC1"].tolist()
