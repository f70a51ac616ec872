"""What a pull did."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pdgate.core.errors import PdgateError

if TYPE_CHECKING:
    from pdgate.infra.warehouse.landing import Landed


@dataclass
class Pulled:
    """One source's part. `failed` gives the cause for each company, series or file; `stopped` is fatal."""

    source: str
    loaded: int = 0
    unchanged: int = 0
    quarantined: int = 0
    batches: list[int] = field(default_factory=list)
    requests: int = 0
    waiting: int = 0
    failed: dict[str, str] = field(default_factory=dict)
    stopped: str | None = None
    status: int = 0

    def count(self, batches: Iterable["Landed"]) -> None:
        for landed in batches:
            self.loaded += landed.loaded
            self.unchanged += landed.unchanged
            self.quarantined += landed.quarantined
            self.batches += [landed.batch_id] if landed.batch_id else []

    def stop(self, error: PdgateError) -> None:
        """The first cause is the one that is kept."""
        if self.stopped is None:
            self.stopped, self.status = str(error), error.exit_status


@dataclass(frozen=True)
class PullResult:
    """Every source's part, and the totals."""

    sources: tuple[Pulled, ...]

    @property
    def loaded(self) -> int:
        return sum(part.loaded for part in self.sources)

    @property
    def unchanged(self) -> int:
        return sum(part.unchanged for part in self.sources)

    @property
    def quarantined(self) -> int:
        return sum(part.quarantined for part in self.sources)


class IncompletePull(PdgateError):
    """A source stopped short. What `result` counts has landed all the same."""

    def __init__(self, result: PullResult) -> None:
        super().__init__(result)
        self.result = result
        self.exit_status = next(part.status for part in result.sources if part.stopped)

    def __str__(self) -> str:
        return "\n".join(f"{part.source}: {part.stopped}" for part in self.result.sources if part.stopped)
