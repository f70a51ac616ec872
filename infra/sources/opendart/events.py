"""Major-event reports that mark a default."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from pdgate.infra.settings.sources import DefaultEvent
from pdgate.infra.sources.opendart.disclosures import title_of
from pdgate.infra.sources.opendart.lines import parse_day, receipt_day
from pdgate.infra.sources.records import Json, Row


@dataclass(frozen=True)
class Event:
    """A kind of event: its endpoint, its title in the disclosure search, and the field with its date."""

    endpoint: str
    title: str
    date_field: str
    reason: str


EVENTS: Mapping[DefaultEvent, Event] = {
    "dishonour": Event("dfOcr.json", "부도발생", "dfd", "dishonoured bill"),
    "rehabilitation": Event("ctrcvsBgrq.json", "회생절차개시신청", "rqd", "rehabilitation petition"),
    "workout": Event("bnkMngtPcbg.json", "채권은행등의관리절차개시", "mngt_pcbg_dd", "creditor-bank workout"),
    "suspension": Event("bsnSp.json", "영업정지", "bsnspd", "business suspension"),
    "dissolution": Event("dsRsOcr.json", "해산사유발생", "ds_rsd", "cause for dissolution"),
}


def read_events(event: Event, reports: Sequence[Json], disclosures: Sequence[Json]) -> list[Row]:
    """One company's defaults, from an event's endpoint and the company's major-event disclosures.

    Where the endpoint has nothing, the disclosures stand in for it.
    """
    withdrawn = {row["rcept_no"] for row in disclosures if not title_of(row)}
    listed = {row["rcept_no"]: row for row in disclosures if event.title in title_of(row)}
    originals = {
        receipt: date.fromisoformat(row["rcept_dt"])
        for receipt, row in listed.items()
        if "정정]" not in title_of(row)
    }

    def first_published(receipt: str) -> date | None:
        # No field links a correction to its original. The latest one before it is never too early.
        earlier = [original for original in originals if original <= receipt]
        return originals[max(earlier)] if earlier and receipt in listed else None

    return [
        default_row(event, report, first_published(report["rcept_no"]))
        for report in reports or [listed[receipt] for receipt in originals]
        if report["rcept_no"] not in withdrawn
    ]


def default_row(event: Event, report: Json, first_published: date | None = None) -> Row:
    """A default from an event's report.

    The endpoints serve a report under the receipt of its latest correction, which can be a year late, so
    `first_published` from the disclosure search is preferred. It also stands in for a missing event date.
    """
    published = first_published or receipt_day(report["rcept_no"])
    happened = parse_day(report.get(event.date_field) or "")
    return {
        "firm_id": report["corp_code"],
        "default_date": happened or published,
        "reason": event.reason if happened else f"{event.reason}, dated by its report",
        "reported_on": max(published, happened or published),
    }
