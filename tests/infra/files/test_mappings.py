import re
from pathlib import Path

import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.files.mapping import load_mapping
from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions

OWN = "Customer,Yr,Assets,Interest,Late,Branch,State\nA,2020,1.5,-0.25,3,12,bust\nB,2020,2,-0.5,-999,14,ok\n"
PAGE = Path(__file__).resolve().parents[3] / "docs" / "your-data.md"


def test_the_mapping_in_the_manual(save):
    example = re.search(r"```toml\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1]
    (batch,) = read_batches(save(OWN), FileOptions(), mapping=save(example, "mapping.toml"))
    assert batch.rows.fillna({"late_payments": -1}).to_dict("list") == {
        "firm_id": ["A", "B"],
        "fiscal_year": [2020, 2020],
        "currency": ["EUR", "EUR"],
        "total_assets": [1500, 2000],
        "interest_expense": [250, 500],
        "default": [True, False],
        "late_payments": [3, -1],
    }
    assert (batch.variables, batch.notes) == ({"late_payments": 1}, ())


def test_the_row_rules_in_the_manual(save):
    example = re.findall(r"```toml\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1]
    text = "id,period_end,Scenario,Segment,basis,Short-term,Long-term\n" + "".join(
        f"A,{row},G,1,2\n"
        for row in ("2020-12-31,actual,retail", "2021-12-31,plan,retail", "2022-12-31,actual,banking")
    )
    (batch,) = read_batches(save(text), FileOptions(), kind="filings", mapping=save(example, "mapping.toml"))
    assert batch.rows[["fiscal_year", "basis", "total_liabilities"]].to_numpy().tolist() == [
        [2020, "consolidated", 3]
    ]


@pytest.mark.parametrize(
    ("marks", "flags"),
    [
        ("this_row", [False, True, True, False]),
        ("every_row", [False, False, True, False]),
        ("from_this_row_on", [False, True, pd.NA, False]),
    ],
)
def test_what_a_flag_marks(read, marks, flags):
    text = "firm_id,year,default\nA,2018,0\nA,2019,1\nA,2020,1\nB,2020,0\n"
    assert read(text, default={"marks": marks}).rows["default"].tolist() == flags


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 2", "Upgrade pdgate"),
        ("units_of = 3", "units_of"),
        ('[columns]\ntotal_asets = "Assets"', "The nearest is total_assets"),
        ('[columns]\nrevenue = "Sales"', "has no column 'Sales'"),
        ('[columns]\nrevenue = "Assets"\ncash = "Assets"', "for both revenue and cash"),
        ("outcomes_from = 2020-01-01\noutcomes_until = 2010-01-01", "is after"),
    ],
)
def test_a_mistake_in_a_mapping_is_named(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_batches(save(OWN), FileOptions(), kind="filings", mapping=save(text, "mapping.toml"))


def test_the_draft_for_unknown_columns_loads_the_file(save, tmp_path):
    path = save('Customer,Yr,Total asets,"Late ""days""",Note\nA,2020,5,3,x\nB,2021,6,4,y\n')
    with pytest.raises(InputError, match="draft mapping") as refusal:
        read_batches(path, FileOptions(), drafts=tmp_path / "drafts")
    (draft,) = (tmp_path / "drafts").iterdir()
    assert str(draft) in str(refusal.value)
    (batch,) = read_batches(path, FileOptions(), mapping=draft)
    assert batch.rows.to_dict("list") == {
        "firm_id": ["A", "B"],
        "fiscal_year": [2020, 2021],
        "total_assets": [5, 6],
        'Late "days"': [3, 4],
    }


def test_only_measurements_become_variables_unasked(read):
    rows = "".join(f"F{n},2020,{n % 7}.5,{n},{n % 2},0{n},{n % 3},{n % 5},x\n" for n in range(120))
    batch = read("firm_id,year,margin,counter,target,postal,branch_code,loans (USD),note\n" + rows)
    assert batch.variables == {"margin": None}
    assert "Not loaded: counter, target, postal, branch_code, loans (USD), note" in batch.notes[-1]


def test_a_variable_in_use_is_known_in_any_spelling(save):
    path = save("firm_id,year,LATE DAYS\nA,2020,3\nB,2020,many\n")
    (batch,) = read_batches(path, FileOptions(), variables=["late_days"])
    assert batch.rows["late_days"].iloc[0] == 3
    assert [(cell.row, cell.column) for cell in batch.unreadable] == [(3, "late_days")]


def test_rows_without_ids_are_known_again_in_another_order(read):
    lines = ["0.1,0", "0.2,1", "0.2,1"]
    first, second = (read("\n".join(["margin,default", *order])) for order in (lines, lines[::-1]))
    assert first.undated and first.rows["firm_id"].is_unique
    assert set(first.rows["firm_id"]) == set(second.rows["firm_id"])


def test_an_unknown_mapping_lists_the_shipped_ones():
    with pytest.raises(InputError, match="us-bankruptcy"):
        load_mapping("us")


def test_the_us_layout_is_recognised_and_read(save):
    cells = ",".join(map(str, range(1, 19)))
    header = "company_name,status_label,year," + ",".join(f"X{n}" for n in range(1, 19))
    path = save(f"{header}\nC_1,failed,2005,{cells}\nC_1,failed,2006,{cells}\n")
    with pytest.raises(InputError, match="--mapping us-bankruptcy"):
        read_batches(path, FileOptions())
    (batch,) = read_batches(path, FileOptions(), mapping="us-bankruptcy")
    assert batch.rows["default"].tolist() == [False, True]
    assert batch.rows[["revenue", "total_assets", "total_liabilities"]].iloc[0].tolist() == [9e6, 10e6, 17e6]


def test_the_public_us_file_has_its_published_counts(shared):
    path = shared / "data" / "us" / "american_bankruptcy.csv.gz"
    (batch,) = read_batches(path, FileOptions(), mapping="us-bankruptcy")
    rows = batch.rows
    assert (len(rows), rows["firm_id"].nunique(), rows["default"].sum()) == (78_003, 8971, 609)
    assert rows["total_assets"].to_numpy() == pytest.approx(pd.read_csv(path)["X10"].to_numpy() * 1e6)
