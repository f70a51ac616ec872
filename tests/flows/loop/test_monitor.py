import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest

from tests.flows.loop.steps import EARLY, LATE, load


@pytest.fixture
def webhook(monkeypatch):
    received = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("PDGATE_WEBHOOK_URL", f"http://127.0.0.1:{server.server_port}/hook")
        yield received
        server.shutdown()


def fail_more_firms(workspace, population, year, day):
    survivors = population.truth.query("fiscal_year == @year and default == 0").sample(120, random_state=0)
    load(workspace, defaults=survivors[["firm_id"]].assign(default_date=pd.Timestamp(day)))


def test_a_sound_champion_is_tested_only_on_what_came_after_it(one_champion, pdgate, webhook):
    at_once = pdgate("monitor", "--json", "--as-of", EARLY).json
    assert (at_once["closed_rows"], at_once["open_rows"], at_once["auc"]) == (0, 700, None)

    later = pdgate("monitor", "--json", "--as-of", LATE).json
    assert (later["closed_rows"], later["open_rows"], later["breach"]) == (1400, 700, False)
    assert webhook == []


def test_too_many_defaults_are_a_breach_that_reaches_the_webhook(one_champion, pdgate, population, webhook):
    fail_more_firms(one_champion, population, 2019, "2020-09-01")
    result = pdgate("monitor", "--json", "--as-of", LATE, status=3).json
    assert [message["event"] for message in webhook] == ["health", "breach"]
    assert webhook[1]["report"] == result["report"]
    assert pdgate("status", "--json").json["champion"]["health"] == "failing"

    still_open = pdgate("monitor", "--json", "--as-of", "2020-10-01", status=3).json
    assert still_open["closed_rows"] == 0
    assert "FY2019 is still open" in still_open["breaches"][0]


def test_a_shifted_population_is_a_breach_before_any_outcome(one_champion, pdgate, population):
    newest = population.filings.query("fiscal_year == 2023")
    loss = -0.3 * newest["total_assets"]
    weak = newest.assign(
        firm_id="W" + newest["firm_id"], fiscal_year=2024, period_end=pd.Timestamp("2024-12-31"),
        filed_on=pd.Timestamp("2025-03-01"), retained_earnings=2 * loss, cash=0.0,
        operating_income=loss, pretax_income=loss, net_income=loss, operating_cash_flow=loss,
    )  # fmt: skip
    load(one_champion, filings=weak)
    assert "PSI" in pdgate("monitor", "--as-of", "2025-04-30", status=3).out
