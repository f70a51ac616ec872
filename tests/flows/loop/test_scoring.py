import mlflow
import numpy as np
import pandas as pd
import pytest

from pdgate.core.spreadsheet import write_csv
from pdgate.models.line_items import LINE_ITEMS
from tests.flows.loop.steps import load, scores


def test_score_gives_each_firms_latest_filing_with_its_corrections(one_champion, pdgate, population):
    latest = scores(pdgate, one_champion).set_index("firm_id")
    assert list(latest.columns[:7]) == [
        "fiscal_year",
        "pd",
        "grade",
        "model_version",
        "reason_1",
        "reason_2",
        "reason_3",
    ]
    assert (
        latest["fiscal_year"].to_dict()
        == population.filings.groupby("firm_id")["fiscal_year"].max().to_dict()
    )
    assert set(latest.index[latest["has_defaulted"]]) == set(population.defaults["firm_id"])
    assert latest.nlargest(20, "pd")["reason_1"].notna().all()

    newest = population.filings.query("fiscal_year == 2023")
    row = newest.loc[[(newest["cash"] / newest["total_assets"] - 0.1).abs().idxmin()]]
    load(one_champion, filings=row.assign(cash=0.0, filed_on=pd.Timestamp("2024-09-01")))
    moved = scores(pdgate, one_champion).set_index("firm_id")["pd"] - latest["pd"]
    assert moved[moved != 0].index.tolist() == row["firm_id"].tolist()
    assert moved.max() > 0


def test_a_file_of_unknown_firms_scores_as_their_twins_in_the_warehouse(
    one_champion, pdgate, population, tmp_path
):
    firms = population.filings["firm_id"].drop_duplicates().head(30)
    twins = population.filings[population.filings["firm_id"].isin(firms)].sample(frac=1, random_state=0)
    expected = twins[["firm_id", "fiscal_year"]].merge(scores(pdgate, one_champion, "--all"))
    broken = twins.head(1).assign(firm_id="=broken", total_assets=-5.0)
    write_csv(pd.concat([broken, twins.assign(firm_id="new " + twins["firm_id"])]), tmp_path / "new.csv")

    scored = scores(pdgate, one_champion, tmp_path / "new.csv")

    assert scored["pd"].tolist()[1:] == expected["pd"].tolist()
    assert scored.loc[0, "firm_id"] == "'=broken"
    assert np.isnan(scored.loc[0, "pd"])
    assert "total_assets" in scored.loc[0, "problem"]


def test_a_pd_on_missing_or_extreme_inputs_says_so(one_champion, pdgate, population, tmp_path):
    row = population.filings.tail(1)
    odd = [
        row.assign(firm_id="gap", cash=np.nan),
        row.assign(firm_id="far", revenue=row["revenue"] / 500),
    ]
    write_csv(pd.concat(odd), tmp_path / "odd.csv")
    scored = scores(pdgate, one_champion, tmp_path / "odd.csv", "--scenarios").set_index("firm_id")
    assert "CASH" in scored.loc["gap", "imputed"]
    assert "Ssize" in scored.loc["far", "out_of_range"]
    assert scored["pd_recession"].equals(scored["pd"])  # a plain logit does not depend on the phase


def test_no_way_of_scoring_gives_a_pd_on_insufficient_data(one_champion, pdgate, population, tmp_path):
    whole = population.filings.query("fiscal_year == 2023").tail(1).assign(firm_id="whole")
    amounts = whole.columns.intersection(LINE_ITEMS)
    bare = whole.assign(firm_id="bare", **dict.fromkeys(amounts.drop("total_assets"), np.nan))
    tiny = whole.assign(firm_id="tiny", **(whole[amounts] * 100 / whole["total_assets"].item()))
    filings = pd.concat([whole, bare, tiny], ignore_index=True)
    write_csv(filings, tmp_path / "new.csv")
    from_file = scores(pdgate, one_champion, tmp_path / "new.csv", "--variables", "--as-of", "2024-06-30")
    assert from_file["status"].tolist() == ["rated", "insufficient_data", "insufficient_data"]
    assert from_file.loc[1:, ["pd", "grade", "reason_1"]].isna().all(axis=None)

    mlflow.set_tracking_uri(pdgate("status", "--json").json["tracking_uri"])
    model = mlflow.pyfunc.load_model("models:/pdgate@champion")
    load(one_champion, filings=filings)
    in_warehouse = scores(pdgate, one_champion).set_index("firm_id").loc[filings["firm_id"]]
    assert list(model.predict(filings)) == ["pd", "grade"]
    for other in (*(model.predict(rows, {"problems": True}) for rows in (filings, from_file)), in_warehouse):
        assert other["pd"].tolist() == pytest.approx(from_file["pd"].tolist(), rel=1e-12, nan_ok=True)
        assert other["problem"].fillna("").tolist() == from_file["problem"].fillna("").tolist()

    as_validated = scores(pdgate, one_champion, "--all").set_index("firm_id")
    assert as_validated["pd"].notna().all()
    assert as_validated.loc["bare", "status"] == "insufficient_data"


def test_capital_follows_the_exposures(one_champion, pdgate, tmp_path):
    alive = scores(pdgate, one_champion).query("not has_defaulted").head(2)
    book = alive[["firm_id"]].assign(exposure=[1000.0, 250.0], lgd=[0.2, None])
    book.to_csv(tmp_path / "book.csv", index=False)
    command = ("capital", "--exposures", tmp_path / "book.csv", "--out", tmp_path / "capital.csv", "--json")

    totals = pdgate(*command).json

    assert totals["expected_loss"] == pytest.approx(alive["pd"] @ np.array([1000 * 0.2, 250 * 0.45]))
    assert totals["capital"] == pytest.approx(0.08 * totals["rwa"])
    book.assign(lgd=45).to_csv(tmp_path / "book.csv", index=False)
    assert "row 2, column lgd" in pdgate(*command, status=2).err
    assert pdgate("capital", "--out", tmp_path / "all.csv", "--json").json["rows"] > 600
