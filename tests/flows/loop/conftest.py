"""A small simulated workspace at three stages, each built once and copied for a test."""

import pytest

from pdgate.flows.retrain import retrain_flow
from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import simulate
from tests.flows.loop.steps import EARLY, LATE, copy_into, load


@pytest.fixture(scope="session")
def population():
    """The stages need a logit that passes at both dates and a better additive model. Not every seed does."""
    return simulate(firms=700, first_year=2011, last_year=2023, seed=2, nonlinearity=1.0)


@pytest.fixture(scope="session")
def _loaded(tmp_path_factory, population):
    workspace = Workspace.open(tmp_path_factory.mktemp("loaded") / "home")
    # Files as the first release wrote them: so few firms cannot show a gain beyond a margin.
    workspace.policy_file.write_text("format = 1")
    workspace.settings_file.write_text("format = 1\n[horizons]\nyears = 1\n")
    workspace = Workspace.open(workspace.home)
    load(workspace, filings=population.filings, defaults=population.defaults, macro=population.macro)
    return workspace


@pytest.fixture(scope="session")
def _one_champion(tmp_path_factory, _loaded, prefect_server):
    workspace = copy_into(Workspace.open(tmp_path_factory.mktemp("one") / "home"), _loaded)
    assert retrain_flow(str(workspace.home), EARLY, ["logit"]).decision == "promoted"
    return workspace


@pytest.fixture(scope="session")
def _two_champions(tmp_path_factory, _one_champion):
    workspace = copy_into(Workspace.open(tmp_path_factory.mktemp("two") / "home"), _one_champion)
    assert retrain_flow(str(workspace.home), LATE, ["additive"]).decision == "promoted"
    return workspace


@pytest.fixture
def one_champion(workspace, _one_champion):
    """Version 1, a logit as of EARLY, is the champion."""
    return copy_into(workspace, _one_champion)


@pytest.fixture
def two_champions(workspace, _two_champions):
    """Version 2, an additive model as of LATE, has replaced version 1."""
    return copy_into(workspace, _two_champions)
