"""The ratios that DuckDB computes, against the simulator's own arithmetic and against cases by hand."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pdgate.core.errors import RefusedError
from pdgate.infra.settings.data import DataOptions
from pdgate.infra.settings.schema import Recipe
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import TableInputs, as_versions
from pdgate.infra.table.snapshot import content_digest, read_verified, write_snapshot
from pdgate.infra.table.split import usable_variables
from pdgate.models.simulation.population import simulate


def built(filings, defaults=None, **options):
    inputs = TableInputs(date(2026, 1, 1), as_versions("filings", filings), as_versions("defaults", defaults))
    return build_table(inputs, Recipe(data=DataOptions(**options)))


def one_row(**lines):
    return built(pd.DataFrame([{"firm_id": "A", "fiscal_year": 2020, **lines}])).rows.iloc[0]


def test_ratios_and_outcomes_agree_with_the_simulated_truth():
    population = simulate(firms=200, first_year=2012, last_year=2020, seed=1)
    table = built(
        population.filings,
        population.defaults,
        outcomes_from=date(2000, 1, 1),
        outcomes_until=date(2022, 3, 31),
    )
    both = table.frame.merge(population.truth, on=["firm_id", "fiscal_year"], suffixes=("", "_true"))

    assert len(both) == len(population.truth)
    assert both["default"].equals(both["default_true"])
    four_years = both.groupby("firm_id").cumcount() >= 3
    for name in ("CASH", "RETA", "SDBV", "ICR", "STA", "BSDD", "CFDD"):
        true = both.loc[four_years, f"{name}_true"]
        np.testing.assert_allclose(
            both.loc[four_years, name].clip(true.min(), true.max()), true, atol=1e-6, err_msg=name
        )


def test_ratios_by_hand():
    row = one_row(
        total_assets=200, total_liabilities=150, current_assets=80, current_liabilities=100, revenue=400,
        operating_income=14, depreciation=6, interest_expense=5, pretax_income=8, net_income=6,
        operating_cash_flow=30, market_cap=50,
    )  # fmt: skip
    expected = {
        "WCTA": -0.1, "CLCA": 1.25, "EBTA": 0.065, "ROA": 0.03, "ROS": 0.02, "BVTL": 1 / 3, "TLTA": 0.75,
        "EQA": 0.25, "ICR": 0.04, "FUTL": 0.08, "ETL": 20 / 150, "ETA": 0.1, "CFTL": 0.2, "TLMTA": 0.75,
    }  # fmt: skip
    assert row[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("lines", "ratio", "expected"),
    [
        ({"ebitda": 5, "interest_expense": 0}, "ICR", np.inf),
        ({"ebitda": -5, "interest_expense": 0}, "ICR", -np.inf),
        ({"short_term_debt": 5, "equity": -1}, "SDBV", np.inf),
        ({"ebitda": 5}, "ICR", np.nan),
        ({"ebitda": 5, "interest_paid": -1}, "ICR", 0.05),
    ],
)
def test_awkward_denominators_take_the_end_with_the_right_meaning(lines, ratio, expected):
    np.testing.assert_equal(one_row(**lines)[ratio], expected)


def test_the_run_says_what_it_derived_and_what_it_left_out():
    table = built(
        pd.DataFrame(
            {"firm_id": list("AB"), "fiscal_year": 2020, "total_assets": 9.0, "total_liabilities": 4.0}
        )
    )
    usable, left_out = usable_variables(table.frame, table.variables, DataOptions())

    assert "equity is derived as total_assets - total_liabilities in 2 of 2 rows." in table.notes
    assert "EQA" in {variable.name for variable in usable}
    assert left_out["CASH"].startswith("needs cash")


def test_kims_sample_names_each_exclusion():
    filings = pd.DataFrame(
        {"firm_id": "A", "fiscal_year": range(2010, 2016), "total_assets": 5e9, "founded": 1990}
    )
    filings = filings.assign(equity=[1e9] * 5 + [-1.0], revenue=[2e9] * 4 + [70e9, 2e9])
    reasons = built(filings, sample="kim").rows["excluded"].str.removeprefix("Kim's sample: ").tolist()
    assert reasons == [
        *["fewer than four consecutive statements"] * 3,
        "",
        "revenue over 60bn won",
        "equity not positive",
    ]


def test_a_snapshot_reads_back_whole_and_a_changed_one_is_refused(tmp_path):
    rows = built(simulate(firms=20, seed=2).filings).frame.reset_index(drop=True)
    digest = content_digest(rows)
    path = write_snapshot(tmp_path, rows, digest)
    pd.testing.assert_frame_equal(read_verified(tmp_path, digest), rows)

    rows.assign(ROA=rows["ROA"] * (1 + 1e-15)).to_parquet(path)
    with pytest.raises(RefusedError, match="no longer matches its hash"):
        read_verified(tmp_path, digest)


def test_ratios_are_the_same_when_a_firms_years_fall_in_different_chunks(monkeypatch):
    filings = simulate(firms=20, first_year=2012, last_year=2020, seed=2).filings
    whole = built(filings).rows
    monkeypatch.setattr("pdgate.infra.table.point_in_time._ROWS_AT_ONCE", 47)
    pd.testing.assert_frame_equal(built(filings).rows, whole, check_exact=True)
