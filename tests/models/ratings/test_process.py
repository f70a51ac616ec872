from math import log

import pandas as pd
import pytest

from pdgate.models.ratings.process import override_outcomes, process_shares, treatments
from tests.models.ratings.made_up import DAY, overridden, rated


def test_the_shares_are_of_all_customers_and_overrides_of_the_rest():
    old = {"period_end": "2021-12-31"}
    firms = [{}] * 4 + [old, old, {}, {"model_pd": None}, {"default_date": "2024-01-01"}, {}]
    cohort = rated(*firms).assign(year=2024, start=pd.Timestamp(DAY), issued_on=pd.Timestamp("2023-06-30"))
    cohort.loc[[5, 6], "issued_on"] = pd.Timestamp("2023-06-29")
    cohort.loc[9, "default_date"] = pd.Timestamp("2024-06-01")  # reported after the rating
    cohort.loc[[0, 1, 6], "override"] = 9
    cohort.loc[[0, 6], "grade"] = "E"
    shares = process_shares(cohort.assign(treatment=treatments(cohort, 24)))
    assert shares.iloc[0].to_dict() == {
        "year": 2024,
        "customers": 8,
        "outdated_statement": 2 / 8,
        "outdated_rating": 1 / 8,
        "unrated": 1 / 8,
        "tested": 4,
        "overridden": 1 / 4,
    }


def test_overrides_helped_where_they_foresaw_what_the_model_did_not():
    right = overridden(rated({}, {}), 0.032, "E", DAY).assign(default=[1, 0])
    wrong = overridden(rated({"model_pd": 0.02}), 0.008, "C", DAY).assign(default=1)
    untouched = rated({}).assign(default=1)
    found = override_outcomes(pd.concat([right, wrong, untouched], ignore_index=True)).set_index("overrides")
    assert found["helped"].to_dict() == {"downgrades": True, "upgrades": False, "all": True}
    assert found.loc["all", ["ratings", "defaults"]].tolist() == [3, 2]
    assert found.loc["downgrades", "log_loss_of_model"] == pytest.approx(-(log(0.002) + log(0.998)) / 2)
    assert found.loc["downgrades", "expected_with_overrides"] == pytest.approx(0.064)
