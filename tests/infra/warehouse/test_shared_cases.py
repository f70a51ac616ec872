"""Exports in the vendors' layouts that were once misread or refused, with their right values."""

from typing import NamedTuple

import pandas as pd
import pytest

from pdgate.commands.validate import COLUMN_TYPES
from pdgate.core.errors import InputError
from pdgate.infra.files.read import read_batches, read_table
from pdgate.infra.settings.files import FileOptions
from pdgate.infra.warehouse.landing import land_all

M = 1e6


class Case(NamedTuple):
    """`files` may end in a mapping. Each of `right` has the first of `columns` of one stored record."""

    files: str
    records: int
    columns: str
    right: list[tuple]
    note: str = ""
    held: int = 0
    variables: tuple[str, ...] = ()


COMPUSTAT = [
    ("900101", 2020, "2020-06-30", "USD", 812.5 * M, 470.25 * M, 955.125 * M),
    ("900102", 2020, "2021-03-31"),
]
CSMAR = [("2021-12-31", "consolidated", 860 * M), ("2021-12-31", "separate", 620 * M)]
OF_COMPUSTAT = "firm_id fiscal_year period_end currency total_assets total_liabilities revenue"
CASES = [
    Case(
        "ts2000-no-unit.csv",
        3,
        "firm_id fiscal_year total_assets",
        [("990010", 2021, 84_200 * M)],
        "by 1,000",
    ),
    Case(
        "ts2000-summary-headers.csv",
        2,
        "fiscal_year total_assets total_liabilities operating_cash_flow",
        [(2022, 43_500 * M, 27_200 * M, -950 * M)],
    ),
    Case("merge-1.csv merge-2.csv", 2, "firm_id equity", [("990050", 15_000 * M), ("990040", None)], held=1),
    Case("compustat.csv", 4, OF_COMPUSTAT, COMPUSTAT),
    Case("compustat.csv compustat.toml", 4, OF_COMPUSTAT, COMPUSTAT),
    Case(
        "simfin-balance.csv",
        3,
        "firm_id fiscal_year period_end filed_on",
        [("CVLQ", 2020, "2021-03-31", "2021-05-27")],
    ),
    Case(
        "year-end-change.csv",
        6,
        "firm_id period_end revenue",
        [("JUN1", "2021-06-30", 1260)],
        "JUN1 to 2021-12-31",
    ),
    Case(
        "reverse-merger.csv",
        10,
        "fiscal_year total_assets",
        [(2019, 74 * M), (2020, 79 * M), (2021, 83 * M)],
        "reverse merger",
    ),
    Case(
        "orbis-wide.xlsx",
        3,
        "firm_id fiscal_year net_income currency total_assets equity revenue",
        [("DE9900000011", 2019, 150_000, "EUR", 5.4 * M, 1.9 * M, 8.8 * M), ("DE9900000011", 2018, None)],
    ),
    Case(
        "yahoo-MRWQ.csv",
        2,
        "firm_id period_end total_assets total_liabilities equity",
        [("MRWQ", "2023-09-30", 720 * M, 430 * M, 290 * M)],
    ),
    Case(
        "ecos-download.csv",
        6,
        "date value",
        [(f"2022-0{n % 3 + 1}-01", rate) for n, rate in enumerate([2.11, 2.24, 2.43, 2.71, 2.88, 3.12])],
    ),
    Case("csmar.csv", 2, "period_end basis total_assets", CSMAR),
    Case("csmar.csv csmar.toml", 2, "period_end basis total_assets", CSMAR),
    Case(
        "delisting-panel.csv",
        2,
        "firm_id default_date",
        [("P04", "2019-05-14"), ("P09", "2021-10-06")],
        "10 rows",
    ),
    Case(
        "kind-delisted.xls",
        2,
        "firm_id default_date reason",
        [("990110", "2022-06-17"), ("990120", "2021-11-02", "최종부도")],
        "피흡수합병",
    ),
    Case(
        "ratios.arff ratios.toml",
        4,
        "Attr1 Attr2 default fiscal_year",
        [(0.034, None, False, None), (-0.21, 0.96, True)],
        variables=("Attr1", "Attr2"),
    ),
]


@pytest.fixture
def cases(shared):
    return shared / "cases"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.files)
def test_the_right_values_are_stored(cases, workspace, warehouse, case):
    paths = [cases / name for name in case.files.split()]
    mapping = paths.pop() if paths[-1].suffix == ".toml" else None
    for path in paths:
        (landed,) = land_all(workspace, read_batches(path, FileOptions(), mapping=mapping))
    stored = warehouse.read(landed.kind)[case.columns.split()]
    plain = [
        tuple(
            None if pd.isna(cell) else str(cell.date()) if isinstance(cell, pd.Timestamp) else cell
            for cell in row
        )
        for row in stored.itertuples(index=False)
    ]
    assert (len(plain), landed.quarantined) == (case.records, case.held)
    for right in case.right:
        assert right in [row[: len(right)] for row in plain]
    assert case.note in " ".join(landed.notes)
    assert tuple(warehouse.own_variables()) == case.variables


@pytest.mark.parametrize(
    ("name", "kind", "cause"),
    [("macro-same-header.csv", "macro", "'rate'"), ("prices-no-market-cap.csv", None, "price times")],
)
def test_the_refusals_name_their_cause(cases, name, kind, cause):
    with pytest.raises(InputError, match=cause):
        read_batches(cases / name, FileOptions(), kind=kind)


def test_the_draft_keeps_both_bases(cases, tmp_path):
    read_batches(cases / "draft-basis.csv", FileOptions(), drafts=tmp_path)
    (draft,) = tmp_path.iterdir()
    batches = read_batches(cases / "draft-basis.csv", FileOptions(), mapping=draft)
    firsts = [batch.rows[["basis", "total_assets"]].iloc[0].tolist() for batch in batches]
    assert firsts == [["consolidated", 90_000 * M], ["separate", 61_000 * M]]


def test_validate_finds_the_grades_and_names_the_mapping(cases, pdgate):
    grades = read_table(cases / "validate-ratings.csv", COLUMN_TYPES, FileOptions())["grade"]
    assert grades.value_counts().to_dict() == {"RG1": 150, "RG2": 120, "RG3": 80, "RG4": 50}
    assert "--mapping" in pdgate("validate", cases / "validate-unknown-headers.csv", status=2).err
