"""Opening a file by what it holds, not by its name, within the limits on size."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import IO, cast

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pdgate.core.errors import InputError
from pdgate.infra.files.formats.arff import is_arff, read_arff
from pdgate.infra.files.formats.delimited import read_delimited
from pdgate.infra.files.formats.encoding import beginning
from pdgate.infra.files.formats.grid import Body, Column, Grid, HeaderScore, check_width
from pdgate.infra.files.formats.markup import is_markup, read_markup
from pdgate.infra.files.formats.workbook import read_workbook
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.settings.files import FileOptions

_MB = 1_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
    b'{"': "JSON",
    b"[{": "JSON",
}


def open_grid(path: Path, mapping: FileMapping, limits: FileOptions, score: HeaderScore) -> Grid:
    """The cells of a text file (plain, gzipped or alone in a zip), a workbook or a Parquet file."""
    try:
        return _open(path, mapping, limits, score)
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, pa.ArrowException) as error:
        raise InputError(f"{path.name} is damaged or cut short ({error}). Save or copy it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def _open(path: Path, mapping: FileMapping, limits: FileOptions, score: HeaderScore) -> Grid:
    origin, size = path.name, path.stat().st_size
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name the files themselves, not a folder or a pipe.")
    if size > limits.max_file_mb * _MB:
        raise InputError(
            f"{origin} is {size / _MB:,.1f} MB, and the limit is {limits.max_file_mb:,g} MB. "
            "Split it, or raise the setting files.max_file_mb."
        )
    with path.open("rb") as stream:
        magic = stream.read(4)
    if magic == b"PAR1":
        return _read_parquet(path, limits)
    if magic == _OLD_EXCEL:
        return read_workbook(path, mapping, limits, score)
    opener: Callable[[], IO[bytes]] = partial(_open_plain, path)
    if magic in (b"PK\x03\x04", b"PK\x05\x06"):
        with zipfile.ZipFile(path) as archive:
            _check_unzipped(origin, sum(member.file_size for member in archive.infolist()), limits)
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return read_workbook(path, mapping, limits, score)
            opener = partial(io.BytesIO, _only_member(origin, archive))
    elif magic.startswith(b"\x1f\x8b"):
        opener = partial(_open_gzip, path)
        _measure_gzip(path, limits)
    _require_text(origin, opener)
    start = beginning(opener)
    read = read_markup if is_markup(start) else read_arff if is_arff(start) else read_delimited
    return read(origin, opener, mapping, limits, score)


def _open_plain(path: Path) -> IO[bytes]:
    return path.open("rb")


def _open_gzip(path: Path) -> IO[bytes]:
    return cast(IO[bytes], gzip.open(path))


def _measure_gzip(path: Path, limits: FileOptions) -> None:
    # The size that a gzip file declares wraps at 4 GB and covers only its last member, so count.
    unpacked = 0
    with gzip.open(path) as stream:
        while block := stream.read(1 << 20):
            unpacked += len(block)
            _check_unzipped(path.name, unpacked, limits)


def _check_unzipped(origin: str, size: int, limits: FileOptions) -> None:
    if size > limits.max_unzipped_mb * _MB:
        raise InputError(
            f"{origin} unpacks to more than the limit of {limits.max_unzipped_mb:,g} MB. "
            "Split it, or raise the setting files.max_unzipped_mb."
        )


def _only_member(origin: str, archive: zipfile.ZipFile) -> bytes:
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX/")]
    if len(members) != 1:
        raise InputError(f"{origin} is a zip of {len(members)} files. Unzip it and name the files to load.")
    try:
        with archive.open(members[0]) as stream:
            return stream.read(members[0].file_size)
    except RuntimeError:
        raise InputError(f"{origin} has a password or an unusual compression. Unzip it first.") from None


def _require_text(origin: str, opener: Callable[[], IO[bytes]]) -> None:
    with opener() as stream:
        start = stream.read(256).removeprefix(b"\xef\xbb\xbf").lstrip()
    if start.startswith((b"PK\x03\x04", b"PAR1", b"\x1f\x8b", _OLD_EXCEL)):
        raise InputError(f"{origin} holds a packed file, not text. Unpack it and load what is inside.")
    for magic, what in _NOT_TABLES.items():
        if start.startswith(magic):
            raise InputError(f"{origin} is {what}, not a table. Save the data as CSV, xlsx or Parquet.")


def _read_parquet(path: Path, limits: FileOptions) -> Grid:
    with path.open("rb") as stream:
        file = pq.ParquetFile(stream)
        meta = file.metadata
        check_width(path.name, meta.num_columns, limits)
        stored = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
        _check_unzipped(path.name, max(stored, 8 * meta.num_rows * meta.num_columns), limits)
        table = file.read()
    kept = [
        place
        for place, column in enumerate(table.schema)
        if not pa.types.is_nested(column.type) and not column.name.startswith("__index_level_")
    ]
    columns = [Column(_plain(table.column(place))) for place in kept]
    rows = np.arange(1, table.num_rows + 1)

    def body(_header: int, _numeric: Collection[int]) -> Body:
        return Body(columns, rows)

    return Grid(path.name, [[table.schema.names[place] for place in kept]], body, decimal_point=True)


def _plain(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Numbers as they are stored; everything else as text."""
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    if pa.types.is_floating(values.type) or pa.types.is_integer(values.type):
        return values
    return values.cast(pa.string())
