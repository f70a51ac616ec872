"""Restoring a backup into a new workspace. Nothing takes its place until every file has been checked."""

import hashlib
import lzma
import os
import shutil
import tarfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from pdgate.core.errors import InputError
from pdgate.infra.backup.manifest import FOLDER, MANIFEST, Manifest
from pdgate.infra.discovery.running import running_servers
from pdgate.infra.settings.load import STARTER_SETTINGS
from pdgate.infra.workspace import Workspace
from pdgate.validation.policy import default_policy_text

_UNPACKING = ".unpacking"
_RESTORING = ".restoring"
_BLOCK = 1 << 20


def contents(workspace: Workspace) -> list[str]:
    """The names in the folder, apart from what opening a workspace or a new volume puts there."""
    names = {path.name for path in workspace.home.iterdir()} - {
        workspace.runtime.name,
        _UNPACKING,
        "lost+found",
    }
    for path, as_made in (
        (workspace.settings_file, STARTER_SETTINGS),
        (workspace.policy_file, default_policy_text()),
    ):
        if path.read_bytes() == as_made.encode():
            names.remove(path.name)
    return sorted(names)


def restore_backup(backup: Path, workspace: Workspace) -> Manifest:
    if not backup.is_file():
        raise InputError(f"There is no file {backup}. Check the path.")
    with workspace.lock("restore"):
        if (present := contents(workspace)) or running_servers(workspace):
            raise InputError(
                f"{workspace.home} is in use ({', '.join(present[:3]) or 'pdgate up'}), and a restore never "
                "overwrites. Give --home a new folder, or move this one aside."
            )
        staging = workspace.home / _UNPACKING
        shutil.rmtree(staging, ignore_errors=True)
        try:
            manifest = _unpack(backup, staging)
            # While this name exists the workspace is incomplete, and does not open.
            checked = staging.rename(workspace.home / _RESTORING)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        for path in sorted(checked.iterdir()):
            path.replace(workspace.home / path.name)
        checked.rmdir()
    return manifest


def _unpack(backup: Path, staging: Path) -> Manifest:
    digests: dict[str, str] = {}
    manifest = None
    try:
        with tarfile.open(backup, "r|*") as archive:
            for member in archive:
                if member.isdir():
                    continue
                source = archive.extractfile(member) if member.isfile() else None
                if source is not None and member.name == MANIFEST:
                    manifest = Manifest.parse(source.read(), backup)
                elif source is not None and (name := _inside(member.name)):
                    digests[name] = _write(source, staging / name, member)
                else:
                    raise InputError(f"{backup} is not a pdgate backup: it holds {member.name!r}.")
    except (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{backup} is not a whole pdgate backup ({error}). Copy it again.") from None
    if manifest is None or not digests:
        raise InputError(f"{backup} is not a whole pdgate backup (no list of files). Copy it again.")
    if wrong := sorted({name for name, _ in digests.items() ^ manifest.files.items()}):
        raise InputError(f"{backup} is damaged: {wrong[0]} is not as it was backed up. Use another copy.")
    return manifest


def _inside(member_name: str) -> str | None:
    """The member's path within the workspace, or None if it would lie elsewhere."""
    parts = PurePosixPath(member_name).parts
    if len(parts) < 2 or parts[0] != FOLDER or any(part.startswith(".") for part in parts):
        return None
    name = "/".join(parts[1:])
    return name if Path(name).parts == parts[1:] and not Path(name).anchor else None


def _write(source: IO[bytes], path: Path, member: tarfile.TarInfo) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o666 if member.mode & 0o077 else 0o600)
    digest = hashlib.sha256()
    with path.open("wb") as target:
        while block := source.read(_BLOCK):
            digest.update(block)
            target.write(block)
        target.flush()
        os.fsync(target.fileno())
    os.utime(path, (member.mtime, member.mtime))
    return digest.hexdigest()
