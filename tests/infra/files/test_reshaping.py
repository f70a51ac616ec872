"""Mappings that reshape, filter, translate and add up."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdgate.core.errors import InputError
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions

BY_YEARS, BY_ITEMS = {"layout": "years_in_headers"}, {"layout": "items_in_rows"}
KEYS = st.tuples(
    st.sampled_from(["A", "B", "007"]), st.integers(2018, 2021), st.sampled_from(["cash", "revenue"])
)


def as_years_in_headers(facts):
    wide = facts.pivot(index="firm_id", columns=["item", "year"], values="amount")
    return wide.set_axis([f"{item}_{year}" for item, year in wide.columns], axis="columns"), BY_YEARS


def as_items_in_rows(facts):
    return facts.pivot(index=["firm_id", "item"], columns="year", values="amount"), {
        **BY_ITEMS,
        "item": "item",
    }


def as_a_row_for_each_value(facts):
    return facts.set_index("firm_id"), {**BY_ITEMS, "item": "item", "value": "amount"}


@pytest.mark.parametrize("lay_out", [as_years_in_headers, as_items_in_rows, as_a_row_for_each_value])
@given(amounts=st.dictionaries(KEYS, st.integers(0, 3000), min_size=1))
def test_what_pandas_spreads_out_is_gathered_again(tmp_path_factory, lay_out, amounts):
    facts = pd.DataFrame(
        [(*key, amount) for key, amount in amounts.items()], columns=["firm_id", "year", "item", "amount"]
    )
    table, shape = lay_out(facts)
    table.to_csv(path := tmp_path_factory.getbasetemp() / "spread.csv")
    (batch,) = read_batches(path, FileOptions(), mapping=FileMapping.model_validate({"reshape": shape}))
    assert batch.rows.set_index(["firm_id", "fiscal_year"]).stack().dropna().to_dict() == amounts


def test_an_amount_with_no_year_is_not_copied_to_every_year(read):
    batch = read(
        "Client,Sales,2019 Bilanz,2020 Bilanz\nA,9,5,6\n",
        reshape=BY_YEARS,
        columns={"firm_id": "Client", "total_assets": "Bilanz"},
    )
    assert batch.rows.to_dict("list") == {
        "firm_id": ["A", "A"],
        "fiscal_year": [2019, 2020],
        "total_assets": [5, 6],
    }
    assert "Not loaded: Sales" in batch.notes[-1]


def test_a_statement_with_units_by_row_and_its_id_in_the_name(read, save):
    text = "Line;Unit;FY2020\nAssets;EUR thousands;1,5\nOther;;1\nOther;;2\nSales;EUR millions;2\n"
    batch = read(save(text, "client 17.csv"), reshape=BY_ITEMS, id_from_file_name=r"client (\d+)")
    assert batch.rows.to_numpy().tolist() == [["17", 2020, "EUR", 1500, 2e6]]
    with pytest.raises(InputError, match="two values of Sales for FY2020"):
        read("Line,FY2020\nSales,1\nSales,2\n", reshape=BY_ITEMS, id_from_file_name=True)


@pytest.mark.parametrize(
    ("text", "shape"),
    [("id,cash 2019,cash 2020 (est.)\nA,1,2\n", BY_YEARS), ("Line,2019,2020 (est.)\ncash,1,2\n", BY_ITEMS)],
)
def test_a_period_with_a_remark_is_neither_read_nor_passed_over(read, text, shape):
    with pytest.raises(InputError, match="its period has a remark"):
        read(text, reshape=shape, id_from_file_name=True)


def test_rows_are_chosen_by_their_cells_and_dates_however_written(read):
    text = "id,period_end,Book,sales\nA,31/12/2020,actual,1\nA,30/06/2020,Actual,2\n"
    text += "A,31/12/2020,Plan B,3\nB,soon,actual,4\n"
    batch = read(text, keep={"period_end": "*-12-31"}, drop={"Book": ["plan*"]})
    assert batch.rows["revenue"].tolist() == [1, 4]
    assert [cell.text for cell in batch.unreadable] == ["soon"]


def test_a_sum_needs_all_its_parts_and_fills_only_gaps(read):
    text = "id,year,liabilities,Short (000),Long\nA,2020,,1,20\nB,2020,,1,\nC,2020,7,1,2\n"
    batch = read(text, sums={"total_liabilities": ["Short", "Long"]})
    assert batch.rows["total_liabilities"].fillna(-1).tolist() == [1020, -1, 7] and batch.variables == {}


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ('[keep]\nBok = "x"', "no column 'Bok'"),
        ('[sums]\nrevenue = ["sales", "fees"]', "no column 'fees'"),
        ('[sums]\nrevenu = ["sales"]', "nearest is revenue"),
        ('[keep]\nid = "B"', "no row left"),
        ('[reshape]\nlayout = "years_in_headers"', "an item and a year"),
        ('[reshape]\nlayout = "items_in_rows"', "is a year or a date"),
        ('[reshape]\nlayout = "years_in_headers"\npattern = "(x)"', "needs the groups"),
        ('id_from_file_name = "("', "not a regular expression"),
    ],
)
def test_a_mistake_in_these_keys_is_named(save, mapping, cause):
    with pytest.raises(InputError, match=cause):
        read_batches(save("id,year,sales\nA,2020,1\n"), FileOptions(), mapping=save(mapping, "mapping.toml"))


def test_a_sparse_table_cannot_spread_past_the_limit(save):
    path = save("id,year,item,amount\n" + "".join(f"F{n},2020,line{n},1\n" for n in range(300)))
    mapping = FileMapping.model_validate({"reshape": {**BY_ITEMS, "item": "item", "value": "amount"}})
    with pytest.raises(InputError, match="90,000 cells"):
        read_batches(path, FileOptions(max_unzipped_mb=1), mapping=mapping)
