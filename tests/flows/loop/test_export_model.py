"""`export-model` on what `score --variables` writes."""

import duckdb
import numpy as np
import pandas as pd
import pytest


@pytest.mark.parametrize(("version", "file"), [(1, "variables.csv"), (2, "variables.parquet")])
def test_the_query_agrees_with_score(two_champions, pdgate, population, tmp_path, version, file):
    filings = population.filings[population.filings["fiscal_year"] >= 2021].reset_index(drop=True)
    withheld = filings.columns.difference(["firm_id", "fiscal_year", "total_assets"])
    filings.loc[:20, filings[withheld].select_dtypes("float").columns] = np.nan
    filings.to_csv(tmp_path / "filings.csv", index=False)
    pdgate("score", tmp_path / "filings.csv", "--version", version, "--variables", "--out", tmp_path / file)
    chosen = ["--version", 1] if version == 1 else []
    printed = pdgate("export-model", *chosen, "--format", "sql").out
    result = pdgate("export-model", *chosen, "--out", tmp_path / "model.sql", "--json").json
    assert printed == result["sql"] == (tmp_path / "model.sql").read_text(encoding="utf-8")
    assert result["model_version"] == version

    with duckdb.connect() as connection:
        scores = connection.sql(f"FROM '{tmp_path / file}'")
        scores.select(*(f'"{name}"' for name in result["columns"])).to_table("variables")
        both = pd.merge(scores.df(), connection.sql(printed).df(), on=["firm_id", "fiscal_year"])
    assert len(both) == len(filings) > both["pd_x"].count() > 0
    np.testing.assert_allclose(both["pd_y"], both["pd_x"], rtol=1e-11)
    assert both["grade_y"].dropna().tolist() == both["grade_x"].dropna().astype(str).tolist()


def test_without_a_champion_there_is_nothing_to_export(pdgate, tmp_path):
    ran = pdgate("export-model", "--out", tmp_path / "model.sql", status=None)
    assert ran.status in (2, 3)
    assert "champion" in ran.err
    assert not (tmp_path / "model.sql").exists()
