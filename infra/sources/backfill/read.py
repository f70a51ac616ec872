"""Telling the services' files from plain tables, and reading them into batches."""

import logging
from collections.abc import Iterable
from pathlib import Path

from pdgate.core.errors import InputError
from pdgate.expectations.batch import Batch
from pdgate.infra.settings.files import FileOptions
from pdgate.infra.settings.schema import Settings
from pdgate.infra.sources.backfill.formats import Gathered, format_of
from pdgate.infra.sources.backfill.members import DAMAGE, check_size, members_of
from pdgate.infra.sources.reconcile import reconcile
from pdgate.infra.sources.records import Records, name_some, reading
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace

# The parts of a Financial Statement Data Set that hold no figures.
_NOT_NEEDED = {"pre.txt", "tag.txt", "readme.htm"}
log = logging.getLogger(__name__)


def read_service_files(paths: Iterable[Path], workspace: Workspace) -> tuple[list[Batch], list[Path]]:
    """The batches in those `paths` that came from OpenDART, the SEC, FRED or ECOS, and the other paths."""
    records, origin, others = _read(paths, workspace.settings, workspace.home)
    records = reconcile(records, Warehouse(workspace))
    for note in records.all_notes():
        log.warning("%s", note)
    return records.batches(origin), others


def preview_service_files(
    paths: Iterable[Path], settings: Settings, home: Path
) -> tuple[list[Batch], list[str], list[Path]]:
    """The batches, the notes on them and the other paths, with no warehouse opened and nothing written."""
    records, origin, others = _read(paths, settings, home)
    return records.batches(origin), records.all_notes(), others


def is_service_file(path: Path) -> bool:
    """By content, not by name. What cannot be opened is left to the reader of tables, which says why."""
    try:
        if not path.is_file():
            return False
        with members_of(path) as members:
            return any(map(format_of, members))
    except DAMAGE:
        return False


def _read(paths: Iterable[Path], settings: Settings, home: Path) -> tuple[Records, str, list[Path]]:
    paths = [Path(path) for path in paths]
    ours = dict.fromkeys(filter(is_service_file, paths))
    if not ours:
        return Records(), "", paths
    gathered = Gathered(settings.sources, home)
    skipped, faults = [], []
    for path in ours:
        try:
            skipped += _add(gathered, path, settings.files)
        except InputError as error:
            faults.append(str(error))
    # One filing can span files, so none lands without the others. All are named, to be set aside at once.
    if faults:
        raise InputError("\n".join(faults))
    records = gathered.records()
    if skipped:
        records.notes.append(f"Not read, as they are in no format that pdgate knows: {name_some(skipped)}.")
    return records, name_some(path.name for path in ours), [path for path in paths if path not in ours]


def _add(gathered: Gathered, path: Path, limits: FileOptions) -> list[str]:
    """Returns the members that are in no known format."""
    skipped = []
    try:
        check_size(path, limits)
        with members_of(path) as members:
            for member in members:
                if known := format_of(member):
                    with reading(member.origin):
                        known.add(gathered, member, member.read(limits))
                elif member.name not in _NOT_NEEDED:
                    skipped.append(member.origin)
    except DAMAGE as error:
        raise InputError(f"{path.name} is damaged or cut short ({error}). Download it again.") from None
    return skipped
