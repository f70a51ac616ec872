"""A small simulated warehouse and two models, without the registry."""

import pytest

from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import simulate
from tests.flows.loop.steps import copy_into, load
from tests.infra.ratings.steps import FIRST, SECOND, fitted, issue


@pytest.fixture(scope="session")
def population():
    return simulate(firms=400, first_year=2014, last_year=2022, seed=1, cycle_strength=0)


@pytest.fixture(scope="session")
def _loaded(tmp_path_factory, population):
    workspace = Workspace.open(tmp_path_factory.mktemp("ratings") / "home")
    load(workspace, filings=population.filings, defaults=population.defaults)
    return workspace


@pytest.fixture(scope="session")
def models(_loaded):
    return {1: fitted(_loaded, "logit"), 2: fitted(_loaded, "probit")}


@pytest.fixture(scope="session")
def _rated(tmp_path_factory, _loaded, models):
    workspace = copy_into(Workspace.open(tmp_path_factory.mktemp("rated") / "home"), _loaded)
    for day in (FIRST, SECOND):
        issue(workspace, models, 1, day)
    return workspace


@pytest.fixture
def loaded(workspace, _loaded):
    """Batch 1 is the filings, and batch 2 the defaults."""
    return copy_into(workspace, _loaded)


@pytest.fixture
def rated(workspace, _rated):
    """Version 1 has rated on the days FIRST and SECOND."""
    return copy_into(workspace, _rated)
