"""What a file holds: itself, the content of a gzip, or the members of a zip, within the limits on size."""

import codecs
import gzip
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from pdgate.core.errors import InputError
from pdgate.infra.settings.files import FileOptions
from pdgate.infra.sources.records import as_text

_MB = 1_000_000
_HEAD_BYTES = 4096
_UTF8_NAME = 0x800
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
WORKBOOK = "A workbook with the texts"
DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, NotImplementedError, UnicodeError)


@dataclass(frozen=True)
class Member:
    """`origin` names it in messages. Members with the same `folder` were saved or zipped together."""

    origin: str
    name: str
    folder: str
    open: Callable[[], IO[bytes]]
    known_head: str = ""

    def head(self) -> str:
        """How it begins, in whichever of the services' and Windows' encodings it is."""
        if self.known_head:
            return self.known_head
        with self.open() as stream:
            start = stream.read(_HEAD_BYTES)
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return start.decode("utf-16", "ignore")
        try:
            return codecs.getincrementaldecoder("utf-8-sig")().decode(start)
        except UnicodeDecodeError:
            return start.decode("cp949", "replace")

    def read(self, limits: FileOptions) -> bytes:
        # The size that a gzip file declares cannot be trusted, so it is counted before anything is kept.
        with self.open() as stream:
            if isinstance(stream, gzip.GzipFile):
                while stream.read(1 << 20):
                    _check_unzipped(self.origin, stream.tell(), limits)
                stream.seek(0)
            return stream.read()


@contextmanager
def members_of(path: Path) -> Iterator[list[Member]]:
    with path.open("rb") as stream:
        magic = stream.read(4)
    if magic == b"PK\x03\x04":
        with zipfile.ZipFile(path) as archive:
            is_workbook = _WORKBOOK_PARTS & set(archive.namelist())
            yield [_workbook(path, archive)] if is_workbook else _zip_members(path, archive)
    else:
        opener = gzip.open if magic.startswith(b"\x1f\x8b") else open
        plain = cast(Callable[[], IO[bytes]], partial(opener, path, "rb"))
        yield [Member(path.name, path.name.removesuffix(".gz"), str(path.parent), plain)]


def check_size(path: Path, limits: FileOptions) -> None:
    if (size := path.stat().st_size) > limits.max_file_mb * _MB:
        raise InputError(
            f"{path.name} is {size / _MB:,.1f} MB, and the limit is {limits.max_file_mb:,g} MB. "
            "Raise the setting files.max_file_mb to read it."
        )
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            _check_unzipped(path.name, sum(entry.file_size for entry in archive.infolist()), limits)


def _workbook(path: Path, archive: zipfile.ZipFile) -> Member:
    """Its first texts stand in for its head, so that a workbook need not be loaded to be passed over."""
    start = b""
    for part in {"xl/sharedStrings.xml", "xl/worksheets/sheet1.xml"}.intersection(archive.namelist()):
        with archive.open(part) as stream:
            start += stream.read(4 * _HEAD_BYTES)
    texts = re.findall(r">(\w{1,30})</t>", start.decode(errors="ignore"))
    return Member(
        path.name, path.name, str(path.parent), lambda: path.open("rb"), " ".join([WORKBOOK, *texts])
    )


def _zip_members(path: Path, archive: zipfile.ZipFile) -> list[Member]:
    members = []
    for entry in archive.infolist():
        inside = PurePosixPath(_entry_name(entry))
        if not entry.is_dir() and "__MACOSX" not in inside.parts:
            origin = f"{inside.name} in {path.name}"
            members.append(
                Member(origin, inside.name, f"{path}/{inside.parent}", partial(archive.open, entry))
            )
    return members


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """OpenDART writes names in CP949 without saying so, which zipfile takes for CP437."""
    if entry.flag_bits & _UTF8_NAME:
        return entry.filename
    try:
        return as_text(entry.filename.encode("cp437"))
    except ValueError:
        return entry.filename


def _check_unzipped(origin: str, size: int, limits: FileOptions) -> None:
    if size > limits.max_unzipped_mb * _MB:
        raise InputError(
            f"{origin} unpacks to more than the limit of {limits.max_unzipped_mb:,g} MB. "
            "Raise the setting files.max_unzipped_mb to read it."
        )
