"""A workspace as it stands now. Each call first checks that what it remembers is still true."""

import json
import logging
from collections.abc import Hashable
from contextlib import AbstractContextManager
from datetime import date

import pandas as pd

from pdgate.console.holdings.book import Book
from pdgate.console.holdings.comparison import Effect, active_pds, effect_of
from pdgate.console.holdings.memo import Memo, file_stamp
from pdgate.console.holdings.warehouse_copy import WarehouseCopy
from pdgate.core.errors import InputError, PdgateError
from pdgate.core.jsonable import JsonDict
from pdgate.infra.ratings.ledger import Ledger, ledger_stamp
from pdgate.infra.registry.champion import Registry, read_registry
from pdgate.infra.registry.versions import load_version
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace

log = logging.getLogger(__name__)


class Holdings:
    def __init__(self, workspace: Workspace) -> None:
        self._home = workspace.home
        self._workspaces: Memo[Workspace] = Memo()
        self._copies: Memo[WarehouseCopy] = Memo()
        self._models: Memo[StoredModel] = Memo(6)
        self._verdicts: Memo[JsonDict] = Memo(16)
        self._pds: Memo[pd.DataFrame] = Memo(4)
        self._effects: Memo[Effect] = Memo(4)
        self._books: Memo[Book | None] = Memo()

    @property
    def workspace(self) -> Workspace:
        """With the settings that a command would read now."""
        fresh = Workspace(self._home)
        return self._workspaces.get(file_stamp(fresh.settings_file), lambda: fresh)

    def registry(self) -> AbstractContextManager[Registry]:
        return read_registry(self.workspace)

    def warehouse(self) -> WarehouseCopy:
        return self._copies.get(self._warehouse_stamp(), lambda: WarehouseCopy(Warehouse(self.workspace)))

    def model(self, registry: Registry, version: int) -> StoredModel:
        return self._models.get(_identity(registry, version), lambda: load_version(registry, version))

    def verdict(self, registry: Registry, version: int) -> JsonDict:
        """Every gate and test, as the version's run stored them."""

        def read() -> JsonDict:
            registered = registry.store.version(version)
            if registered is None:
                raise InputError(f"Version {version} has been deleted from MLflow.")
            with registry.workspace.scratch() as folder:
                registry.store.copy_run_files(registered, folder)
                try:
                    return dict(json.loads((folder / "verdict.json").read_bytes()))
                except (OSError, ValueError):
                    raise PdgateError(
                        f"The verdict of version {version} is missing from MLflow, or damaged."
                    ) from None

        return self._verdicts.get(_identity(registry, version), read)

    def effect(self, registry: Registry, before: int, after: int) -> Effect:
        """What would change if `after` scored in place of `before`."""
        stamp, warehouse = self._warehouse_stamp(), self.warehouse()
        old, new = (self.model(registry, version) for version in (before, after))
        old_key, new_key = ((stamp, _identity(registry, version)) for version in (before, after))

        def pds(key: Hashable, stored: StoredModel) -> pd.DataFrame:
            return self._pds.get(key, lambda: active_pds(warehouse.inputs_for(stored), stored))

        return self._effects.get(
            (old_key, new_key), lambda: effect_of(old, pds(old_key, old), new, pds(new_key, new))
        )

    def book(self) -> Book | None:
        """None until ratings have been issued."""
        workspace, today = self.workspace, date.today()
        key = ledger_stamp(workspace), file_stamp(workspace.settings_file), today
        return self._books.get(key, lambda: Book(workspace, today) if Ledger(workspace).entries else None)

    def warm(self) -> None:
        """Read ahead, so that the first visitor does not wait."""
        try:
            _ = self.warehouse().directory, (book := self.book()) and book.why_watched
        except PdgateError as error:
            log.warning("%s", error)

    def _warehouse_stamp(self) -> Hashable:
        file = self.workspace.warehouse_file
        return file_stamp(file), file_stamp(file.with_name(f"{file.name}.wal"))


def _identity(registry: Registry, version: int) -> Hashable:
    """A number alone could come to mean another model, after a restore."""
    if run := registry.state.runs.get(version):
        return version, run.hash
    registered = registry.store.version(version)
    return version, registered and registered.run_id
