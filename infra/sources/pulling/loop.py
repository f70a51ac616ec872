"""One pull of one service: search, fetch, keep, land, and only then move the bookmark."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from pdgate.core.errors import PdgateError
from pdgate.infra.sources.pulling.archive import Archive, Parcel
from pdgate.infra.sources.pulling.bookmark import Bookmark, Job, Landing
from pdgate.infra.sources.pulling.client import Client, open_client
from pdgate.infra.sources.pulling.faults import ItemFault
from pdgate.infra.sources.pulling.pace import Pace
from pdgate.infra.sources.pulling.service import Found, Service
from pdgate.infra.sources.reconcile import reconcile
from pdgate.infra.sources.records import Records, UnreadableError, reading
from pdgate.infra.sources.result import Pulled
from pdgate.infra.warehouse.landing import land_all
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace

# This many failures in a row mean that the fault is the service's, not the companies'.
OUTAGE = 5
_MOST_NOTES = 20
log = logging.getLogger(__name__)


class Pull:
    """Its caller holds the source's lock. What happens is counted in `result` as it happens."""

    def __init__(self, workspace: Workspace, service: Service[Any], result: Pulled) -> None:
        self._workspace, self._service, self._result = workspace, service, result
        self._folder = workspace.raw / result.source
        self._archive = Archive(self._folder)
        self._bookmark = Bookmark.load(self._folder / "bookmark.json")
        self._kept = self._archive.tickets()
        self._records = Records()
        self._in_hand: list[tuple[Job, Parcel]] = []

    def run(self) -> None:
        # A bookmark that was lost, or restored from a backup, must not give out a kept parcel's ticket.
        kept = (tickets[-1] for tickets in self._kept.values())
        self._bookmark.tickets = max([self._bookmark.tickets, *kept])
        self._bookmark.first_pull = self._bookmark.first_pull or self._service.today()
        try:
            with self._client() as client:
                self._search(client)
                try:
                    self._work(client)
                except PdgateError as error:
                    self._result.stop(error)
            self._land()
        finally:
            self._result.waiting = sum(map(self._service.wants, self._bookmark.waiting))

    def replay(self) -> None:
        """Read every kept parcel again. A key's parcels land together, so that the latest prevails."""
        wanted = [(key, tickets) for key, tickets in self._kept.items() if self._service.wants(key)]
        for done, (key, tickets) in enumerate(wanted, start=1):
            for ticket in tickets:
                path = self._archive.path(key, ticket)
                try:
                    self._records.extend(self._read(key, path, Parcel.load(path)))
                    self._result.failed.pop(key, None)
                except PdgateError as error:
                    self._result.failed[key] = str(error)
            if done % self._workspace.settings.sources.batch_size == 0 or done == len(wanted):
                self._land_records()
                log.info("%s: read %s of %s again", self._result.source, f"{done:,}", f"{len(wanted):,}")

    @contextmanager
    def _client(self) -> Iterator[Client]:
        service = self._service
        pace = Pace(service.options, self._folder / "usage.json", service.today)
        try:
            with open_client(
                service.options, service.access(), pace, self._workspace.settings.files.max_file_mb
            ) as client:
                yield client
        finally:
            self._result.requests = pace.requests

    def _search(self, client: Client) -> None:
        log.info("%s: looking for what is new", self._result.source)
        failures_in_a_row = 0
        try:
            with reading("The answer"):
                for step in self._service.search(client, self._bookmark):
                    if isinstance(step, Found):
                        self._queue(step)
                        failures_in_a_row = 0
                        continue
                    self._result.failed[step.company] = step.cause
                    if (failures_in_a_row := failures_in_a_row + 1) == OUTAGE:
                        raise ItemFault(step.cause)
        except (ItemFault, UnreadableError) as error:
            raise PdgateError(f"The search for what is new failed. {error} {_CHECK_ADDRESS}") from None

    def _queue(self, found: Found) -> None:
        if found.responses:
            self._archive.keep_search(found.responses)
        for job in found.jobs:
            self._bookmark.offer(job)
        self._bookmark.searched |= found.searched
        self._save()
        for note in found.notes:
            log.warning("%s: %s", self._result.source, note)

    def _work(self, client: Client) -> None:
        today, failed = self._service.today(), self._result.failed
        due = [
            job
            for job in self._bookmark.waiting.values()
            if job.not_before <= today and self._service.wants(job.key)
        ]
        log.info("%s: %s to fetch", self._result.source, f"{len(due):,}")
        failing: list[Job] = []
        # Jobs that have failed before come last, so that they can never hold up the others.
        for job in sorted(due, key=lambda job: (job.failures, job.key)):
            try:
                self._take(client, job)
                failing.clear()
            except (ItemFault, UnreadableError) as error:
                failed[job.key] = str(error)
                self._bookmark.queue(job.model_copy(update={"failures": job.failures + 1}))
                failing.append(job)
            if len(failing) == OUTAGE:
                break
            if len(self._in_hand) >= self._workspace.settings.sources.batch_size:
                self._land()
        is_down = not client.answers or (len(failing) == OUTAGE and not failing[-1].failures)
        if failed and (is_down or self._service.needs_every_job):
            key, cause = list(failed.items())[-1]
            raise PdgateError(f"{key}: {cause} {_CHECK_ADDRESS if is_down else ''}".strip())

    def _take(self, client: Client, job: Job) -> None:
        """Fetch and read one job. What a pull that was cut short has fetched is not fetched again."""
        path = self._archive.path(job.key, job.ticket)
        if path.exists():
            parcel = Parcel.load(path)
        else:
            with reading("The answer"):
                parcel = self._service.fetch(client, job, self._bookmark.memo(job.key))
            if parcel.responses:
                parcel.save(path)
        try:
            records = self._read(job.key, path, parcel) if parcel.responses else Records()
        except UnreadableError as error:
            if not self._service.is_final(job.key):
                raise
            self._result.failed[job.key], records = f"{error} `pull --replay` will try it again.", Records()
        # A parcel that never landed may hold the only copy of figures that have since been corrected.
        landed = self._bookmark.landed.get(job.key)
        for ticket in self._kept.get(job.key, ()):
            if (landed.ticket if landed else 0) < ticket < job.ticket:
                earlier = self._archive.path(job.key, ticket)
                with suppress(ItemFault, UnreadableError):
                    self._records.extend(self._read(job.key, earlier, Parcel.load(earlier)))
        self._records.extend(records)
        self._in_hand.append((job, parcel.model_copy(update={"responses": {}})))

    def _read(self, key: str, path: Path, parcel: Parcel) -> Records:
        with reading(f"The answer kept in {path}"):
            return self._service.read(key, parcel)

    def _land(self) -> None:
        taken, self._in_hand = self._in_hand, []
        self._land_records()
        for job, parcel in taken:
            del self._bookmark.waiting[job.key]
            self._bookmark.landed[job.key] = Landing(mark=job.mark, ticket=job.ticket, memo=parcel.memo)
            if parcel.recheck:
                due = self._service.today() + timedelta(days=parcel.recheck_days)
                self._bookmark.queue(Job(key=job.key, mark=job.mark, not_before=due))
        self._save()
        if taken:
            log.info(
                "%s: %s landed, %s to go",
                self._result.source,
                f"{len(taken):,}",
                f"{len(self._bookmark.waiting):,}",
            )

    def _land_records(self) -> None:
        records, self._records = self._records, Records()
        records = reconcile(records, Warehouse(self._workspace))
        batches = records.batches(f"pull from {self._result.source}")
        # A chunk can be as small as one company, so its share of bad rows says nothing about the source.
        landed = land_all(self._workspace, batches, refuse=False) if batches else []
        self._result.count(landed)
        notes = list(
            dict.fromkeys([*(note for batch in landed for note in batch.notes), *records.all_notes()])
        )
        for note in notes[:_MOST_NOTES]:
            log.warning("%s: %s", self._result.source, note)
        if len(notes) > _MOST_NOTES:
            log.warning("%s: and %s more notes", self._result.source, f"{len(notes) - _MOST_NOTES:,}")

    def _save(self) -> None:
        self._bookmark.save(self._folder / "bookmark.json")


_CHECK_ADDRESS = "Check the source's address and the network, and pull again to go on."
