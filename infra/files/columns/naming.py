"""Giving a file's headers the names of pdgate's columns: by the mapping, the vendor or the vocabulary."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pdgate.core.errors import InputError
from pdgate.infra.files.cells.dates import is_period
from pdgate.infra.files.columns.headers import (
    Header,
    Vocabulary,
    header_key,
    read_header,
    read_header_in,
    same_header,
    vocabulary_with,
)
from pdgate.infra.files.columns.sheet import listed
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.files.vendors import Vendor


def find_header(headers: Sequence[Header], text: str) -> list[int]:
    """Where the header that a mapping calls `text` stands: by its exact words, else ever more loosely."""
    for form in (str, same_header, header_key):
        if (wanted := form(text)) and (
            places := [at for at, one in enumerate(headers) if form(one.text) == wanted]
        ):
            return places
    return [at for at, header in enumerate(headers) if header.key == header_key(text) != ""]


@dataclass(frozen=True)
class Naming:
    """`wanted` are names beyond those of the warehouse, such as the columns of a file of PDs."""

    origin: str
    mapping: FileMapping
    wanted: Collection[str]
    vendor: Vendor | None = None

    @cached_property
    def _vocabulary(self) -> Vocabulary | None:
        return vocabulary_with(self.vendor.headers, self.mapping.summands) if self.vendor else None

    @cached_property
    def _expected(self) -> frozenset[str]:
        shape = self.mapping.reshape
        shaping = [shape.item, shape.value, shape.latest_year, *shape.asides] if shape else []
        return frozenset(map(same_header, [*self.mapping.headers, *self.wanted, *filter(None, shaping)]))

    def read(self, cell: str) -> Header:
        return read_header_in(self._vocabulary, cell) if self._vocabulary else read_header(cell)

    def knows(self, cell: str) -> bool:
        return len(cell) < 300 and bool(self.read(cell).name or same_header(cell) in self._expected)

    def score(self, row: Sequence[str]) -> tuple[int, ...]:
        """How many cells are known headers, how many are words at all, and whether periods head the rest."""
        words = [cell for cell in row if len(cell) < 300 and re.search(r"[^\W\d]", cell)]
        return len(set(filter(self.knows, words))), len(words), len(row) > 1 and is_period(row[-1])

    def headers(self, cells: Sequence[str], *, final: bool = True) -> list[Header]:
        """Until they are `final`, the headers need not have every column that the mapping names."""
        mapping, headers = self.mapping, [self.read(cell) for cell in cells]
        by_key = {header_key(name): name for name in self.wanted}
        named = [
            replace(header, name=by_key[header.key], rank=0) if header.key in by_key else header
            for header in headers
        ]
        own = [variable.column or name for name, variable in mapping.variables.items()]
        for place in (place for text in [*mapping.ignore, *own] for place in find_header(headers, text)):
            named[place] = replace(headers[place], name=None)
        taken: dict[int, str] = {}
        for name, text in mapping.columns.items():
            for place in (
                self.places_of(headers, text, f"for {name}") if final else find_header(headers, text)
            ):
                if taken.setdefault(place, name) != name:
                    raise InputError(
                        f"The mapping gives {text!r} for both {taken[place]} and {name}. Keep one."
                    )
                named[place] = replace(headers[place], name=name, rank=-1)
        return named

    def places_of(self, headers: Sequence[Header], text: str, use: str) -> list[int]:
        if places := find_header(headers, text):
            return places
        raise InputError(
            f"{self.origin} has no column {text!r}, which the mapping gives {use}. Its columns are: "
            f"{listed([header.text for header in headers])}. Correct the mapping or the file."
        )
