"""What a file holds: itself, the content of a gzip, or the members of a zip, within the limits on size."""

import codecs
import gzip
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

_MB = 1_000_000
_HEAD_BYTES = 4096
_UTF8_NAME = 0x800
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True)
class Member:
    """`origin` names it in messages. Members with the same `folder` were saved or zipped together."""

    origin: str
    name: str
    folder: str
    open: Callable[[], IO[bytes]]

    def head(self) -> str:
        """How it begins, in whichever of the services' and Windows' encodings it is."""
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
            yield [] if is_workbook else _zip_members(path, archive)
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


def as_text(content: bytes) -> str:
    """The services write UTF-8 or CP949, and Windows' tools save either again with a mark or as UTF-16."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    for encoding in ("utf-8-sig", "cp949"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise ValueError("it is not text in UTF-8, UTF-16 or CP949")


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
