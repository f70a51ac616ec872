"""Pulls from a simulated EDGAR."""

from datetime import date, timedelta

import pytest

from pdgate.infra.sources.catalog import pull_service
from pdgate.infra.sources.sec.service import Edgar
from pdgate.infra.warehouse.store import Warehouse
from tests.infra.sources.simulated import sec
from tests.infra.sources.simulated.sec import Company, figures
from tests.infra.sources.simulated.server import DROPPED, WEB_PAGE, Reply
from tests.infra.sources.steps import configure, contents, save

FY2021, FY2022 = date(2021, 12, 31), date(2022, 12, 31)


@pytest.fixture
def on(monkeypatch):
    def set_day(day):
        monkeypatch.setattr(Edgar, "today", lambda _: day)

    set_day(date(2023, 1, 20))
    return set_day


@pytest.fixture
def edgar(server, on):
    failing = Company(2).file("10-K", date(2022, 3, 2), {FY2021: figures(2000)})
    failing.file("8-K", date(2022, 7, 5), items="1.01,1.03", event=date(2022, 7, 1))
    failing.file("8-K", date(2022, 9, 1), items="2.04").file("8-K", date(2022, 11, 1), items="1.03,9.01")
    sound = Company(1).file("10-K", date(2022, 3, 1), {FY2021: figures(1000)})
    server.services["sec"] = sec.Edgar(sound, failing, Company(3).file("8-K", date(2022, 3, 1), items="5.02"))
    return server.services["sec"]


def test_the_index_leads_to_filings_as_first_filed_and_as_restated(server, edgar, on, home, tmp_path):
    server.fail("QTR3/form", DROPPED)
    server.fail("companyfacts", WEB_PAGE)
    server.fail("submissions-001", Reply(status=429, headers={"Retry-After": "0"}))
    workspace = configure(home, server, sec={"since": "2022-01-01"})
    result = pull_service(workspace, "sec")
    assert (result.stopped, result.failed, result.loaded) == (None, {}, 3)
    warehouse = Warehouse(workspace)
    (default,) = warehouse.read("defaults").itertuples()
    assert (default.firm_id, default.default_date.date()) == ("0000000002", date(2022, 7, 1))
    assert default.reported_on.date() == date(2022, 7, 5)

    edgar.companies[1].file("10-K", date(2023, 3, 1), {FY2021: figures(900), FY2022: figures(1100)})
    on(date(2023, 4, 2))
    server.mend()
    server.fail("2023/QTR2", Reply(status=403))
    assert pull_service(workspace, "sec").stopped is None
    assert [
        request.path.split("/")[-1] for request in server.requests if "index.json" not in request.path
    ] == [
        "form.20230301.idx.gz",
        "CIK0000000001.json",
        "CIK0000000001.json",
    ]
    assert warehouse.read("filings", date(2023, 2, 28))["total_assets"].tolist() == [1000, 2000]
    assert warehouse.read("filings")["total_assets"].tolist() == [900, 1100, 2000]
    assert set(warehouse.read("filings")["industry"]) == {"3674"}

    clean = configure(tmp_path / "clean", server, sec={"companies": [1, 2, 3]})
    pull_service(clean, "sec")
    assert contents(clean) == contents(workspace)


def test_a_followed_company_costs_one_request_until_it_files(server, edgar, home):
    workspace = configure(home, server, sec={"companies": [1, 404]})
    result = pull_service(workspace, "sec")
    assert (result.stopped, result.loaded, list(result.failed)) == (None, 1, ["0000000404"])
    server.mend()
    assert pull_service(workspace, "sec").loaded == 0
    assert [request.path for request in server.asked("0001.json")] == ["/sec/submissions/CIK0000000001.json"]


def test_facts_that_lag_behind_the_list_are_fetched_again(server, on, home):
    company = Company(1).file("10-K", date(2022, 3, 1), {FY2021: figures(1000)})
    server.services["sec"] = sec.Edgar(company)
    server.fail("companyfacts", Reply(status=404))
    workspace = configure(home, server, sec={"since": "2022-01-01"})
    on(date(2022, 3, 2))
    assert pull_service(workspace, "sec").waiting == 1
    on(date(2022, 3, 2) + timedelta(days=1))
    result = pull_service(workspace, "sec")
    assert (result.loaded, result.waiting) == (1, 0)


def test_a_replay_mends_the_versions_that_only_the_old_map_gave_rise_to(server, on, home):
    company = Company(1)
    for filed, interest in ((date(2022, 3, 1), 10), (date(2022, 6, 1), 12)):
        company.file(
            "10-K",
            filed,
            {FY2021: figures(1000) | {"InterestExpense": interest, "InterestCostsIncurred": 30}},
        )
    server.services["sec"] = sec.Edgar(company)
    pull_service(configure(home, server, sec={"companies": [1]}), "sec")
    save(
        home / "own.toml",
        'version = 1\nsource = "sec"\n[[rules]]\nitem = "interest_expense"\nids = ["InterestCostsIncurred"]',
    )
    workspace = configure(home, server, 'account_maps = ["own.toml"]', sec={"companies": [1]})
    pull_service(workspace, "sec", replay=True)
    for day in (date(2022, 3, 1), None):
        assert Warehouse(workspace).read("filings", day)["interest_expense"].tolist() == [30]


def test_a_block_stops_the_pull_at_once(server, edgar, home):
    server.fail("submissions", Reply("<html>Request Rate Threshold Exceeded</html>", 403), times=99)
    result = pull_service(configure(home, server, sec={"companies": [1, 2, 3]}), "sec")
    assert "ten minutes" in result.stopped
    assert (len(server.requests), result.waiting) == (1, 3)


def test_a_wrong_address_is_not_taken_for_companies_without_data(server, edgar, home):
    result = pull_service(
        configure(home, server, sec={"companies": [1, 2], "url": f"{server.url}/wrong"}), "sec"
    )
    assert "Check the source's address" in result.stopped


def test_no_request_is_made_without_a_contact_address(server, home):
    result = pull_service(configure(home, server, sec={"user_agent": "python"}), "sec")
    assert (result.status, server.requests) == (2, [])
    assert "sources.sec.user_agent" in result.stopped


@pytest.mark.parametrize("arrives", [True, False])
def test_facts_that_are_weeks_late_are_waited_for_and_never_given_up_in_silence(
    server, on, home, caplog, arrives
):
    filed = date(2022, 3, 1)
    server.services["sec"] = sec.Edgar(Company(1).file("10-K", filed, {FY2021: figures(1000)}))
    server.fail("companyfacts", Reply(status=404), times=2 if arrives else 99)
    workspace = configure(home, server, sec={"since": "2022-01-01"})
    for days, asked in ((10, 1), (16, 1), (17, 2)):
        on(filed + timedelta(days=days))
        assert (pull_service(workspace, "sec").waiting, len(server.asked("companyfacts"))) == (1, asked)
    assert "does not serve the figures of an annual report yet: 0000000001" in caplog.text
    assert len(list(workspace.raw.glob("sec/responses/*/*"))) == 1
    on(filed + timedelta(days=121))
    result = pull_service(workspace, "sec")
    assert (result.loaded, result.waiting) == (int(arrives), 0)
    assert ("serves no figures of an annual report: 0000000001" in caplog.text) != arrives
