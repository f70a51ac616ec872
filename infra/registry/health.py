"""The champion's health, told to MLflow, the index of reports and the webhook."""

import json
import os
from contextlib import suppress

from pdgate.core import atomic
from pdgate.infra.registry.access.store import RegistryStore
from pdgate.infra.registry.state import RegistryState
from pdgate.infra.reports import set_notice
from pdgate.infra.workspace import Workspace
from pdgate.validation.promotion.health import Health

_ANNOUNCED_FORMAT = 1
_LONGEST_TAG = 5000


def health_in_words(health: Health) -> str:
    judged = f", when last judged on data as of {health.as_of}" if health.as_of else ""
    return " ".join([f"{health.status}{judged * (health.status != 'tainted')}.", *health.concerns])


def publish_health(store: RegistryStore, champion: int, state: RegistryState) -> None:
    """It writes only what differs, so it can follow every command."""
    health = state.health(champion)
    note = health_in_words(health)
    set_notice(store.workspace, health.status, f"The champion, version {champion}, is {note}")
    store.annotate(champion, tags={"health": health.status, "health_note": note[:_LONGEST_TAG]})


def announce_health(workspace: Workspace, champion: int | None, state: RegistryState) -> None:
    """Tell the webhook of a change, once. One that could not be delivered is told by a later command."""
    if champion is None or not os.environ.get("PDGATE_WEBHOOK_URL"):
        return
    from pdgate.infra.webhook import notify

    health, marker = state.health(champion), workspace.home / "announced.json"
    now = {"health": health.status, "version": None if health.status == "passing" else champion}
    with workspace.lock("announce"):
        told: object = {"health": "passing", "version": None}
        with suppress(OSError, ValueError, KeyError):
            told = json.loads(marker.read_bytes())["told"]
        text = f"pdgate: the champion, version {champion}, is {health_in_words(health)}"
        details = {"version": champion, "health": health.status, "concerns": list(health.concerns)}
        if told != now and notify("health", text, **details):
            atomic.write_text(marker, json.dumps({"format": _ANNOUNCED_FORMAT, "told": now}))
