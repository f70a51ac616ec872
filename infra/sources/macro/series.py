"""Observations in FRED's CSV and in ECOS's JSON. Both date a period by its first day."""

import csv
import math
import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from pdgate.infra.settings.sources import MacroOptions
from pdgate.infra.sources.records import Json, Records, name_some

_ECOS_CYCLES = {"A": r"\d{4}", "Q": r"\d{4}Q[1-4]", "M": r"\d{6}", "D": r"\d{8}"}


class Observation(NamedTuple):
    """A value of the series that its service knows as `code`."""

    code: str
    day: date
    value: float
    published: date | None = None


def read_fred(text: str) -> list[Observation]:
    header, *rows = csv.reader(text.removeprefix("\ufeff").splitlines())
    if len(header) < 2 or header[0] not in ("observation_date", "DATE"):
        raise ValueError("it does not begin with FRED's header")
    observations = []
    for number, row in enumerate(rows, start=2):
        if not any(row):
            continue
        try:
            day = date.fromisoformat(row[0])
            cells = zip(header[1:], row[1:], strict=True)
            observations += [
                Observation(code, day, _number(cell)) for code, cell in cells if cell not in ("", ".")
            ]
        except ValueError:
            raise ValueError(f"row {number} is not a date and a number for each series") from None
    return observations


def read_fred_vintages(code: str, rows: Iterable[Json], first_vintage: date) -> list[Observation]:
    """Each value from the day of its publication, and again whenever it was revised.

    The first vintage holds all earlier periods, with no word of when they came out. They are dated by their
    periods, to which the usual publication lag is then added.
    """
    observations: list[Observation] = []
    for day, since, text in sorted((row["date"], row["realtime_start"], row["value"]) for row in rows):
        if text != ".":
            period, published = date.fromisoformat(day), date.fromisoformat(since)
            dated = min(period, published) if published <= first_vintage else published
            value = Observation(code, period, _number(text), dated)
            # A request's first vintage repeats the values that stood at the time.
            if not observations or observations[-1][:3] != value[:3]:
                observations.append(value)
    return observations


def read_ecos(rows: Iterable[Json]) -> list[Observation]:
    observations = []
    for row in rows:
        if row["DATA_VALUE"] not in (None, "", "-"):
            cycle, day = _ecos_period(row["TIME"])
            items = [item for level in range(1, 5) if (item := (row.get(f"ITEM_CODE{level}") or "").strip())]
            code = "/".join([row["STAT_CODE"], cycle, *items])
            observations.append(Observation(code, day, _number(str(row["DATA_VALUE"]).replace(",", ""))))
    return observations


def ecos_time(day: date, cycle: str) -> str:
    """The period that holds `day`, as ECOS writes it."""
    quarter = (day.month + 2) // 3
    return {"A": f"{day:%Y}", "Q": f"{day:%Y}Q{quarter}", "M": f"{day:%Y%m}", "D": f"{day:%Y%m%d}"}[cycle]


def macro_records(observations: Iterable[Observation], options: MacroOptions | None, source: str) -> Records:
    """Rows under the names that the settings give to the codes, or else under the codes."""
    series: Mapping[str, str] = options.series if options else {}
    scale: Mapping[str, float] = options.scale if options else {}
    records, unnamed = Records(), set[str]()
    for code, day, value, published in observations:
        names = [name for name, configured in series.items() if configured == code]
        if not names:
            unnamed.add(code)
        records.macro += [
            {"series": name, "date": day, "value": value * scale.get(name, 1)}
            | ({"published_on": published} if published else {})
            for name in names or [code]
        ]
    if unnamed:
        records.notes.append(
            f"Stored under the service's own code: {name_some(unnamed)}. To load a series as real_gdp, "
            f"cpi or another name, add it to sources.{source}.series."
        )
    return records


def _number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"{text!r} is not a number")
    return value


def _ecos_period(time: str) -> tuple[str, date]:
    cycle = next((cycle for cycle, pattern in _ECOS_CYCLES.items() if re.fullmatch(pattern, time)), None)
    if cycle is None:
        raise ValueError(f"the period {time!r} is not a year, quarter, month or day")
    month = 3 * int(time[5]) - 2 if cycle == "Q" else int(time[4:6] or 1)
    return cycle, date(int(time[:4]), month, int(time[6:] or 1))
