from datetime import UTC, date, datetime

import pytest

from pdgate.flows.steps import run_name


@pytest.mark.parametrize(
    ("flow", "parameters", "name"),
    [
        ("monitor", {"home": "/srv/pd", "as_of": None}, "monitor"),
        ("retrain", {"as_of": date(2024, 6, 30), "families": ["logit"]}, "retrain logit as of 2024-06-30"),
        ("pull", {"sources": ["sec", "fred"]}, "pull sec, fred"),
        ("ingest", {"paths": ["/in/{a}.csv", "/in/b\udcff", "c", "d"]}, "ingest {a}.csv, b? and 2 more"),
    ],
)
def test_a_prefect_run_is_named_for_its_work(flow, parameters, name):
    started = datetime(2025, 1, 6, 2, 0, 7, tzinfo=UTC)
    assert run_name(flow, parameters, started) == f"{name} (2025-01-06 02:00:07 UTC)"
