"""Backing up a workspace that may be in use.

No two locks are held at once, so a backup cannot deadlock a run. The order keeps the copy consistent
instead: whatever points at something is copied before the thing it points at, which never changes.
"""

import gzip
import hashlib
import io
import lzma
import os
import sqlite3
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from pdgate.core import atomic
from pdgate.core.errors import InputError, PdgateError
from pdgate.infra.backup.manifest import FOLDER, MANIFEST, Manifest
from pdgate.infra.backup.restore import contents
from pdgate.infra.ratings.ledger import LOCK as RATINGS_LOCK
from pdgate.infra.ratings.ledger import ledger_paths
from pdgate.infra.workspace import Workspace

SUFFIXES = (".tar.gz", ".tar.xz", ".tar")


def write_backup(workspace: Workspace, out: Path) -> Manifest:
    """Write `out`, whole or not at all, readable by its owner only."""
    out = out.resolve()
    if not out.name.endswith(SUFFIXES) or out.is_dir():
        raise InputError(f"{out} is not a backup's name. End it in {', '.join(SUFFIXES)}.")
    if out.is_relative_to(workspace.home):
        raise InputError(f"{out} is inside the workspace, and would be lost with it. Choose another folder.")
    if not contents(workspace):
        raise InputError(f"{workspace.home} holds nothing to back up. Check --home.")
    with atomic.replacing(out) as scratch, _open_archive(scratch) as archive:
        packer = _Packer(workspace.home, archive, out.parent)
        _pack_in_order(workspace, packer)
        now = datetime.now(UTC).isoformat(timespec="seconds")
        manifest = Manifest(now, version("pdgate"), packer.digests)
        packer.add_manifest(manifest)
    return manifest


def _pack_in_order(workspace: Workspace, packer: "_Packer") -> None:
    home = workspace.home
    # Ratings name versions and batches.
    ledger = ledger_paths(workspace)
    with workspace.lock(RATINGS_LOCK):
        packer.add(*ledger)
    # The history and the alias change together.
    with workspace.lock("champion"):
        registry = [*home.glob("history*"), *home.glob("reports*"), *workspace.mlflow.glob("*.db")]
        packer.add(*registry)
    # A bookmark that was ahead of the warehouse would make `pull` skip data.
    packer.add(workspace.raw)
    warehouse = [workspace.warehouse_file, workspace.warehouse_file.with_suffix(".duckdb.wal")]
    with workspace.lock("warehouse"):
        packer.add(*warehouse)
    if not (workspace.prefect / "creating").exists():
        packer.add(workspace.prefect / "prefect.db")

    def is_left(path: Path) -> bool:
        folders = (workspace.raw, workspace.runtime, workspace.prefect, workspace.mlflow)
        taken = (*ledger, *registry, *warehouse, *folders)
        return path not in taken and not path.match("history*") and not path.match("reports*")

    packer.add(*(path for path in workspace.mlflow.glob("*") if ".db" not in path.name))
    packer.add(*filter(is_left, sorted(home.iterdir())))


class _Packer:
    def __init__(self, home: Path, archive: tarfile.TarFile, scratch_parent: Path) -> None:
        self._home, self._archive, self._scratch_parent = home, archive, scratch_parent
        self.digests: dict[str, str] = {}

    def add(self, *paths: Path) -> None:
        for path in paths:
            for file in _files(path, frozenset()):
                name = file.relative_to(self._home).as_posix()
                if file.suffix == ".db" and file.parent.name in ("mlflow", "prefect"):
                    with self._database_copy(file) as copy:
                        self._add_file(copy, name)
                else:
                    self._add_file(file, name)

    def add_manifest(self, manifest: Manifest) -> None:
        content = manifest.to_bytes()
        self._archive.addfile(_member(MANIFEST, len(content), time.time()), io.BytesIO(content))

    def _add_file(self, path: Path, name: str) -> None:
        try:
            file = path.open("rb")
        except FileNotFoundError:  # a running command has cleared it away
            return
        with file:
            status, reader = os.fstat(file.fileno()), _DigestingReader(file)
            member = _member(f"{FOLDER}/{name}", status.st_size, status.st_mtime)
            if not status.st_mode & 0o077:  # such as the console's accounts
                member.mode = 0o600
            self._archive.addfile(member, reader)
        self.digests[name] = reader.digest.hexdigest()

    @contextmanager
    def _database_copy(self, path: Path) -> Iterator[Path]:
        """SQLite's own backup, which is consistent while a server writes."""
        with tempfile.TemporaryDirectory(prefix=".pdgate-backup-", dir=self._scratch_parent) as folder:
            copy = Path(folder) / path.name
            try:
                with (
                    closing(sqlite3.connect(path, timeout=60)) as live,
                    closing(sqlite3.connect(copy)) as still,
                ):
                    live.backup(still)
            except sqlite3.Error as error:
                raise PdgateError(f"{path} could not be copied: {error}. No backup was written.") from error
            yield copy


class _DigestingReader:
    def __init__(self, file: io.BufferedReader) -> None:
        self._file = file
        self.digest = hashlib.sha256()

    def read(self, size: int = -1) -> bytes:
        block = self._file.read(size)
        self.digest.update(block)
        return block


def _files(path: Path, above: frozenset[Path]) -> Iterator[Path]:
    """Links are followed: a folder may be on a larger disk. Hidden names are scratch files or secrets."""
    if path.name.startswith("."):
        return
    if path.is_file():
        yield path
    elif path.is_dir() and path.resolve() not in above:
        try:
            inside = sorted(path.iterdir())
        except FileNotFoundError:
            return
        for entry in inside:
            yield from _files(entry, above | {path.resolve()})


def _member(name: str, size: int, modified: float) -> tarfile.TarInfo:
    member = tarfile.TarInfo(name)
    member.size, member.mtime = size, int(modified)
    return member


@contextmanager
def _open_archive(path: Path) -> Iterator[tarfile.TarFile]:
    path.touch(mode=0o600)
    with ExitStack() as stack:
        stream: io.BufferedIOBase = stack.enter_context(path.open("wb"))
        if path.suffix == ".gz":
            # Locks are held meanwhile, and the large files are compressed already.
            stream = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=2, fileobj=stream))
        elif path.suffix == ".xz":
            stream = stack.enter_context(lzma.LZMAFile(stream, "wb"))  # type: ignore[arg-type]
        yield stack.enter_context(tarfile.open(fileobj=stream, mode="w|"))
