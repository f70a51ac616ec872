"""What the everyday commands must not load or start. benchmarks/startup.py has their times."""

import json
import subprocess
import sys

import pytest

from benchmarks.faults.state import run

LOADED = """
import json, sys
from pdgate.cli import main
status = main(sys.argv[1:])
print(json.dumps([status, list(sys.modules)]))
"""
SLOWEST = {"mlflow", "prefect", "great_expectations", "sklearn", "statsmodels", "matplotlib", "scipy.stats"}
SLOW = {"numpy", "pandas", "duckdb", "httpx", "sqlalchemy"}


def loaded_by(home, *arguments, status=0):
    command = [sys.executable, "-c", LOADED, "--home", home, *arguments]
    ended, modules = json.loads(subprocess.check_output(command).splitlines()[-1])
    assert ended == status
    return set(modules)


@pytest.fixture(scope="module")
def home(workspace_after, tmp_path_factory):
    home = workspace_after("first retrain", tmp_path_factory.mktemp("quick") / "home")
    run(home, "status")
    return home


@pytest.mark.parametrize("command", ["status", "history"])
def test_status_and_history_load_no_large_library(home, command):
    assert loaded_by(home, command) & (SLOWEST | SLOW) == set()


def test_score_loads_only_what_scoring_needs(home, tmp_path):
    assert loaded_by(home, "score", "--out", tmp_path / "scores.csv") & SLOWEST == set()
