import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.flows.risk.events import read_events
from pdgate.infra.settings.files import FileOptions


def read(tmp_path, text):
    (tmp_path / "downgrades.csv").write_text(text)
    return read_events(tmp_path / "downgrades.csv", FileOptions())


def test_ids_keep_their_zeros_and_other_columns_are_ignored(tmp_path):
    events = read(tmp_path, "notches,event_date,firm_id\n2,2020-03-31,007\n")
    assert events.to_numpy().tolist() == [["007", pd.Timestamp("2020-03-31")]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("firm_id,when\nA,2020-03-31\n", "no column event_date.*firm_id, when"),
        ("firm_id,event_date\nA,2020-03-31\nB,\n", "row 3: event_date is empty"),
        ("firm_id,event_date\n,2020-03-31\n", "row 2: firm_id is empty"),
        ("firm_id,event_date\nA,soon\n", "row 2.*soon"),
    ],
)
def test_an_unusable_list_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
