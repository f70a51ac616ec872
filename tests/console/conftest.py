"""One simulated workspace, built once for all processes and copied for each test that changes it."""

import os
from datetime import date

import pytest
from argon2 import PasswordHasher
from filelock import FileLock

from pdgate.infra.accounts.users import Accounts
from pdgate.infra.identity import acting_as
from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import simulate
from tests.console.steps import KOREAN_NAME, ODD_ID, PASSWORD, SCRIPT, USERS, Visitor, app_of
from tests.flows.loop.steps import copy_into, load


@pytest.fixture(scope="module", autouse=True)
def _quick_hashes():
    """Argon2 at its lowest cost. The tests of accounts run it at the real one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pdgate.infra.accounts.credentials._HASHER", PasswordHasher(1, 8, 1))
        yield


def _build(workspace):
    from pdgate.flows.retrain import retrain_flow
    from pdgate.infra.ratings.run import rate

    # The later model has twice the years to learn from, and the shape that the simulation has.
    population = simulate(firms=700, first_year=2011, last_year=2023, seed=2, nonlinearity=1.0)
    filings = population.filings.reset_index(drop=True)
    survivors = filings[~filings["firm_id"].isin(population.defaults["firm_id"])]
    odd, korean = survivors["firm_id"].value_counts(sort=False).sort_index().nlargest(2).index
    filings["name"] = filings["firm_id"].map({odd: SCRIPT, korean: KOREAN_NAME}).fillna(filings["name"])
    filings["firm_id"] = filings["firm_id"].replace(odd, ODD_ID)
    filings.loc[len(filings)] = {**filings.iloc[0], "firm_id": "<b>bad", "total_assets": -1.0}
    load(workspace, filings=filings, defaults=population.defaults, macro=population.macro)
    with acting_as("modeller", "password"):
        workspace.policy_file.write_text("")
        workspace.settings_file.write_text("[horizons]\nyears = 2")
        workspace = Workspace.open(workspace.home)
        assert retrain_flow(str(workspace.home), date(2020, 4, 30), ["logit"]).decision == "promoted"
        rate(workspace, date(2023, 4, 30))
        rate(workspace)
        workspace.policy_file.write_text('promotion = "approval"\nauthenticated_approver = true')
        assert (
            retrain_flow(str(workspace.home), date(2022, 4, 30), ["additive"]).decision == "awaiting_approval"
        )


@pytest.fixture(scope="session")
def _built(tmp_path_factory, request):
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "console"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "built").exists():
            request.getfixturevalue("prefect_server")
            _build(Workspace.open(folder / "home"))
            (folder / "built").touch()
    return Workspace.open(folder / "home")


@pytest.fixture
def bank(workspace, _built):
    """Version 1 is the champion and has issued ratings. Version 2 waits for approval."""
    copy_into(workspace, _built)
    for role, name in [*USERS.items(), ("reviewer", "modeller")]:
        Accounts(workspace).add(name, role, password=PASSWORD)
    return Workspace.open(workspace.home)


@pytest.fixture(scope="module")
def unchanged_bank(tmp_path_factory, _built):
    """`bank`, for tests that only read."""
    return Workspace.open(copy_into(Workspace.open(tmp_path_factory.mktemp("bank") / "home"), _built).home)


@pytest.fixture
def app(bank):
    return app_of(bank)


@pytest.fixture
def reviewer(app):
    return Visitor(app).sign_in(USERS["reviewer"])
