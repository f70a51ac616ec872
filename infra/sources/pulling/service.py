"""What a source on the network has to provide. `Pull` does the rest."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone
from typing import ClassVar, Generic, TypeVar

from pdgate.infra.settings.sources import ServiceOptions
from pdgate.infra.sources.pulling.archive import Parcel
from pdgate.infra.sources.pulling.bookmark import Bookmark, Job, Span
from pdgate.infra.sources.pulling.client import Access, Client
from pdgate.infra.sources.records import Json, Records
from pdgate.infra.workspace import Workspace

KOREA = timezone(timedelta(hours=9))
# How long a service may take to serve the figures of a report that it has listed.
CATCH_UP = timedelta(days=7)
AnyOptions = TypeVar("AnyOptions", bound=ServiceOptions)


@dataclass(frozen=True)
class Found:
    """One step of a search: its jobs, how far it has now got, and the responses that said so."""

    jobs: list[Job]
    searched: Mapping[str, Span] = field(default_factory=dict)
    responses: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class NotSearched:
    """A step of a search that failed for one company, and is taken again by the next pull."""

    company: str
    cause: str


class Service(ABC, Generic[AnyOptions]):
    """Fetching is apart from reading, so that kept responses can be read again without the network."""

    zone: ClassVar[timezone] = UTC
    # Whether the pull fails when one job does. Among thousands of companies, some always will.
    needs_every_job: ClassVar[bool] = False

    def __init__(self, options: AnyOptions, workspace: Workspace) -> None:
        self.options = options

    def today(self) -> date:
        return datetime.now(self.zone).date()

    def access(self) -> Access:
        return Access()

    def is_final(self, key: str) -> bool:
        """Whether a job's answer never changes, so that fetching it again cannot make it readable."""
        return False

    @abstractmethod
    def search(self, client: Client, bookmark: Bookmark) -> Iterator[Found | NotSearched]:
        """What may be new. Each step is saved before the next is asked for."""

    @abstractmethod
    def wants(self, key: str) -> bool:
        """Whether the present settings still ask for this job."""

    @abstractmethod
    def fetch(self, client: Client, job: Job, memo: Json) -> Parcel:
        """`memo` is that of the key's last parcel to land. No responses means that nothing is new."""

    @abstractmethod
    def read(self, key: str, parcel: Parcel) -> Records:
        """The rows in a parcel."""


def every_pull(key: str) -> Job:
    """A job that is new each time, for what can only be found out by asking."""
    return Job(key=key, mark=f"{datetime.now(UTC):%Y%m%d %H:%M:%S.%f}")


def search_start(bookmark: Bookmark, scope: str, since: date | None) -> tuple[date, date | None]:
    """The first day that the search `scope` is to cover, and the last that it has covered, if any."""
    first = since or (bookmark.first_pull or date.today()) - timedelta(days=365)
    span = bookmark.searched.get(scope)
    # A `since` that has left the searched span starts the search anew. What has landed is not fetched again.
    return (span.since, span.through) if span and span.since <= first <= span.through else (first, None)
