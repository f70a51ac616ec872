"""OpenDART's endpoints, and what each status means for a pull."""

import io
import json
import re
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from pdgate.core.errors import InputError, PdgateError
from pdgate.infra.sources.opendart.audit.document import document_text
from pdgate.infra.sources.pulling.client import Client, json_object
from pdgate.infra.sources.pulling.faults import ItemFault, NotFound, Passing
from pdgate.infra.sources.records import Json

KEY_VARIABLE = "OPENDART_API_KEY"
ANNUAL_REPORTS = {"pblntf_ty": "A", "pblntf_detail_ty": "A001"}
MAJOR_EVENTS = {"pblntf_ty": "B"}
AUDIT_REPORTS = {
    "separate": {"pblntf_ty": "F", "pblntf_detail_ty": "F001"},
    "consolidated": {"pblntf_ty": "F", "pblntf_detail_ty": "F002"},
}
# Other clients report that the service needs this, which Python leaves out for its lack of forward secrecy.
CIPHER = "AES128-GCM-SHA256"
_PAGE_ROWS = 100
_PASSES = 3
_FAULTS: dict[str, tuple[type[Exception], str]] = {
    "010": (InputError, f"The key is not registered. Check {KEY_VARIABLE}."),
    "011": (InputError, "The key is suspended. Ask OpenDART to restore it, or use another."),
    "012": (InputError, "The key may not be used from this IP address. Register the address with OpenDART."),
    "014": (NotFound, "There is no such file."),
    "020": (PdgateError, "The key's daily quota is spent. Pull again tomorrow to go on."),
    "021": (ItemFault, "The request names too many companies."),
    "100": (ItemFault, "The request has a value that the service does not take."),
    "101": (PdgateError, "The service calls the access improper. Check sources.opendart.url."),
    "800": (Passing, "The service is under maintenance"),
    "901": (InputError, "The key's account has expired. Renew it with OpenDART."),
}


@dataclass(frozen=True)
class Listing:
    """The pages of a search. `missing` counts rows that the service announced and never showed."""

    pages: dict[str, str]
    missing: int


@dataclass(frozen=True, repr=False)
class Api:
    """An answer that there is no data is a normal one, and has no rows."""

    client: Client
    url: str
    key: str

    def get(self, endpoint: str, **parameters: str) -> str:
        return self.client.get(
            f"{self.url.rstrip('/')}/{endpoint}", _check, {"crtfc_key": self.key, **parameters}
        )

    def documents(self, receipt: str) -> dict[str, str]:
        """The XML files of one disclosure, by name. There are none if the service has no such file."""
        parameters = {"crtfc_key": self.key, "rcept_no": receipt}
        return self.client.download(f"{self.url.rstrip('/')}/document.xml", self._unzipped, parameters)

    def _unzipped(self, content: bytes) -> dict[str, str]:
        if not content.startswith(b"PK"):
            with suppress(NotFound):
                if "<status>013</status>" not in (body := self.client.text(content)):
                    _check(body)
            return {}
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                entries = [entry for entry in archive.infolist() if entry.filename.lower().endswith(".xml")]
                if sum(entry.file_size for entry in entries) > self.client.max_mb * 1e6:
                    raise ItemFault(
                        f"It unpacks to more than the {self.client.max_mb:,g} MB of files.max_file_mb."
                    )
                return {entry.filename: document_text(archive.read(entry)) for entry in entries}
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
            raise Passing("The service answered with a damaged zip") from None

    def search(self, kind: dict[str, str], start: date, end: date, company: str | None) -> Listing:
        """Every page. Rows can move between pages meanwhile, so a search that falls short is repeated."""
        parameters = kind | {
            "bgn_de": f"{start:%Y%m%d}",
            "end_de": f"{end:%Y%m%d}",
            "page_count": str(_PAGE_ROWS),
        }
        parameters |= {"sort": "date", "sort_mth": "asc"} | ({"corp_code": company} if company else {})
        pages: dict[str, str] = {}
        seen: set[tuple[str, str]] = set()
        for _ in range(_PASSES):
            number, last, announced = 0, 1, 0
            while (number := number + 1) <= last:
                body = pages[f"list {len(pages) + 1}"] = self.get(
                    "list.json", **parameters, page_no=str(number)
                )
                page = json.loads(body)
                if rows := rows_of(body):
                    last, announced = int(page["total_page"]), int(page["total_count"])
                    seen.update((row["rcept_no"], row["corp_code"]) for row in rows)
            if len(seen) >= announced:
                break
        return Listing(pages, max(0, announced - len(seen)))


def rows_of(body: str) -> list[Json]:
    rows: list[Json] = json.loads(body).get("list") or []
    return rows


def disclosures_in(responses: dict[str, str]) -> list[Json]:
    """The rows of the search pages among `responses`."""
    return [row for name, body in responses.items() if name.startswith("list ") for row in rows_of(body)]


def _check(body: str) -> None:
    """A fault can come as XML even where JSON was asked for."""
    in_xml = body.lstrip().startswith("<") and re.search(r"<status>(?!000|013)(\d{3})</status>", body)
    status = in_xml[1] if in_xml else str(json_object(body).get("status"))
    if status not in ("000", "013"):
        fault, meaning = _FAULTS.get(status, (Passing, "The service had an error"))
        raise fault(f"Status {status[:10]}: {meaning}")
