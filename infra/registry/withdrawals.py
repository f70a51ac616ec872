"""The warehouse's withdrawals, read without opening it: `status` must not wait for an ingest."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC

from pdgate.core import atomic
from pdgate.infra.workspace import Workspace


@dataclass(frozen=True)
class Withdrawal:
    batch: int
    origin: str
    when: str
    reason: str

    @property
    def concern(self) -> str:
        return f"Batch {self.batch} ({self.origin}) was withdrawn on {self.when[:10]}: {self.reason}"


def read_withdrawals(workspace: Workspace) -> list[Withdrawal]:
    """A withdrawal deletes the copy under the warehouse's lock, and the copy is made under it too."""
    with suppress(OSError, ValueError, TypeError):
        return [Withdrawal(**fields) for fields in json.loads(workspace.withdrawals_file.read_bytes())]
    if not workspace.warehouse_file.exists():
        return []
    from pdgate.infra.warehouse.connection import connect

    with connect(workspace) as connection:
        query = "SELECT batch_id, origin, withdrawn_at, reason FROM withdrawals JOIN batches USING (batch_id)"
        found = [
            Withdrawal(batch, origin, when.replace(tzinfo=UTC).isoformat(), reason)
            for batch, origin, when, reason in sorted(connection.execute(query).fetchall())
        ]
        with suppress(OSError):  # a full disk must not hide the answer
            atomic.write_text(workspace.withdrawals_file, json.dumps([vars(gone) for gone in found]))
    return found
