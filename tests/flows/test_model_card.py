import numpy as np
import pandas as pd
import pytest

from pdgate.flows.training.assessment import SIZE
from pdgate.flows.training.report.model_card import model_card_section
from pdgate.infra.settings.model_card import ModelCardOptions
from pdgate.models.pd.catalog import family_named
from pdgate.models.variables import Variable
from pdgate.validation import Policy


@pytest.fixture(scope="module")
def fitted():
    """Half of the simulated firms of 2020 are new, and builders have gone from 10% to 50% of them."""
    rng, place = np.random.default_rng(0), np.arange(2000)
    new, leverage = place >= 1000, rng.standard_normal(2000)
    rows = pd.DataFrame(
        {
            "firm_id": (place - 500 * new).astype(str),
            "fiscal_year": np.where(new, 2020, 2015),
            "sample": np.where(new, "current", "development"),
            "industry": np.where(place % 10 < np.where(new, 5, 1), "F41", "G46"),
            SIZE: (place % 1000).astype(float),
            "leverage": np.where(new & (place % 4 == 0), np.nan, leverage),
            "listed": pd.array([None] * 2000, dtype="boolean"),
            "basis": "separate",
            "currency": None,
        }
    )
    default = (leverage + rng.standard_normal(2000) > 2)[~new].astype(int)
    return family_named("logit")([Variable("leverage", 1)]).fit(rows[~new], default), rows


def test_the_page_shows_what_is_stated_and_asks_for_the_rest(fitted):
    card = ModelCardOptions(owner="Credit risk", pd_kind="point-in-time", population=" ")
    stated, asked, *_ = model_card_section(card, *fitted, Policy()).blocks
    assert (stated.items["Owner"], stated.items["Population"]) == ("Credit risk", "Not stated")
    assert asked.text.endswith("intended_use, population, default_definition, representativeness.")


def test_representativeness_is_measured(fitted):
    *_, facts, table = model_card_section(ModelCardOptions(), *fitted, Policy()).blocks
    assert list(facts.items.values())[1:4] == ["1,000 filings of 1,000 firms, FY2020", "50.0%", "25.0%"]
    found = table.frame.set_index("feature")
    assert found["status"].to_dict() == {
        "Industry": "warn",
        "Size": "pass",
        "Basis of the statements": "pass",
    }
    assert found.loc["Industry", "psi"] == pytest.approx(0.4 * np.log(5) + 0.4 * np.log(1.8))


def test_undated_rows_without_sizes_have_a_page_too(fitted):
    model, rows = fitted
    bare = rows.assign(fiscal_year=pd.NA, industry=None, basis=None, **{SIZE: np.nan})
    *_, facts, table = model_card_section(ModelCardOptions(), model, bare, Policy()).blocks
    assert facts.items["Newest filings"].endswith("undated")
    assert table.frame.empty
