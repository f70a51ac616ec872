"""Finding a text file's encoding, without guessing where the bytes leave doubt."""

import codecs
import io
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import IO

from pdgate.core.errors import InputError

Opener = Callable[[], IO[bytes]]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_REMEDY = 'Save it as UTF-8, or name its encoding in a mapping file, such as encoding = "cp949".'


def as_utf8(origin: str, opener: Opener, declared: str | None) -> tuple[Opener, str | None]:
    """The same text in UTF-8, and the legacy encoding's name if one had to be inferred."""
    with opener() as stream:
        encoding = _marked(stream.read(400)) or declared
    if encoding in (None, "utf-8") and _is_utf8(opener):
        return opener, None
    with opener() as stream:
        raw = stream.read()
    inferred = None if encoding else _legacy_encoding(raw)
    try:
        text = raw.decode(encoding or inferred or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        what = f"valid {encoding}" if encoding else "UTF-8, and the file is not plainly CP949 or Windows-1252"
        raise InputError(f"{origin}, line {line}: the encoding is not {what}. {_REMEDY}") from None
    return partial(io.BytesIO, text.encode()), inferred


def beginning(opener: Opener) -> str:
    """Enough of a file's text to tell its format by. Only its ASCII is sure to be right."""
    with opener() as stream:
        start = stream.read(1 << 18)
    return start.decode(_marked(start[:400]) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")


def read_text(origin: str, opener: Opener, declared: str | None) -> tuple[str, tuple[str, ...]]:
    """A whole file's text, and a note if its encoding had to be inferred."""
    opener, inferred = as_utf8(origin, opener, declared)
    with opener() as stream:
        return stream.read().decode("utf-8-sig"), inference_note(origin, inferred)


def inference_note(origin: str, inferred: str | None) -> tuple[str, ...]:
    note = f"{origin} was read as {inferred}; if names look wrong, set encoding in a mapping file."
    return (note,) if inferred else ()


def _marked(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # UTF-16 without a mark: separators and digits put a zero in every second byte.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 10 and min(even, odd) < max(even, odd) / 3:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(opener: Opener) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with opener() as stream:
            while block := stream.read(1 << 20):
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _legacy_encoding(raw: bytes) -> str | None:
    if _reads_as_korean(raw):
        return "cp949"
    # Western text has accents one or two at a time; longer runs are another script, or UTF-8 mixed in.
    if raw.decode("utf-8", "ignore").isascii() and not re.search(
        rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", raw
    ):
        return "cp1252"
    return None


def _reads_as_korean(raw: bytes) -> bool:
    """Other code pages often decode as CP949 too, but to rare syllables and Chinese characters."""
    try:
        letters = Counter(re.sub(r"[\x00-\x7f]+", "", raw.decode("cp949")))
    except UnicodeDecodeError:
        return False
    everyday = 0
    for letter, count in letters.items():
        lead, trail = letter.encode("cp949")
        everyday += count * (0xA1 <= lead <= 0xC8 and trail >= 0xA1)
    return everyday >= 0.8 * letters.total()
