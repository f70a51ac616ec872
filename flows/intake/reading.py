"""Reading the files of an `ingest`, as far as possible before a server starts, and each only once."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from pdgate.core.errors import InputError
from pdgate.expectations.batch import Batch
from pdgate.infra.files.read import read_batches
from pdgate.infra.sources.backfill import read_service_files
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace

log = logging.getLogger(__name__)


@dataclass
class _Ahead:
    """What was read already. It is given up as it is taken, since it is large."""

    services: tuple[list[Batch], list[Path]] | None = None
    tables: dict[Path, list[Batch] | InputError] = field(default_factory=dict)


# Not a parameter of the flow, because Prefect would store a copy of it.
_AHEAD: ContextVar[_Ahead] = ContextVar("files read ahead")


@contextmanager
def read_ahead(
    workspace: Workspace, paths: list[Path], kind: str | None, mapping: str | None
) -> Iterator[None]:
    """Raise InputError if no file can be used. Else a flow in this block finds the first usable one read.

    The files after it wait their turn, since they may use the variables that it declares.
    """
    ahead = _Ahead(None if mapping else service_batches(workspace, paths))
    if not (ahead.services and ahead.services[0]):
        _read_until_usable(ahead, workspace, ahead.services[1] if ahead.services else paths, kind, mapping)
    token = _AHEAD.set(ahead)
    try:
        yield
    finally:
        _AHEAD.reset(token)


def _read_until_usable(
    ahead: _Ahead, workspace: Workspace, paths: Sequence[Path], kind: str | None, mapping: str | None
) -> None:
    for path in dict.fromkeys(paths):
        try:
            ahead.tables[path] = table_batches(workspace, path, kind, mapping)
        except InputError as error:
            ahead.tables[path] = InputError(str(error))  # without the traceback, which holds the file
        else:
            return
    if paths:
        raise InputError("\n".join(map(str, ahead.tables.values())))


def service_batches(workspace: Workspace, paths: list[Path]) -> tuple[list[Batch], list[Path]]:
    """The batches of the files that came from a service, and the other files."""
    ahead = _AHEAD.get(_Ahead())
    read, ahead.services = ahead.services, None
    return read or read_service_files(paths, workspace)


def table_batches(workspace: Workspace, path: Path, kind: str | None, mapping: str | None) -> list[Batch]:
    read = _AHEAD.get(_Ahead()).tables.pop(path, None)
    if isinstance(read, InputError):
        raise read
    if read is not None:
        return read
    log.info("Reading %s", path.name)
    variables = Warehouse(workspace).own_variables() if workspace.warehouse_file.exists() else {}
    return read_batches(
        path,
        workspace.settings.files,
        kind=kind,
        mapping=mapping,
        drafts=workspace.drafts,
        variables=variables,
    )
