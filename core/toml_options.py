"""Reading options from a TOML file, with errors that name the file, the key and the remedy."""

import codecs
import difflib
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from pdgate.core.errors import InputError
from pdgate.core.options import Options

AnyOptions = TypeVar("AnyOptions", bound=Options)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables. Byte-order marks, which Windows editors add, are allowed."""
    try:
        raw = path.read_bytes()
        utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(raw.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}. Mend it there.") from None


def parse_options(schema: type[AnyOptions], content: Mapping[str, Any], origin: object) -> AnyOptions:
    """`content` as `schema`. No message repeats a value, which may be a secret in the wrong place."""
    if "format" in schema.model_fields:
        stored, known = content.get("format"), schema.model_fields["format"].default
        if isinstance(stored, int) and stored > known:
            raise InputError(
                f"{origin} has format {stored}, and this pdgate reads up to {known}. Upgrade pdgate."
            )
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        faults = (
            f"{'.'.join(map(str, fault['loc'])) or 'the file'}: "
            + (
                _unknown(schema, fault["loc"])
                if fault["type"] == "extra_forbidden"
                else fault["msg"].removeprefix("Value error, ")
            )
            for fault in error.errors()
        )
        raise InputError(f"{origin}: {'; '.join(faults)}.") from None


def read_options(schema: type[AnyOptions], path: Path) -> AnyOptions:
    return parse_options(schema, read_toml(path), path)


def _unknown(schema: type[Options], location: Sequence[int | str]) -> str:
    for name in location[:-1]:
        if name in schema.model_fields:
            schema = options_in(schema.model_fields[str(name)].annotation) or schema
    names = list(schema.model_fields)
    if close := difflib.get_close_matches(str(location[-1]), names, n=1):
        return f"no such setting; the nearest is {close[0]}"
    return f"no such setting; here there are {', '.join(names)}"


def options_in(annotation: object) -> type[Options] | None:
    if isinstance(annotation, type) and issubclass(annotation, Options):
        return annotation
    return next(filter(None, map(options_in, get_args(annotation))), None)
