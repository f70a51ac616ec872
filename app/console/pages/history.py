"""The timeline of decisions, rollback and resume."""

from typing import Annotated

from fastapi import Form, Response

from pdgate.console.web.forms import PageNumber, Text, page_of, written
from pdgate.console.web.visit import Visiting
from pdgate.core.errors import PdgateError
from pdgate.infra.registry import decisions
from pdgate.infra.registry.champion import open_registry
from pdgate.infra.registry.status import status_of, version_status

_Seen = Annotated[int, Form()]


def history(visit: Visiting, page: PageNumber = 1) -> Response:
    with visit.holdings.registry() as registry:
        state, entries = registry.state, list(registry.history.entries)[::-1]
    champions = [
        version for version in dict.fromkeys(e.champion for e in entries) if version in state.candidates
    ]
    return visit.page(
        "models/history.html",
        history=registry.history,
        state=state,
        page=page_of(entries, page),
        champions=champions,
    )


def rollback_preview(visit: Visiting, to: int | None = None) -> Response:
    holdings = visit.holdings
    with holdings.registry() as registry:
        champion, target = registry.champion, decisions.rollback_target(registry, to)
        effect = unavailable = resting = None
        # Damage elsewhere must not stand between a person and a rollback.
        try:
            effect = None if champion is None else holdings.effect(registry, champion, target)
            resting = (book := holdings.book()) and book.by_version.get(champion)
        except PdgateError as error:
            unavailable = str(error)
        return visit.page(
            "models/rollback.html",
            champion=champion,
            target=version_status(registry, target),
            waiting=status_of(registry).waiting,
            effect=effect,
            unavailable=unavailable,
            resting=resting,
        )


def roll_back(visit: Visiting, to: _Seen, seen: _Seen, reason: Text = "") -> Response:
    """`seen` is the champion in the preview, or 0 if there was none."""
    try:
        with open_registry(visit.holdings.workspace, announce=True) as registry:
            decisions.roll_back(
                registry, written(reason), to, seen=None if registry.champion is None else seen
            )
    except PdgateError as error:
        return history(visit.failed(error))
    return visit.done("/history", f"Rolled back. Version {to} is the champion.")


def resume(visit: Visiting, seen: _Seen, reason: Text = "") -> Response:
    try:
        with open_registry(visit.holdings.workspace, announce=True) as registry:
            decisions.resume(registry, written(reason), seen=seen)
    except PdgateError as error:
        return history(visit.failed(error))
    return visit.done("/history", "Automatic promotions are resumed.")
