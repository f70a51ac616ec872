"""Pulling from FRED's keyed API, which knows what each series said on each day of its past.

A job is one series (vintages-GDPC1). Its responses are kept apart from those of the CSV download.
"""

import json
from collections.abc import Iterator
from datetime import date

from pdgate.core.errors import InputError
from pdgate.infra.settings.sources import FredOptions
from pdgate.infra.sources.macro.series import macro_records, read_fred_vintages
from pdgate.infra.sources.pulling.archive import Parcel
from pdgate.infra.sources.pulling.bookmark import Bookmark, Job
from pdgate.infra.sources.pulling.client import Access, Client, json_object
from pdgate.infra.sources.pulling.faults import ItemFault
from pdgate.infra.sources.pulling.keys import key_from
from pdgate.infra.sources.pulling.service import Found, Service, every_pull
from pdgate.infra.sources.records import Json, Records

KEY_VARIABLE = "FRED_API_KEY"
_PREFIX = "vintages-"
# The service's limits: vintages that one request may span, and rows in a page of each kind.
_MOST_VINTAGES = 2000
_PAGE_ROWS = {"vintage_dates": 10_000, "observations": 100_000}


class FredVintages(Service[FredOptions]):
    needs_every_job = True

    def access(self) -> Access:
        return Access(key=key_from(KEY_VARIABLE), explains_bad_requests=True)

    def search(self, client: Client, bookmark: Bookmark) -> Iterator[Found]:
        yield Found([every_pull(_PREFIX + code) for code in self.options.series.values()])

    def wants(self, key: str) -> bool:
        return key.startswith(_PREFIX) and key.removeprefix(_PREFIX) in self.options.series.values()

    def fetch(self, client: Client, job: Job, memo: Json) -> Parcel:
        code, options = job.key.removeprefix(_PREFIX), self.options
        names = sorted((name, options.scale.get(name)) for name, own in options.series.items() if own == code)
        settings = f"{names} since {options.since}"
        listed = self._pages(client, "vintagedates", "vintage_dates", series_id=code)
        vintages = sorted(day for page in listed for day in json.loads(page)["vintage_dates"])
        if not vintages:
            raise ItemFault(f"The service has no vintages of {code}. Check the code.")
        known = memo["last"] if memo.get("settings") == settings else ""
        if vintages[-1] == known:
            return Parcel(memo=memo)
        # The last vintage that has landed is asked for again, to tell what has changed since.
        wanted = [day for day in vintages if day >= known]
        responses: dict[str, str] = {}
        for start in range(0, len(wanted), _MOST_VINTAGES):
            span = wanted[start : start + _MOST_VINTAGES]
            window = {
                "realtime_start": span[0],
                "realtime_end": span[-1],
                "observation_start": str(options.since),
            }
            pages = self._pages(client, "observations", "observations", series_id=code, **window)
            responses |= {
                f"from {span[0]}, page {number}": page for number, page in enumerate(pages, start=1)
            }
        memo = {"settings": settings, "first": vintages[0], "after": known, "last": vintages[-1]}
        return Parcel(responses=responses, memo=memo)

    def read(self, key: str, parcel: Parcel) -> Records:
        code, first, after = key.removeprefix(_PREFIX), parcel.memo["first"], parcel.memo["after"]
        rows = (row for page in parcel.responses.values() for row in json.loads(page)["observations"])
        values = read_fred_vintages(code, rows, date.fromisoformat(first))
        new = [value for value in values if str(value.published) > after and value.day >= self.options.since]
        records = macro_records(new, self.options, "fred")
        if not after and not new:
            raise ItemFault(f"The service has no values of {code} since {self.options.since}.")
        if not after and str(self.options.since) < first:
            records.notes.append(
                f"FRED's vintages of {code} begin on {first}. Earlier values are as known then."
            )
        return records

    def _pages(self, client: Client, endpoint: str, field: str, **parameters: str) -> list[str]:
        url = f"{self.options.api_url.rstrip('/')}/series/{endpoint}"
        parameters |= {"api_key": self.access().key, "file_type": "json", "limit": str(_PAGE_ROWS[field])}
        pages: list[str] = []
        offset = 0
        while True:
            pages.append(client.get(url, _check, parameters | {"offset": str(offset)}))
            page = json.loads(pages[-1])
            offset += len(page[field])
            if offset >= int(page["count"]):
                return pages
            if not page[field]:
                raise ItemFault(f"The service announced {page['count']:,} rows and gave {offset:,}.")


def _check(body: str) -> None:
    if fault := str(json_object(body).get("error_message", ""))[:300].strip():
        if "api_key" in fault:
            raise InputError(f"The key is not valid. Check {KEY_VARIABLE}.")
        raise ItemFault(f"The service answered: {fault}")
