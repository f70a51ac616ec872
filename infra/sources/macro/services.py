"""Pulling macro series. A job is one series, and its key the series' code."""

import json
import re
from abc import abstractmethod
from collections.abc import Iterator
from datetime import date, timedelta
from hashlib import sha256
from typing import TypeVar

from pdgate.core.errors import InputError, PdgateError
from pdgate.infra.settings.sources import EcosOptions, FredOptions, MacroOptions
from pdgate.infra.sources.macro.series import Observation, ecos_time, macro_records, read_ecos, read_fred
from pdgate.infra.sources.pulling.archive import Parcel
from pdgate.infra.sources.pulling.bookmark import Bookmark, Job
from pdgate.infra.sources.pulling.client import Access, Client, json_object, not_a_web_page
from pdgate.infra.sources.pulling.faults import ItemFault, NotFound, Passing
from pdgate.infra.sources.pulling.keys import key_from
from pdgate.infra.sources.pulling.service import KOREA, Found, Service, every_pull
from pdgate.infra.sources.records import Json, Records, name_some

# Regular revisions of the national accounts reach back about five years.
REVISED_WITHIN = timedelta(days=6 * 365)
ECOS_KEY_VARIABLE = "ECOS_API_KEY"
AnyOptions = TypeVar("AnyOptions", bound=MacroOptions)


class MacroService(Service[AnyOptions]):
    """Asks for recent years only. If the oldest of them has changed, as in a rebasing, it asks for all."""

    needs_every_job = True

    @abstractmethod
    def request(self, client: Client, code: str, start: date) -> dict[str, str]:
        """The responses that hold a series from `start` on."""

    @abstractmethod
    def observations(self, code: str, responses: dict[str, str]) -> list[Observation]:
        """The values in `responses`, under `code`."""

    def search(self, client: Client, bookmark: Bookmark) -> Iterator[Found]:
        yield Found([every_pull(key) for key in self._codes])

    def wants(self, key: str) -> bool:
        return key in self._codes

    def fetch(self, client: Client, job: Job, memo: Json) -> Parcel:
        code, options = self._codes[job.key], self.options
        names = sorted((name, options.scale.get(name)) for name, own in options.series.items() if own == code)
        settings = f"{names} since {options.since}"
        values: list[Observation] = []
        if memo.get("settings") == settings:
            anchor = Observation(code, date.fromisoformat(memo["anchor_day"]), memo["anchor_value"])
            responses, values = self._values(client, code, anchor.day)
            if _digest(values) == memo["digest"]:
                return Parcel(memo=memo)
            if values[:1] != [anchor]:
                values = []
        if not values:
            responses, values = self._values(client, code, options.since)
        if not values:
            raise ItemFault(f"The service has no values of {code} since {options.since}. Check the code.")
        recent = [value for value in values if values[-1].day - value.day <= REVISED_WITHIN]
        anchored = {"anchor_day": recent[0].day.isoformat(), "anchor_value": recent[0].value}
        return Parcel(responses=responses, memo={"settings": settings, "digest": _digest(recent), **anchored})

    def read(self, key: str, parcel: Parcel) -> Records:
        values = self.observations(self._codes[key], parcel.responses)
        return macro_records((value for value in values if value.day >= self.options.since), self.options, "")

    @property
    def _codes(self) -> dict[str, str]:
        return {code.replace("/", "-").replace("*", "+"): code for code in self.options.series.values()}

    def _values(self, client: Client, code: str, start: date) -> tuple[dict[str, str], list[Observation]]:
        responses = self.request(client, code, start)
        return responses, sorted(value for value in self.observations(code, responses) if value.day >= start)


class Fred(MacroService[FredOptions]):
    def request(self, client: Client, code: str, start: date) -> dict[str, str]:
        try:
            return {"csv": client.get(self.options.url, not_a_web_page, {"id": code, "cosd": str(start)})}
        except NotFound:
            raise
        except ItemFault as fault:
            raise ItemFault(
                f"{fault} FRED's CSV download is meant for browsers, and may not answer programs. "
                "Set sources.fred.vintages = true to use its API."
            ) from None

    def observations(self, code: str, responses: dict[str, str]) -> list[Observation]:
        values = read_fred(responses["csv"])
        if others := {value.code for value in values if value.code.upper() != code.upper()}:
            raise ValueError(f"it holds {name_some(others)}, not {code}")
        return [value._replace(code=code) for value in values]


class Ecos(MacroService[EcosOptions]):
    zone = KOREA

    def access(self) -> Access:
        return Access(key=key_from(ECOS_KEY_VARIABLE))

    def request(self, client: Client, code: str, start: date) -> dict[str, str]:
        table, cycle, items = code.split("/", 2)
        address = f"{self.options.url.rstrip('/')}/StatisticSearch/{self.access().key}/json/kr"
        query = f"{table}/{cycle}/{ecos_time(start, cycle)}/{ecos_time(self.today(), cycle)}/{items}"
        pages, first, total = {}, 1, 1
        while first <= total:
            last = first + self.options.page_rows - 1
            body = pages[f"from row {first}"] = client.get(f"{address}/{first}/{last}/{query}", _check_ecos)
            if rows := _ecos_rows(body):
                first, total = first + len(rows), int(json.loads(body)["StatisticSearch"]["list_total_count"])
            elif first > 1:
                raise ItemFault(f"The service announced {total:,} rows and gave {first - 1:,}.")
            else:
                break
        return pages

    def observations(self, code: str, responses: dict[str, str]) -> list[Observation]:
        values = read_ecos(row for body in responses.values() for row in _ecos_rows(body))
        if len(codes := {value.code for value in values}) > 1:
            raise ItemFault(f"{code} is several series. Name one of them: {name_some(codes)}.")
        return [value._replace(code=code) for value in values]


def _ecos_rows(body: str) -> list[Json]:
    content = json.loads(body)
    return [] if "RESULT" in content else list(content["StatisticSearch"]["row"])


def _check_ecos(body: str) -> None:
    """INFO-200 is the normal answer that there is no data."""
    code = str(json_object(body).get("RESULT", {}).get("CODE", "INFO-200"))[:20]
    if code == "INFO-100":
        raise InputError(f"{code}: The key is not valid. Check {ECOS_KEY_VARIABLE}.")
    if code == "ERROR-602":
        raise PdgateError(
            f"{code}: The key is blocked for too many requests. Pull again in half an hour to go on."
        )
    if re.fullmatch(r"ERROR-[123]\d\d", code):
        raise ItemFault(
            f"{code}: The service does not take the request. Check the series' code and page_rows."
        )
    if code != "INFO-200":
        raise Passing(f"{code}: The service had an error")


def _digest(values: list[Observation]) -> str:
    return sha256(json.dumps([value[:3] for value in values], default=str).encode()).hexdigest()
