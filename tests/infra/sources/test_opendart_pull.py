"""Pulls from a simulated OpenDART. However one goes wrong, the next ends as a clean run does."""

import subprocess
import sys
import threading
from datetime import date
from unittest.mock import Mock

import pandas as pd
import pytest

from pdgate.infra.sources.catalog import pull_service
from pdgate.infra.sources.opendart.service import OpenDart
from pdgate.infra.sources.pulling import loop
from pdgate.infra.warehouse.store import Warehouse
from tests.infra.sources.simulated import opendart
from tests.infra.sources.simulated.opendart import NO_DATA, YEAR, days_ago, market, status
from tests.infra.sources.simulated.server import DROPPED, WEB_PAGE, Reply, serving
from tests.infra.sources.steps import configure, contents, origins, save

STATEMENTS = "fnlttSinglAcntAll"


def pull(workspace, **options):
    return pull_service(workspace, "opendart", **options)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    with serving() as server:
        server.services["opendart"] = market()
        workspace = configure(tmp_path_factory.mktemp("clean"), server, opendart={})
        assert pull(workspace).stopped is None
    return workspace


@pytest.fixture
def dart(server):
    server.services["opendart"] = market()
    return server.services["opendart"]


def test_a_clean_run_reads_every_page_and_dates_each_filing_by_its_receipt(clean):
    warehouse = Warehouse(clean)
    filings = warehouse.read("filings")
    assert filings[
        ["firm_id", "basis", "total_assets", "equity", "operating_income"]
    ].to_numpy().tolist() == [
        ["00000001", "consolidated", 1_000_000, 400_000, 100_000],
        ["00000002", "separate", 2_000_000, 800_000, 200_000],
        ["00000003", "consolidated", 3_000_000, 1_200_000, 300_000],
    ]
    assert filings["filed_on"].dt.date.tolist() == [days_ago(150), days_ago(149), days_ago(148)]
    assert set(filings["period_end"].dt.date) == {date(YEAR, 12, 31)}
    assert filings.loc[0, ["industry", "founded", "listed", "currency"]].tolist() == [
        "26410",
        1990,
        True,
        "KRW",
    ]
    (default,) = warehouse.read("defaults").itertuples()
    assert (default.firm_id, default.default_date.date()) == ("00000003", days_ago(41))
    assert default.reported_on.date() == days_ago(40)
    assert warehouse.aliases()["900001"] == "00000001"


def test_passing_faults_are_retried_and_a_second_pull_fetches_nothing(server, dart, home, clean):
    server.fail("page_no=2", DROPPED)
    server.fail("page_no=3", Reply(status=302, headers={"Location": f"{server.url}/error.html"}))
    server.fail("company.json", WEB_PAGE, times=2)
    server.fail(STATEMENTS, Reply(NO_DATA, cut=9))
    server.fail("ctrcvsBgrq", Reply(status("800")))
    server.fail("fs_div=OFS", Reply(status=503))
    workspace = configure(home, server, opendart={})
    result = pull(workspace)
    assert (result.stopped, result.failed, result.requests) == (None, {}, len(server.requests))
    assert not server.asked("error.html")
    assert contents(workspace) == contents(clean)

    server.mend()
    batches = len(Warehouse(workspace).batches())
    assert pull(workspace).loaded == 0
    assert [request.query["bgn_de"] for request in server.requests] == [f"{days_ago(1):%Y%m%d}"] * 2
    assert len(Warehouse(workspace).batches()) == batches


def test_a_spent_quota_lands_what_was_fetched_and_resumes(server, dart, home, clean):
    server.fail("corp_code=00000002", Reply(status("020")), times=99)
    workspace = configure(home, server, opendart={})
    result = pull(workspace)
    assert "quota is spent" in result.stopped
    assert (result.status, result.waiting, len(server.asked("00000002"))) == (1, 3, 1)
    assert Warehouse(workspace).read("filings")["firm_id"].tolist() == ["00000001"]

    server.mend()
    assert pull(workspace).stopped is None
    assert not server.asked("00000001")
    assert contents(workspace) == contents(clean)


def test_a_killed_pull_resumes_without_fetching_again(server, dart, home, clean):
    reached, killed = threading.Event(), threading.Event()

    def hang(_):
        reached.set()
        killed.wait(60)
        return DROPPED

    server.fail("company.json?crtfc_key=" + opendart.KEY + "&corp_code=00000003", hang)
    workspace = configure(home, server, opendart={})
    script = (
        "import sys; from pdgate.infra.workspace import Workspace\n"
        "from pdgate.infra.sources.catalog import pull_service\n"
        "pull_service(Workspace.open(sys.argv[1]), 'opendart')"
    )
    with subprocess.Popen([sys.executable, "-c", script, str(home)]) as process:
        try:
            assert reached.wait(300)
        finally:
            process.kill()
            killed.set()
    assert process.returncode != 0
    assert Warehouse(workspace).read("filings").empty

    server.mend()
    assert pull(workspace).stopped is None
    assert {request.query["corp_code"] for request in server.asked(STATEMENTS)} == {"00000003", "00000004"}
    assert contents(workspace) == contents(clean)


def test_a_correction_is_a_new_version_even_if_the_original_never_landed(server, home, tmp_path, monkeypatch):
    dart = server.services["opendart"] = opendart.OpenDart()
    dart.file_report("00000001", days_ago(150), 1_000_000)
    steady, interrupted = (configure(path, server, opendart={}) for path in (home, tmp_path / "interrupted"))
    pull(steady)
    with monkeypatch.context() as patch:
        patch.setattr(loop, "land_all", Mock(side_effect=OSError("No space left")))
        assert "No space left" in pull(interrupted).stopped
    dart.file_report("00000001", days_ago(0), 900_000, prefix="[기재정정]")
    pull(steady)
    pull(interrupted)
    assert contents(interrupted) == contents(steady)

    warehouse = Warehouse(steady)
    assert warehouse.read("filings", days_ago(1))["total_assets"].tolist() == [1_000_000]
    latest = warehouse.read("filings")
    assert latest["total_assets"].tolist() == [900_000]
    assert origins(latest.iloc[0])["filed_on"] == f"a correction of the report of {days_ago(150)}"

    # The service no longer has the original, so a late start must not date the correction by it.
    late = configure(tmp_path / "late", server, opendart={})
    pull(late)
    pd.testing.assert_frame_equal(Warehouse(late).read("filings"), latest)
    assert Warehouse(late).read("filings", days_ago(1)).empty


def test_bad_companies_are_reported_and_tried_again_while_the_rest_land(server, dart, home, clean):
    garbled = opendart.statement(
        "00000002", YEAR, "20200101000001", [("BS", "ifrs-full_Assets", "자산총계", "12억")]
    )
    server.fail("corp_code=00000001", Reply(status=500), times=99)
    server.fail(f"corp_code=00000002&bsns_year={YEAR}", Reply(garbled))
    workspace = configure(home, server, opendart={})
    result = pull(workspace)
    assert (result.stopped, result.waiting) == (None, 2)
    first, second = result.failed.values()
    assert "HTTP 500" in first
    assert "'12억' is not an amount" in second
    assert Warehouse(workspace).read("filings")["firm_id"].tolist() == ["00000003"]

    server.mend()
    assert pull(workspace).failed == {}
    assert contents(workspace) == contents(clean)


def test_a_filing_that_fails_a_check_is_quarantined_alone(server, home):
    dart = server.services["opendart"] = opendart.OpenDart()
    dart.file_report("00000001", days_ago(150), -1_000_000)
    dart.file_report("00000002", days_ago(150), 1_000_000)
    workspace = configure(home, server, opendart={})
    result = pull(workspace)
    assert (result.stopped, result.quarantined, result.waiting) == (None, 1, 0)
    assert Warehouse(workspace).read("filings")["firm_id"].tolist() == ["00000002"]


def test_a_mended_map_is_replayed_with_no_key_and_no_request(server, dart, home, monkeypatch):
    pull(configure(home, server, opendart={"companies": ["00000001"]}))
    save(
        home / "own.toml",
        'version = 1\nsource = "opendart"\n[[rules]]\nitem = "interest_expense"\nnames = ["차입원가"]',
    )
    workspace = configure(home, server, 'account_maps = ["own.toml"]', opendart={})
    server.mend()
    monkeypatch.delenv("OPENDART_API_KEY")
    assert pull(workspace, replay=True).loaded == 1
    assert not server.requests
    (filing,) = Warehouse(workspace).read("filings", days_ago(150)).to_dict("records")
    assert (filing["interest_expense"], origins(filing)["interest_expense"]) == (20_000, "차입원가")


@pytest.mark.parametrize(
    ("answer", "exit_status", "cause"),
    [
        (status("010"), 2, "OPENDART_API_KEY"),
        ("<?xml version='1.0'?><result><status>011</status></result>", 2, "suspended"),
        (status("012"), 2, "IP address"),
        (status("901"), 2, "expired"),
        (status("101"), 1, "improper"),
    ],
)
def test_a_fatal_status_stops_at_once(server, home, answer, exit_status, cause):
    server.fail("", Reply(answer), times=99)
    result = pull(configure(home, server, opendart={}))
    assert cause in result.stopped
    assert (result.status, len(server.requests)) == (exit_status, 1)


def test_an_outage_stops_the_pull_and_failed_companies_never_block_others(server, dart, home, landed):
    for number in range(10, 20):
        dart.file_report(f"{number:08d}", days_ago(100), 1_000_000)
    server.fail("corp_code=0000001", WEB_PAGE, times=999)
    dart.file_report("00000020", days_ago(100), 1_000_000)
    workspace = configure(home, server, opendart={"retries": 0})
    results = [pull(workspace) for _ in range(3)]
    assert "web page" in results[0].stopped
    assert [len(result.failed) for result in results] == [loop.OUTAGE] * 3
    assert (results[2].stopped, results[2].waiting) == (None, 10)
    assert landed.filings[-1]["firm_id"] == "00000020"


def test_the_daily_quota_counts_over_pulls_and_ends_with_the_day(server, dart, home, landed, monkeypatch):
    workspace = configure(home, server, opendart={"daily_quota": 16})
    assert "daily_quota" in pull(workspace).stopped
    assert "daily_quota" in pull(workspace).stopped
    assert len(server.requests) == 16
    monkeypatch.setattr(OpenDart, "today", lambda _: days_ago(-1))
    assert pull(workspace).stopped is None
    assert len(landed.filings) == 3


def test_figures_that_lag_behind_the_list_are_asked_for_again_the_next_day(server, home, landed, monkeypatch):
    dart = server.services["opendart"] = opendart.OpenDart()
    dart.file_report("00000001", days_ago(0), 1_000_000)
    server.fail(STATEMENTS, Reply(NO_DATA), times=2)
    workspace = configure(home, server, opendart={})
    assert [pull(workspace).waiting for _ in range(2)] == [1, 1]
    assert not landed.filings
    monkeypatch.setattr(OpenDart, "today", lambda _: days_ago(-1))
    assert (pull(workspace).waiting, len(landed.filings)) == (0, 1)


def test_a_row_that_slips_between_pages_is_found(server, dart, home, landed):
    repeated = {"status": "000", "total_count": 203, "total_page": 3, "list": [dart.disclosures[0][1]]}
    server.fail("page_no=3", Reply(repeated))
    pull(configure(home, server, opendart={}))
    assert len(landed.filings) == 3


def test_wider_settings_fetch_only_what_they_add(server, dart, home, landed):
    pull(configure(home, server, opendart={"since": str(days_ago(148))}))
    pull(configure(home, server, opendart={}))
    assert [row["firm_id"] for row in landed.filings] == ["00000003", "00000001", "00000002"]
    pull(configure(home, server, opendart={"statements": "both", "companies": ["00000001"]}))
    assert [(row["basis"], row["total_assets"]) for row in landed.filings[3:]] == [
        ("consolidated", 1_000_000),
        ("separate", 500_000),
    ]


def test_a_company_that_cannot_be_searched_does_not_sink_the_others(server, dart, home, landed):
    server.fail("corp_code=00000001", Reply(status("100")))
    result = pull(configure(home, server, opendart={"companies": ["00000001", "00000002"]}))
    assert (result.stopped, list(result.failed)) == (None, ["00000001"])
    assert [row["firm_id"] for row in landed.filings] == ["00000002"]


@pytest.mark.parametrize("served_as", [YEAR, YEAR - 1])
def test_a_march_year_end_is_found_under_either_business_year(server, home, landed, served_as):
    dart = server.services["opendart"] = opendart.OpenDart()
    dart.file_report("00000001", days_ago(150), 1_000_000, month=3, served_as=served_as)
    pull(configure(home, server, opendart={}))
    assert [(row["fiscal_year"], row["period_end"]) for row in landed.filings] == [(YEAR, date(YEAR, 3, 31))]


def test_events_are_known_from_their_first_report_and_only_chosen_ones_count(server, home, landed):
    dart = server.services["opendart"] = opendart.OpenDart()
    dart.file_petition("00000001", days_ago(150), days_ago(151))
    dart.file_petition("00000001", days_ago(20), days_ago(151), prefix="[기재정정]")
    dart.disclose("00000002", "주요사항보고서(부도발생)", days_ago(90), kind="B")
    dart.disclose("00000003", "주요사항보고서(부도발생)", days_ago(90), kind="B", remarks="철")
    dart.disclose("00000004", "주요사항보고서(영업정지)", days_ago(90), kind="B")
    pull(configure(home, server, opendart={}))
    assert [(row["firm_id"], row["default_date"], row["reported_on"]) for row in landed.defaults] == [
        ("00000001", days_ago(151), days_ago(150)),
        ("00000002", days_ago(90), days_ago(90)),
    ]


def test_chunks_land_as_the_pull_goes(server, dart, home, landed):
    landed_by_then = []
    server.fail("corp_code=00000004", lambda _: landed_by_then.append(len(landed.filings)) or DROPPED)
    pull(configure(home, server, "batch_size = 2", opendart={}))
    assert landed_by_then == [3]


def test_a_damaged_bookmark_is_named_and_deleting_it_overwrites_nothing(server, dart, home, landed):
    workspace = configure(home, server, opendart={})
    pull(workspace)
    kept = {path: path.read_bytes() for path in workspace.raw.rglob("*.gz")}
    bookmark = workspace.raw / "opendart" / "bookmark.json"
    for content, cause in (("{", "is damaged"), ('{"format": 2}', "Upgrade pdgate")):
        bookmark.write_text(content)
        assert cause in pull(workspace).stopped
    bookmark.unlink()
    assert pull(workspace).stopped is None
    assert all(path.read_bytes() == content for path, content in kept.items())
