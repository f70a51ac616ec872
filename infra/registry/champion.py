"""The only module that moves the `champion` alias.

MLflow and the history cannot share a transaction. So the entry is first set aside as an intent, then the
alias moves, then the entry is appended. After a crash the alias says which of the two outcomes took place.
"""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from pdgate.core import atomic
from pdgate.core.errors import RefusedError
from pdgate.infra.identity import authenticated_by
from pdgate.infra.registry.access.store import ALIAS, HEAD_TAG, RegistryStore, open_store
from pdgate.infra.registry.health import announce_health, publish_health
from pdgate.infra.registry.history import Entry, Head, History, append_entry, read_history
from pdgate.infra.registry.state import RegistryState, state_after
from pdgate.infra.registry.withdrawals import read_withdrawals
from pdgate.infra.reports import publish_staged
from pdgate.infra.workspace import Workspace

VERDICT_TAG = "verdict"
log = logging.getLogger(__name__)


class Registry:
    """The alias and its history, in agreement. Get one from `open_registry` or `read_registry`."""

    def __init__(self, workspace: Workspace, store: RegistryStore, *, locked: bool = True) -> None:
        self.workspace = workspace
        self._intent = workspace.home / "history.intent.json"
        self.store, self._locked = store, locked
        self.champion, self._anchor = self._read_registry()
        self.history: History = read_history(workspace.history_file, self._anchor)
        self.state: RegistryState = state_after(self.history.entries, read_withdrawals(workspace))

    def record(self, entry: Entry) -> Entry:
        """Append `entry`, and move the alias if its `champion` is another version."""
        if not self._locked:
            raise RuntimeError("A decision needs the lock: use open_registry.")
        if how := authenticated_by():
            entry = replace(entry, evidence={**entry.evidence, "authenticated_by": how})
        linked = self.history.chain(entry)
        if entry.champion != self.champion:
            self._move_alias(linked)
        self._append(linked)
        return linked

    def reconcile(self) -> None:
        """Finish what a crash cut short, and record an alias that was moved in MLflow itself."""
        if self._intent.exists():
            intended = Entry(**json.loads(self._intent.read_bytes()))
            if intended.champion == self.champion and intended.previous == self.history.head.hash:
                self._append(intended)
            self._intent.unlink(missing_ok=True)
        if self.state.champion != self.champion and not self.history.problems:
            where = "removed" if self.champion is None else f"moved to version {self.champion}"
            reason = f"The alias was {where} outside pdgate. MLflow does not record by whom."
            moved = Entry("moved_outside", self.champion, self.champion, reason, who="unknown")
            self._append(self.history.chain(moved))
        self._settle()

    def _move_alias(self, entry: Entry) -> None:
        version = entry.champion
        on_record = state_after([*self.history.entries, entry])
        if (
            version is None
            or not on_record.passed(version)
            or self.version_tags(version).get(VERDICT_TAG) != "passed"
        ):
            raise RefusedError(
                f"Version {version} has no passing verdict on record, so it cannot be champion."
            )
        atomic.write_text(self._intent, entry.to_line())
        self.store.client.set_registered_model_alias(self.store.model_name, ALIAS, str(version))
        self.champion = version

    def _append(self, entry: Entry) -> None:
        append_entry(self.workspace.history_file, entry)
        self._intent.unlink(missing_ok=True)
        self.history = read_history(self.workspace.history_file, self._anchor)
        self.state.take(entry)
        self._settle()

    def _settle(self) -> None:
        """What follows an entry and can be done again: the head in MLflow, the run's report, the health."""
        entries = self.history.entries
        head = self.history.head
        if head.number > self._anchor.number and entries[-1].hash == head.hash:
            self.store.tag_model(HEAD_TAG, f"{head.number}:{head.hash}")
            self._anchor = head
        if self.state.last_retrain is not None:
            publish_staged(self.workspace, self.state.last_retrain.evidence["report"])
        if self.champion is not None:
            publish_health(self.store, self.champion, self.state)

    def version_tags(self, version: int) -> dict[str, str]:
        registered = self.store.version(version)
        if registered is None:
            raise RefusedError(f"Version {version} has been deleted from MLflow.")
        return dict(registered.tags)

    def _read_registry(self) -> tuple[int | None, Head]:
        model = self.store.model()
        if model is None:
            if self.workspace.history_file.exists():
                raise RefusedError(
                    f"This workspace has a history, but MLflow holds no model named {self.store.model_name}. "
                    "Check mlflow_url under [servers] and model_name under [registry], or restore the "
                    "workspace from a backup."
                )
            return None, Head()
        number, _, digest = model.tags.get(HEAD_TAG, "0:").partition(":")
        return model.aliases.get(ALIAS), Head(int(number), digest)


@contextmanager
def open_registry(workspace: Workspace, *, announce: bool = False) -> Iterator[Registry]:
    """The registry, which no other pdgate process can change until the block ends.

    After a decision, or with `announce`, the webhook hears of a change in the champion's health.
    """
    with open_store(workspace) as store, workspace.lock("champion"):
        registry = Registry(workspace, store)
        registry.reconcile()
        if registry.history.problems:
            log.warning("The history fails its check: %s", " ".join(registry.history.problems))
        before = registry.history.head
        yield registry
    if announce or registry.history.head != before:
        announce_health(workspace, registry.champion, registry.state)


@contextmanager
def read_registry(workspace: Workspace) -> Iterator[Registry]:
    """The registry as it stood a moment ago, for reading. A retrain that holds the lock does not stall it."""
    with open_store(workspace) as store:
        registry = Registry(workspace, store, locked=False)
        if registry.state.champion != registry.champion or registry.history.problems:
            # A decision is half made, or the alias was moved by hand.
            with open_registry(workspace):
                registry = Registry(workspace, store, locked=False)
        yield registry
