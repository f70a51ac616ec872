import pandas as pd
import pytest

from pdgate.infra.scoring.frames import UnreadableCellsError, typed_filings


def test_a_frame_is_read_as_a_file_would_be():
    given = {
        "firm_id": " 001 ",
        "period_end": "2024-01-02T00:00:00+09:00",
        "currency": "krw",
        "basis": "연결",
    }
    read = typed_filings(pd.DataFrame([{**given, "cash": "12.5", "equity": "", "listed": "False"}]), []).iloc[
        0
    ]
    shown = ["firm_id", "fiscal_year", "currency", "basis", "cash", "listed"]
    assert read[shown].tolist() == ["001", 2023, "KRW", "consolidated", 12.5, False]
    assert pd.isna(read["equity"])


@pytest.mark.parametrize(
    ("given", "year"), [({"fiscal_year": 2023}, 2023), ({"period_end": None}, 0), ({}, 0)]
)
def test_a_frame_needs_no_period_end(given, year):
    read = typed_filings(pd.DataFrame([{"firm_id": 1, "cash": 1, **given}]), [])
    assert read["fiscal_year"].fillna(0).tolist() == [year]


def test_every_cell_that_cannot_be_read_is_named():
    frame = pd.DataFrame(
        {"firm_id": ["A", None], "fiscal_year": [2023.5, 2023], "cash": [1, "lots"], "age": ["old", 3]},
        index=[7, 8],
    )
    with pytest.raises(UnreadableCellsError, match="Row 8, column firm_id") as raised:
        typed_filings(frame, ["age"])
    found = {(cell.row, cell.column) for cell in raised.value.cells}
    assert found == {(8, "firm_id"), (7, "fiscal_year"), (8, "cash"), (7, "age")}
