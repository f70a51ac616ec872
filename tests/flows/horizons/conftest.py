"""One simulated workspace whose champion has later years, built once."""

from dataclasses import replace

import pandas as pd
import pytest

from pdgate.flows.retrain import retrain_flow
from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import simulate
from tests.flows.horizons.steps import AS_OF
from tests.flows.loop.steps import copy_into, load


@pytest.fixture(scope="session")
def firms():
    """The data runs three years past AS_OF, and holds what would show that a silent firm had not left.

    Some firms file nothing for years and return after that day, some fall silent and default after it, and
    some defaults are reported only after it.
    """
    population = simulate(firms=600, first_year=2010, last_year=2023, cycle_strength=0, default_rate=0.06)
    filings, defaults = population.filings, population.defaults
    silent = filings["firm_id"].str.endswith("7") & filings["fiscal_year"].between(2015, 2020)
    late = defaults["firm_id"].str.endswith("3") & (defaults["default_date"] > "2015-01-01")
    reported_on = defaults["reported_on"].mask(
        late, defaults["reported_on"].clip(lower=pd.Timestamp("2022-01-01"))
    )
    return replace(
        population,
        filings=filings[~silent],
        truth=population.truth[~silent],
        defaults=defaults.assign(reported_on=reported_on),
    )


def _loaded(folder, population):
    workspace = Workspace.open(folder / "home")
    # Lenient levels: these tests are of the wiring, and must not hang on a draw.
    levels = ("binomial_level", "traffic_lights_level", "grade_order_level", "best_ratio_level")
    workspace.policy_file.write_text("".join(f"{level} = 0.0001\n" for level in levels))
    load(workspace, filings=population.filings, defaults=population.defaults, macro=population.macro)
    return workspace


@pytest.fixture(scope="session")
def without_later_data(tmp_path_factory, firms):
    return _loaded(tmp_path_factory.mktemp("then"), firms.until(AS_OF))


@pytest.fixture(scope="session")
def _with_later_years(tmp_path_factory, firms, prefect_server):
    workspace = _loaded(tmp_path_factory.mktemp("now"), firms)
    assert retrain_flow(str(workspace.home), AS_OF, ["logit"]).decision == "promoted"
    return workspace


@pytest.fixture
def champion(workspace, _with_later_years):
    """Version 1, a logit as of AS_OF, with all the data loaded."""
    return copy_into(workspace, _with_later_years)
