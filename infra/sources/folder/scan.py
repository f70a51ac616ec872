"""Which files of the watched folder are there to be read, and whether they have stopped changing."""

from pathlib import Path

from pdgate.core.errors import InputError
from pdgate.infra.settings.sources import FolderOptions
from pdgate.infra.workspace import Workspace

# Downloads and copies under way, editors' leavings, and what describes data without being any.
_IGNORED_ENDINGS = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".bak", "~", ".toml", ".md")
_IGNORED_NAMES = ("thumbs.db", "desktop.ini")

# Size and time of last change.
Stamp = tuple[int, int]


def watched_folder(workspace: Workspace, options: FolderOptions) -> Path:
    """It is made if it lies in the workspace. Elsewhere, a missing folder may be an unmounted share."""
    folder = (workspace.home / Path(options.path).expanduser()).resolve()
    if workspace.home.is_relative_to(folder):
        raise InputError(
            f"{folder} holds the workspace's own files. Give sources.folder.path a folder of its own."
        )
    if folder.is_relative_to(workspace.home) and not folder.exists():
        folder.mkdir(parents=True)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Make or mount it, or mend sources.folder.path.")
    return folder


def files_in(folder: Path) -> dict[str, Stamp]:
    """By their paths inside `folder`, oldest first, so that a correction is read after what it corrects."""
    next(folder.iterdir(), None)  # rglob passes over a folder that may not be read
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    stamps = {
        name.as_posix(): stamp
        for name in names
        if not _is_ignored(name) and (stamp := stamp_of(folder / name))
    }
    return dict(sorted(stamps.items(), key=lambda entry: (entry[1][1], entry[0])))


def stamp_of(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns


def _is_ignored(name: Path) -> bool:
    is_hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in name.parts)
    return is_hidden or name.name.lower() in _IGNORED_NAMES or name.name.lower().endswith(_IGNORED_ENDINGS)
