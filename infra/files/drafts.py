"""A first mapping for a file whose columns are not all known, for its owner to check and finish."""

import difflib
import hashlib
import json
import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from pathlib import Path

from pdgate.core import atomic
from pdgate.infra.files.columns.headers import VOCABULARY, same_header
from pdgate.infra.files.columns.sheet import Sheet
from pdgate.infra.files.mapping import MAPPING_VERSION, FileMapping, load_mapping, shipped_mappings
from pdgate.infra.mappings.headers import OUTCOME_HINTS

_SAMPLE_ROWS = 200
_PERIOD = re.compile(r"(?i)(fy ?)?(19|20)\d\d([-/]\d\d?|([-/.]\d\d?){2}.*)?|\d\d?[-/.]\d\d?[-/.](19|20)\d\d")
_NUMBER = re.compile(r"[-+(△]?[\d.,]+(e[-+]?\d+)?[%)]?|\?|n/?a|nan|null|-", re.IGNORECASE)


def sample(sheet: Sheet, place: int) -> list[str]:
    """The first cells of a column that are not empty."""
    column = sheet.columns[place]
    return [cell for row in range(min(len(sheet.rows), _SAMPLE_ROWS)) if (cell := column.cell(row))]


def holds_periods(sheet: Sheet, place: int) -> bool:
    cells = sample(sheet, place)
    return bool(cells) and all(map(_PERIOD.fullmatch, cells))


def holds_numbers(sheet: Sheet, place: int) -> bool:
    cells = sample(sheet, place)
    return bool(cells) and all(map(_NUMBER.fullmatch, cells))


def offer(
    sheet: Sheet,
    mapping: FileMapping,
    kind: str,
    places: Mapping[str, int],
    wanted: Collection[str],
    folder: Path | None,
) -> str:
    """A sentence that names a shipped mapping that fits, or else a draft written to `folder`."""
    headers = {same_header(header.text) for header in sheet.headers}
    for name in shipped_mappings():
        if set(map(same_header, (shipped := load_mapping(name)).headers)) <= headers and shipped != mapping:
            return f"The mapping {name} fits these columns: add --mapping {name}."
    if folder is None:
        return "A mapping file can say which column is which; see docs/your-data.md."
    text = _draft(sheet, mapping, kind, places, wanted)
    # Named by its content, so that a draft which is being edited is never written over.
    stem = re.sub(r"[^A-Za-z0-9_-]+", "", sheet.origin.split(".")[0])[:40] or "mapping"
    path = folder / f"{stem}-{hashlib.sha256(text.encode()).hexdigest()[:6]}.toml"
    if not path.exists():
        atomic.write_text(path, text)
    return f"Check the draft mapping {path}, then load the file with --mapping."


def _draft(
    sheet: Sheet, mapping: FileMapping, kind: str, places: Mapping[str, int], wanted: Collection[str]
) -> str:
    def header(place: int) -> str:
        return _toml(sheet.headers[place].text)

    spare = [at for at, one in enumerate(sheet.headers) if at not in places.values() and one.text]
    guesses = _guesses(sheet, spare, [name for name in wanted if name not in places], kind, places)
    spare = [
        place
        for place in spare
        if place not in guesses.values() and sheet.headers[place].text not in mapping.ignore
    ]
    numeric = [place for place in spare if kind == "filings" and holds_numbers(sheet, place)]
    ignored = [*map(_toml, mapping.ignore), *(header(place) for place in spare if place not in numeric)]
    undated = kind == "filings" and not {"fiscal_year", "period_end"} & {*places, *guesses}
    said = mapping.model_dump(
        exclude_defaults=True, exclude={"version", "kind", "ignore", "columns", "variables"}
    )
    tables = {name: said.pop(name) for name in ("units", "constants", "default") if name in said}
    lines = [
        f"# A draft for {_toml(sheet.origin)}. Check every line; docs/your-data.md explains them.",
        f"version = {MAPPING_VERSION}",
        f"kind = {_toml(kind)}",
        *(f"{key} = {_toml(value)}" for key, value in said.items()),
        *([] if "unit" in said else ["# unit = 1000  # if amounts are in thousands"]),
        *(["# undated = true  # if the file has no year"] if undated and "undated" not in said else []),
        f"ignore = [{', '.join(ignored)}]",
        "\n[columns]",
        *(
            f"{name} = {header(place)}"
            for name, place in places.items()
            if sheet.headers[place].basis is None
        ),
        *(f"{name} = {header(place)}  # a guess" for name, place in guesses.items()),
        *(f'# {name} = ""' for name in wanted if name not in places and name not in guesses),
    ]
    if numeric:
        lines.append('\n[variables]  # "+" if a higher value means more risk, "-" if less, "?" if unknown')
        named = {same_header(one.column or name): (name, one.sign) for name, one in mapping.variables.items()}
        for text in dict.fromkeys(sheet.headers[place].text for place in numeric):
            name, sign = named.get(same_header(text), (text, "?"))
            column = "" if name == text else f"column = {_toml(text)}, "
            lines.append(f"{_toml(name)} = {{ {column}sign = {_toml(sign)} }}")
    for name, table in tables.items():
        lines += [f"\n[{name}]", *(f"{_toml(key)} = {_toml(value)}" for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _guesses(
    sheet: Sheet, spare: Sequence[int], absent: Sequence[str], kind: str, places: Mapping[str, int]
) -> dict[str, int]:
    guesses: dict[str, int] = {}
    words = [word for word, (name, _) in VOCABULARY.items() if name in absent]
    dated = {"fiscal_year", "period_end", "default_date", "date"} & set(places)
    period = {"filings": "fiscal_year", "defaults": "default_date", "balances": "period_end"}.get(
        kind, "date"
    )
    for place in spare[:_SAMPLE_ROWS]:
        key = sheet.headers[place].key
        if close := difflib.get_close_matches(key, words, n=1, cutoff=0.85):
            guess = VOCABULARY[close[0]][0]
        elif key in OUTCOME_HINTS:
            guess = "default"
        elif not dated and holds_periods(sheet, place):
            guess = period
        elif place == spare[0] and "name" not in places and not holds_numbers(sheet, place):
            guess = "firm_id"
        else:
            continue
        if guess in absent:
            guesses.setdefault(guess, place)
    return guesses


def _toml(value: object) -> str:
    return (
        value.isoformat()
        if isinstance(value, date)
        else json.dumps(value, ensure_ascii=False).replace("\x7f", "")
    )
