"""Responses as the service gave them, kept so that they can be read again."""

from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path

from pydantic import Field

from pdgate.infra.sources.records import Json
from pdgate.infra.sources.stored import Stored


class Parcel(Stored):
    """All the responses that one job needed, by name. It can be read without any other.

    `memo` is handed to the key's next job. `recheck` says that the service has yet to catch up with what its
    own list announced, so the job is tried again after `recheck_days`.
    """

    responses: dict[str, str] = Field(default_factory=dict)
    memo: Json = Field(default_factory=dict)
    recheck: bool = False
    recheck_days: int = 1
    fetched_at: datetime = Field(default_factory=lambda: datetime.now(UTC))


class Archive:
    """responses/KEY/TICKET.json.gz for jobs, and searches/TIME.json.gz for the lists that led to them."""

    def __init__(self, folder: Path) -> None:
        self._responses, self._searches = folder / "responses", folder / "searches"

    def path(self, key: str, ticket: int) -> Path:
        return self._responses / key / f"{ticket:08d}.json.gz"

    def keep_search(self, responses: dict[str, str]) -> None:
        parcel = Parcel(responses=responses)
        parcel.save(self._searches / f"{parcel.fetched_at:%Y%m%dT%H%M%S.%fZ}.json.gz")

    def tickets(self) -> dict[str, list[int]]:
        """Those of each key, oldest first."""
        found = defaultdict(list)
        for path in sorted(self._responses.glob(f"*/{'[0-9]' * 8}.json.gz")):
            found[path.parent.name].append(int(path.name[:8]))
        return found
