import numpy as np
import pandas as pd
import pytest

from pdgate.models.capital import Book, capital_table
from pdgate.models.options import CapitalOptions
from pdgate.models.pd.scale import RatingScale
from pdgate.models.stress.projection import Stressed, project
from pdgate.models.stress.scenario import Scenario


def test_totals_follow_survivors_count_a_firm_once_and_leave_out_the_unrated():
    rows = pd.DataFrame(
        {"firm_id": list("AABC"), "industry": list("xxyy"), "revenue": np.nan, "currency": None}
    )
    book = Book(rows, pd.DataFrame({"exposure": [100.0, 50, 10, 999], "lgd": 0.5}))
    baseline = np.array([[0.01, 0.02], [0.01, 0.02], [0.2, 0.2], [np.nan, np.nan]])
    scale = RatingScale(("good", "bad"), (0, 0.03, 1), (0.5, 0.5), 0.03)
    stressed = Stressed(Scenario(name="double", z=[-1, -1]), 2 * baseline)

    found = project(book, rows[["firm_id", "industry"]], baseline, stressed, scale, CapitalOptions())

    years = found.years.to_dict("list")
    assert (years["firms"], years["exposure"], years["downgraded"]) == ([2, 2], [160, 160], [0, 1])
    assert years["expected_defaults"] == pytest.approx([0.02 + 0.4, 0.98 * 0.04 + 0.6 * 0.4])
    assert years["default_rate"][1] == pytest.approx((0.98 * 0.04 + 0.6 * 0.4) / 1.58)
    assert years["expected_loss"] == pytest.approx([75 * 0.02 + 5 * 0.4, 75 * 0.98 * 0.04 + 5 * 0.6 * 0.4])
    assert years["rwa"][1] == pytest.approx(
        capital_table([0.04, 0.4], exposure=[147, 6], lgd=0.5)["rwa"].sum()
    )
    assert list(found.industries.groupby("year")["rwa"].sum()) == pytest.approx(years["rwa"])
    assert found.migration.query("baseline_grade != grade").to_numpy().tolist() == [
        ["double", 2, "x", "good", "bad", 1]
    ]
    assert found.firms.query("firm_id == 'C'")[["pd", "grade", "expected_loss", "rwa"]].isna().all(axis=None)
    assert found.firms["cumulative_pd"].iloc[-2] == pytest.approx(1 - 0.6**2)
