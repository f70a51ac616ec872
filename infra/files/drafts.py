"""A first mapping for a file whose columns are not all known, for its owner to check and finish."""

import difflib
import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from pdgate.core import atomic
from pdgate.expectations.kinds import FILINGS, Kind
from pdgate.infra.files.columns.headers import VOCABULARY, same_header
from pdgate.infra.files.columns.naming import find_header
from pdgate.infra.files.columns.sheet import Sheet
from pdgate.infra.files.columns.variables import why_no_variable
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


@dataclass(frozen=True)
class Draft:
    """A mapping that reads the sheet as `said` does, with `guesses` at what is still unknown.

    `variables` has the name of the own variable at each place, if the file could be read that far.
    """

    sheet: Sheet
    said: FileMapping
    kind: Kind
    places: Mapping[str, int]
    variables: Mapping[int, str] | None = None
    guesses: Mapping[str, int] = field(default_factory=dict)

    def offer(self, folder: Path | None) -> str:
        """A sentence that names a shipped mapping that fits, or else this draft, written to `folder`."""
        headers = {same_header(header.text) for header in self.sheet.headers}
        for name in shipped_mappings():
            shipped = load_mapping(name)
            if set(map(same_header, shipped.headers)) <= headers and shipped.headers != self.said.headers:
                return f"The mapping {name} fits these columns: add --mapping {name}."
        if folder is None:
            return "A mapping file can say which column is which; see docs/your-data.md."
        text = self._text()
        # Named by its content, so that a draft which is being edited is never written over.
        stem = re.sub(r"[^A-Za-z0-9_-]+", "", self.sheet.origin.split(".")[0])[:40] or "mapping"
        path = folder / f"{stem}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:6]}.toml"
        if not path.exists():
            atomic.write_text(path, text)
        return f"Check the draft mapping {path}, then load the file with --mapping."

    def _text(self) -> str:
        sheet, said, places = self.sheet, self.said, self.places
        mapping = sheet.vendor.under(said) if sheet.vendor else said
        # A header that names its basis is known as it stands, and one line of [columns] cannot hold both.
        of_a_basis = {
            at: one.name
            for at, one in enumerate(sheet.headers)
            if one.basis and one.name in self.kind.columns
        }
        ruled = {
            at
            for text in [*mapping.ignore, *mapping.selectors, *mapping.summands]
            for at in find_header(sheet.headers, text)
        }
        taken = {*places.values(), *of_a_basis, *ruled}
        spare = [at for at, header in enumerate(sheet.headers) if at not in taken and header.text]
        given = {*places, *of_a_basis.values(), *mapping.sums, *mapping.constants, "provenance"}
        absent = [name for name in self.kind.columns if name not in given]
        unguessed = [at for at in spare if at not in self.guesses.values()]
        guesses = {**_guesses(sheet, unguessed, absent, self.kind.name, places), **self.guesses}
        spare = [place for place in spare if place not in guesses.values()]
        variables = self._variables(spare)
        ignored = [*said.ignore, *(sheet.headers[place].text for place in spare if place not in variables)]
        undated = self.kind is FILINGS and not {"fiscal_year", "period_end"} & {*places, *guesses}
        keys = said.model_dump(
            exclude_defaults=True, exclude={"version", "kind", "ignore", "columns", "variables"}
        )
        tables = {name: keys.pop(name) for name in list(keys) if isinstance(keys[name], dict)}
        if sheet.vendor:
            keys["vendor"] = sheet.vendor.key
        named = {
            name: at for name, at in places.items() if at not in of_a_basis or sheet.headers[at].rank < 0
        }
        if mapping.id_from_file_name and sheet.headers[named.get("firm_id", 0)].text == "firm_id":
            named.pop("firm_id", None)  # it is no column of the file
        lines = [
            f"# A draft for {_toml(sheet.origin)}. Check every line; docs/your-data.md explains them.",
            f"version = {MAPPING_VERSION}",
            f"kind = {_toml(self.kind.name)}",
            *(f"{key} = {_toml(value)}" for key, value in keys.items()),
            *([] if "unit" in keys else ["# unit = 1000  # if amounts are in thousands"]),
            *(["# undated = true  # if the file has no year"] if undated and "undated" not in keys else []),
            f"ignore = {_toml(ignored)}",
            "\n[columns]",
            *(f"{name} = {_toml(sheet.headers[at].text)}" for name, at in named.items()),
            *(f"{name} = {_toml(sheet.headers[at].text)}  # a guess" for name, at in guesses.items()),
            *(f'# {name} = ""' for name in absent if name not in guesses),
        ]
        if variables or said.lists_variables:
            lines.append(
                '\n[variables]  # "+" if a higher value means more risk, "-" if less, "?" if unknown'
            )
            lines += dict.fromkeys(self._variable(sheet.headers[place].text) for place in variables)
        for name, table in tables.items():
            lines += [f"\n[{name}]", *(f"{_toml(key)} = {_toml(value)}" for key, value in table.items())]
        return "\n".join(lines) + "\n"

    def _variables(self, spare: Sequence[int]) -> list[int]:
        if self.variables is not None:
            return [place for place in spare if place in self.variables]
        sheet, firms = self.sheet, self.places.get("firm_id")
        if self.kind is not FILINGS or (sheet.vendor and not sheet.vendor.offers_variables):
            return []
        return [at for at in spare if holds_numbers(sheet, at) and not why_no_variable(sheet, at, firms)]

    def _variable(self, header: str) -> str:
        listed = {
            same_header(one.column or name): (name, one.sign) for name, one in self.said.variables.items()
        }
        name, sign = listed.get(same_header(header), (header, "?"))
        column = "" if name == header else f"column = {_toml(header)}, "
        return f"{_toml(name)} = {{ {column}sign = {_toml(sign)} }}"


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
        if sheet.headers[place].name in places:
            continue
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
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_toml(key)} = {_toml(inner)}' for key, inner in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "")
