"""Weka's ARFF, in which public data sets often come: a list of attributes, then rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from pdgate.core.errors import InputError
from pdgate.infra.files.formats.encoding import Opener, read_text
from pdgate.infra.files.formats.grid import Body, Grid, HeaderScore, body_of, check_cells, check_width
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.settings.files import FileOptions

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_TOKEN = re.compile(rf"""{_QUOTED}|[^,'"%]+|.""")
_LINE_END = re.compile(r"\r\n?|\n")


class _Attribute(NamedTuple):
    name: str
    # The values of a nominal attribute.
    levels: Sequence[str]


def is_arff(start: str) -> bool:
    lines = (line for line in map(str.strip, _LINE_END.split(start)) if line and not line.startswith("%"))
    return next(lines, "").lower().startswith("@relation")


def read_arff(
    origin: str, opener: Opener, mapping: FileMapping, limits: FileOptions, _score: HeaderScore
) -> Grid:
    """Rows keep the numbers of their lines."""
    text, notes = read_text(origin, opener, mapping.encoding)
    numbered = enumerate(map(str.strip, _LINE_END.split(text)), 1)
    lines = ((number, line) for number, line in numbered if line and not line.startswith("%"))
    attributes: list[_Attribute] = []
    for number, line in lines:
        if line.lower().startswith("@data") and attributes:
            break
        if not line.lower().startswith("@relation"):
            attributes.append(_attribute(f"{origin}, line {number}", line))
    else:
        raise InputError(f"{origin} is an ARFF file with no @data line. Copy it again.")
    check_width(origin, len(attributes), limits)
    rows: dict[int, list[str]] = {}
    for number, line in lines:
        check_cells(origin, (len(rows) + 1) * len(attributes), limits)
        where = f"{origin}, line {number}"
        is_sparse = line.startswith("{")
        rows[number] = _sparse(where, line, attributes) if is_sparse else [*map(_value, _fields(where, line))]

    def body(_header: int, _numeric: Collection[int]) -> Body:
        plain = body_of(origin, len(attributes), rows, limits)
        # Two levels are a flag; more are categories, in no order.
        columns = [
            replace(column, is_coded=len(attribute.levels) > 2)
            for column, attribute in zip(plain.columns, attributes, strict=True)
        ]
        return replace(plain, columns=columns)

    return Grid(origin, [[attribute.name for attribute in attributes]], body, True, notes)


def _attribute(where: str, line: str) -> _Attribute:
    match = _ATTRIBUTE.fullmatch(line)
    if match is None or match[2].lower().startswith("relational"):
        raise InputError(f"{where}: expected @attribute with a name and a plain type, or @data. Correct it.")
    nominal = match[2].startswith("{")
    levels = _fields(where, match[2][1:].rpartition("}")[0]) if nominal else []
    return _Attribute(_value(match[1]), [*map(_value, levels)])


def _fields(where: str, line: str) -> list[str]:
    """The fields between commas, still in their quotes and without a closing comment."""
    if not re.search(r"""['"%]""", line):
        return line.split(",")
    fields: list[list[str]] = [[]]
    for token in (match[0] for match in _TOKEN.finditer(line)):
        if token == "%":
            break
        if token in ("'", '"'):
            raise InputError(f"{where}: a quotation mark is not closed. Close it, or put \\ before it.")
        if token == ",":
            fields.append([])
        else:
            fields[-1].append(token)
    return ["".join(field) for field in fields]


def _value(field: str) -> str:
    field = field.strip()
    if field.startswith(("'", '"')) and field.endswith(field[0]):
        return re.sub(r"\\(.)", r"\1", field[1:-1])
    return "" if field == "?" else field


def _sparse(where: str, line: str, attributes: Sequence[_Attribute]) -> list[str]:
    """What a sparse row omits is zero, or a nominal attribute's first value. It is not missing."""
    row = [attribute.levels[0] if attribute.levels else "0" for attribute in attributes]
    fault = InputError(
        f"{where}: a sparse row must read {{0 value, 3 value}}, within the attributes. Mend it."
    )
    if not line.endswith("}"):
        raise fault
    for field in filter(str.strip, _fields(where, line[1:-1])):
        entry = re.fullmatch(r"([0-9]{1,6})\s+(\S.*)", field.strip())
        if entry is None or int(entry[1]) >= len(row):
            raise fault
        row[int(entry[1])] = _value(entry[2])
    return row
