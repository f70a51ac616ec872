"""Names, text and numbers as DuckDB and PostgreSQL both read them. Users' text never becomes code."""

import math
import re
from collections.abc import Iterable

from pdgate.core.errors import InputError

# PostgreSQL cuts a longer name short.
_NAME_BYTES = 63
# A backslash is an escape under one of PostgreSQL's settings, so it is spelt out like the control codes.
_SPELT_OUT = re.compile(r"([\x01-\x1f\\])")


def name(text: str) -> str:
    if not text or "\0" in text:
        raise InputError(f"{text!r} cannot be the name of a table or a column in SQL.")
    return '"{}"'.format(text.replace('"', '""'))


def require_distinct(names: Iterable[str]) -> None:
    """Refuse names that a database would take for one, since it would read the wrong column in silence."""
    seen: dict[bytes, str] = {}
    for column in dict.fromkeys(names):
        other = seen.setdefault(column.encode()[:_NAME_BYTES].lower(), column)
        if other != column:
            raise InputError(
                f"A database cannot tell the columns {other!r} and {column!r} apart: DuckDB ignores case, "
                f"and PostgreSQL reads only {_NAME_BYTES} bytes of a name. Load your own variable under "
                "another name, and retrain."
            )


def text(value: str) -> str:
    parts = [
        f"CHR({ord(part)})" if _SPELT_OUT.fullmatch(part) else "'{}'".format(part.replace("'", "''"))
        for part in _SPELT_OUT.split(value)
        if part
    ]
    return f"({' || '.join(parts)})" if len(parts) > 1 else parts[0] if parts else "''"


def number(value: float) -> str:
    """With every digit, and with an exponent, without which DuckDB would take it for a decimal."""
    if not math.isfinite(value):
        raise InputError(f"The model holds the number {value}, which SQL cannot compute with.")
    digits = repr(float(value))
    digits = digits if "e" in digits else f"{digits}e0"
    return f"({digits})" if digits.startswith("-") else digits
