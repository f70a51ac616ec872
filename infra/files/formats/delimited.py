"""Delimited text. A regular file is parsed by Arrow; any other by the csv module, which is slower."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from pdgate.core.errors import InputError
from pdgate.infra.files.formats.encoding import Opener, as_utf8, inference_note
from pdgate.infra.files.formats.grid import HEAD_ROWS, Body, Column, Grid, HeaderScore, check_width
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.settings.files import FileOptions

_SEPARATORS = ",;\t|"
_SAMPLE_CHARACTERS = 4_000_000
_ROWS_AT_A_TIME = 20_000


def read_delimited(
    origin: str, opener: Opener, mapping: FileMapping, limits: FileOptions, score: HeaderScore
) -> Grid:
    """The grid of a text file, in whichever encoding and with whichever separator it was saved."""
    opener, inferred = as_utf8(origin, opener, mapping.encoding)
    depth = max(HEAD_ROWS, (mapping.header_row or 0) + 2)
    with io.TextIOWrapper(opener(), "utf-8-sig", newline="") as stream:
        lines = list(islice(io.StringIO(stream.read(_SAMPLE_CHARACTERS), newline=""), depth))
    if not "".join(lines).strip():
        raise InputError(f"{origin} is empty. Export or copy it again.")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0])
    choices = mapping.separator or (declared[1] if declared else _SEPARATORS)
    heads = {separator: _head(lines, separator) for separator in choices}
    for head in heads.values():
        check_width(origin, max(map(len, head), default=0), limits)
    separator = max(heads, key=lambda choice: max(map(score, heads[choice]), default=(0, 0)))
    if not heads[separator]:
        raise InputError(f"{origin} does not begin like a table. Save the data as CSV, xlsx or Parquet.")
    text = _Text(origin, opener, separator, heads[separator], lines, mapping)
    notes = inference_note(origin, inferred)
    return Grid(origin, text.head, text.body, separator == "," or inferred == "cp949", notes)


def _head(lines: list[str], separator: str) -> list[list[str]]:
    head: list[list[str]] = []
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            head.append(row)
    except (csv.Error, ValueError):
        pass  # With the wrong separator a line is one overlong field; the rows so far still score.
    return head


@dataclass(frozen=True)
class _Text:
    origin: str
    opener: Opener
    separator: str
    head: list[list[str]]
    lines: list[str]
    mapping: FileMapping

    def body(self, header: int, numeric: Collection[int]) -> Body:
        # Where the decimal mark or the marks of a gap are in question, numbers must be seen as written.
        plain = self.separator == "," and self.mapping.decimal != "," and not self.mapping.missing
        if self._is_regular(header):
            for typed in (numeric, ()) if plain and numeric else ((),):
                if (body := self._by_arrow(header, typed)) is not None:
                    return body
        return self._by_csv_module(header)

    def _is_regular(self, header: int) -> bool:
        """Arrow skips lines, not records, and takes a quote after a space for text."""
        whole_lines = all(line.count('"') % 2 == 0 for line in self.lines[: header + 1])
        return whole_lines and self.separator.isascii() and f"{self.separator} " not in self.lines[header]

    def _by_arrow(self, header: int, numeric: Collection[int]) -> Body | None:
        width = len(self.head[header])
        types = {str(place): pa.float64() if place in numeric else pa.string() for place in range(width)}
        try:
            with self.opener() as stream:
                table = arrow_csv.read_csv(
                    stream,
                    arrow_csv.ReadOptions(skip_rows=header + 1, column_names=list(types), use_threads=False),
                    arrow_csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                    arrow_csv.ConvertOptions(column_types=types, null_values=["", "NA", "N/A", "NULL", "?"]),
                )
        except pa.ArrowInvalid:
            return None
        # A line break in a cell may be an unclosed quote that has swallowed rows.
        texts = (column for column in table.columns if column.type == pa.string())
        if any(pc.any(pc.match_substring_regex(column, r'[\r\n]|^ +"')).as_py() for column in texts):
            return None
        return Body([Column(column) for column in table.columns], np.arange(table.num_rows) + header + 2)

    def _by_csv_module(self, header: int) -> Body:
        names = self.head[header]
        width = len(names)
        named = max((place + 1 for place, name in enumerate(names) if name.strip()), default=width)
        chunks: list[list[pa.Array]] = [[] for _ in names]
        ragged: dict[int, list[str]] = {}
        records, number = islice(self._records(), header + 1, None), header + 1
        while block := list(islice(records, _ROWS_AT_A_TIME)):
            for fields in block:
                number += 1
                if "".join(fields[width:] if len(fields) >= named else fields).strip():
                    ragged[number] = list(fields)
                fields[width:] = []
                fields += [""] * (width - len(fields))
            for chunk, cells in zip(chunks, zip(*block, strict=True), strict=True):
                chunk.append(pa.array(cells, pa.string()))
        columns = [Column(pa.chunked_array(chunk, pa.string())) for chunk in chunks]
        return Body(columns, np.arange(header + 2, number + 1), ragged)

    def _records(self) -> Iterator[list[str]]:
        done = 0
        with io.TextIOWrapper(self.opener(), "utf-8-sig", newline="") as stream:
            try:
                for fields in csv.reader(
                    stream, delimiter=self.separator, skipinitialspace=True, strict=True
                ):
                    done += 1
                    yield fields
            except csv.Error as error:
                raise InputError(
                    f"{self.origin}, row {done + 1}: a quotation mark is not closed, or text follows it "
                    f"({error}). Put the whole cell in quotes and double the quotes inside it."
                ) from None
