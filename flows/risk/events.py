"""A user's list of events other than default, such as downgrades, for the early-warning study."""

from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.infra.files.read import read_table
from pdgate.infra.settings.files import FileOptions


def read_events(path: Path, options: FileOptions) -> pd.DataFrame:
    """`firm_id` and `event_date`, a row for each event. They stay out of the warehouse, and of every PD."""
    events = read_table(path, {"firm_id": "text", "event_date": "date"}, options)
    for column in ("firm_id", "event_date"):
        if column not in events:
            raise InputError(
                f"{path.name} has no column {column}. A list of events needs firm_id and event_date, and "
                f"this has {', '.join(events.attrs['headers'])}."
            )
        if len(empty := events.index[events[column].isna()]):
            raise InputError(f"{path.name}, row {empty[0]}: {column} is empty. Fill it in or delete the row.")
    return events[["firm_id", "event_date"]].reset_index(drop=True)
