from datetime import date, timedelta

import pytest

from pdgate.core.errors import RefusedError
from pdgate.infra.identity import acting_as
from pdgate.infra.ratings.ledger import Ledger
from pdgate.infra.ratings.overrides import approve_override, override, waiting_overrides
from tests.flows.loop.steps import set_policy
from tests.infra.ratings.steps import FIRST, SECOND, issue, ledger_bytes, sound_firms, standing

TODAY = date.today()


@pytest.fixture
def firm(rated):
    return sound_firms(rated)[0]


def test_an_override_stands_beside_the_models_grade_until_its_last_day(rated, firm, pdgate, monkeypatch):
    monkeypatch.setenv("PDGATE_USER", "analyst")
    until = TODAY + timedelta(days=10)
    made = pdgate("override", firm, "--grade", "7", "--reason", "소송", "--until", until, "--json").json
    shown = ["grade", "model_grade", "pd", "override_by", "override_reason", "back_filled"]
    assert standing(rated, until).loc[firm, shown].tolist() == [
        "7",
        "1",
        made["pd"],
        "analyst",
        "소송",
        False,
    ]
    for day in (TODAY - timedelta(days=1), until + timedelta(days=1)):
        assert standing(rated, day).loc[firm, "grade"] == "1"
    assert pdgate("watchlist", "--json").json["signals"]["override_lapsing"] == 1
    assert [one["grade"] for one in pdgate("ratings", "--firm", firm, "--json").json["ratings"]][-2:] == [
        "1",
        "7",
    ]


def test_it_outlives_a_promotion_and_lapses_with_the_next_statement(loaded, models, _rated):
    firm = sound_firms(_rated).intersection(issue(loaded, models, 1, FIRST).index)[0]
    made = override(loaded, firm, "10", "a lawsuit", day=FIRST + timedelta(days=100))
    assert firm not in issue(loaded, models, 1, FIRST + timedelta(days=101)).index
    assert issue(loaded, models, 2, FIRST + timedelta(days=102)).loc[firm, "pd"] == made.pd
    rating = issue(loaded, models, 2, SECOND).loc[firm]
    assert made.until > SECOND.isoformat()
    assert (rating["pd"], rating["previous_pd"]) == (rating["model_pd"], made.pd)


def test_bad_input_gets_a_clear_error_and_changes_nothing(rated, firm, pdgate):
    before, failed = ledger_bytes(rated), standing(rated).query("status == 'defaulted'").index[0]
    why = ("--reason", "news")
    for arguments, message in {
        ("override", "nobody", "--grade", "7", *why): "'nobody'",
        ("override", firm, "--grade", "AAA", *why): "Choose from 1, 2",
        ("override", firm, "--grade", "D", *why): "pdgate ingest",
        ("override", firm, "--grade", "7", "--reason", " "): "must not be empty",
        ("override", firm, "--grade", "7", "--until", "2020-01-01", *why): "a year at most",
        ("override", firm, "--grade", "7", "--until", TODAY + timedelta(days=400), *why): "a year at most",
        ("override", failed, "--grade", "7", *why): "status defaulted",
        ("override", firm, "--approve", *why): "is waiting",
        ("ratings", "--firm", "nobody"): "'nobody'",
        ("ratings", "--on", "31.12.2022"): "not a date",
        ("watchlist", "--on", "2020-01-01"): f"first were on {FIRST}",
    }.items():
        assert message in pdgate(*arguments, status=2).err
    assert ledger_bytes(rated) == before


def test_an_empty_ledger_points_to_rate(pdgate):
    for command in (["ratings"], ["watchlist"], ["override", "A", "--grade", "1", "--reason", "news"]):
        assert "pdgate rate" in pdgate(*command, status=2).err


def test_where_the_policy_asks_for_approval_it_needs_a_second_person(rated, firm, pdgate, monkeypatch):
    set_policy(rated, 'promotion = "approval"')
    monkeypatch.setenv("PDGATE_USER", "analyst")
    ask = ("override", firm, "--grade", "7", "--reason", "news", "--json")
    assert pdgate(*ask).json["state"] == "awaiting_approval"
    assert "someone else" in pdgate("override", firm, "--approve", "--reason", "mine", status=3).err
    assert (
        pdgate("override", firm, "--reject", "--reason", "on reflection", "--json").json["state"]
        == "rejected"
    )
    assert waiting_overrides(rated) == []
    pdgate(*ask)
    assert [one["firm_id"] for one in pdgate("ratings", "--json").json["awaiting_approval"]] == [firm]
    assert standing(rated).loc[firm, "grade"] == "1"

    monkeypatch.setenv("PDGATE_USER", "reviewer")
    pdgate("override", firm, "--approve", "--reason", "agreed")
    shown = ["grade", "override_by", "override_approved_by"]
    assert standing(rated).loc[firm, shown].tolist() == ["7", "analyst", "reviewer"]
    assert waiting_overrides(rated) == []


def test_an_approval_is_of_the_very_request_and_rating_that_were_seen(rated, firm, models, monkeypatch):
    set_policy(rated, 'promotion = "approval"\nauthenticated_approver = true')
    replaced, request = (override(rated, firm, grade, "news") for grade in "67")
    monkeypatch.setenv("PDGATE_USER", "reviewer")
    with pytest.raises(RefusedError, match="signed in"):
        approve_override(rated, firm, "agreed")
    with acting_as("reviewer", "password"):
        with pytest.raises(RefusedError, match=f"Request {request.id} is the one"):
            approve_override(rated, firm, "agreed", replaced.id)
        approve_override(rated, firm, "agreed", request.id)
    assert Ledger(rated).entries[-1].authenticated_by == "password"

    with pytest.raises(RefusedError, match="changed meanwhile"):
        override(rated, firm, "8", "more news", seen=2)
    override(rated, firm, "8", "more news")
    issue(rated, models, 2)
    with acting_as("chief", "password"), pytest.raises(RefusedError, match="another model"):
        approve_override(rated, firm, "agreed")
