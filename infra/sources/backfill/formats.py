"""The services' file formats: how each is recognised by its first characters, and who reads it."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import KINDS
from pdgate.infra.settings.sources import OpenDartOptions, SecOptions, SourceOptions
from pdgate.infra.sources.accounts.rules import load_account_map
from pdgate.infra.sources.backfill.members import WORKBOOK, Member
from pdgate.infra.sources.macro.series import macro_records, read_ecos, read_fred
from pdgate.infra.sources.opendart.audit.document import document_text
from pdgate.infra.sources.opendart.audit.filing import is_audit_report
from pdgate.infra.sources.opendart.bulk import FIRST_HEADING, BulkFiles
from pdgate.infra.sources.opendart.companies import read_company_codes
from pdgate.infra.sources.opendart.saved import SavedResponses
from pdgate.infra.sources.opendart.saved_rows import has_statement_header, rows_in_text, rows_in_workbook
from pdgate.infra.sources.records import Records, as_text, name_some
from pdgate.infra.sources.sec.data_sets import DataSets
from pdgate.infra.sources.sec.saved import SavedDocuments

_OUR_COLUMNS = {column.upper() for kind in KINDS.values() for column in kind.columns}


class Gathered:
    """Files that are read together, since one filing or one company can be spread over several."""

    def __init__(self, options: SourceOptions, home: Path) -> None:
        self._options = options
        korean = load_account_map("opendart", options.account_maps, home)
        american = load_account_map("sec", options.account_maps, home)
        self._found = Records()
        self._other_documents: list[str] = []
        self._bulk = BulkFiles(korean)
        self._responses = SavedResponses(korean, (options.opendart or OpenDartOptions()).default_events)
        foreign_filers = (options.sec or SecOptions()).foreign_filers
        self._data_sets = DataSets(american, foreign_filers)
        self._documents = SavedDocuments(american, foreign_filers)

    def records(self) -> Records:
        records = Records()
        # Where two routes give the same version of a filing, the later, fuller one is kept.
        for reader in (self._bulk, self._responses, self._data_sets, self._documents):
            records.extend(reader.records())
        records.extend(self._found)
        if self._other_documents:
            unread = f"Not read, as only DART's audit reports are: {name_some(self._other_documents)}."
            if not any(records.by_kind().values()):
                raise InputError(f"{unread} Pull the company's statements instead.")
            records.notes.append(unread)
        return records

    def add_bulk_file(self, member: Member, content: bytes) -> None:
        self._bulk.add(member.origin, as_text(content))

    def add_company_codes(self, member: Member, content: bytes) -> None:
        self._found.aliases += read_company_codes(content)

    def add_opendart_response(self, member: Member, content: bytes) -> None:
        self._responses.add(member.origin, json.loads(as_text(content)))

    def add_opendart_rows(self, member: Member, content: bytes) -> None:
        is_workbook = member.known_head.startswith(WORKBOOK)
        rows = rows_in_workbook(content) if is_workbook else rows_in_text(as_text(content))
        self._responses.add_statements(member.origin, rows)

    def add_dart_document(self, member: Member, content: bytes) -> None:
        if is_audit_report(text := document_text(content)):
            self._responses.add_audit_report(member.origin, text)
        else:
            self._other_documents.append(member.origin)

    def refuse_opendart_error(self, member: Member, content: bytes) -> None:
        raise InputError(f"{member.origin} is an error that OpenDART gave, not a document. Fetch it again.")

    def add_sec_document(self, member: Member, content: bytes) -> None:
        self._documents.add(member.name, json.loads(as_text(content)))

    def add_data_set_table(self, member: Member, content: bytes) -> None:
        self._data_sets.add(member.folder, member.origin, content)

    def add_fred_series(self, member: Member, content: bytes) -> None:
        self._found.extend(macro_records(read_fred(as_text(content)), self._options.fred, "fred"))

    def add_ecos_response(self, member: Member, content: bytes) -> None:
        response = json.loads(as_text(content))
        if result := response.get("RESULT"):
            raise InputError(
                f"{member.origin} is an error that ECOS gave ({result['CODE']}), not data. Fetch it again."
            )
        if "StatisticSearch" not in response:
            raise InputError(
                f"{member.origin} describes ECOS's tables, with no values. Save a StatisticSearch response."
            )
        rows, total = response["StatisticSearch"]["row"], int(response["StatisticSearch"]["list_total_count"])
        self._found.extend(macro_records(read_ecos(rows), self._options.ecos, "ecos"))
        if len(rows) < total:
            self._found.notes.append(
                f"{member.origin} holds {len(rows):,} of the {total:,} rows that ECOS has."
            )


class Format(NamedTuple):
    """`recognises` is given the start of a file."""

    recognises: Callable[[str], object]
    add: Callable[[Gathered, Member, bytes], None]


def _begins(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern, re.DOTALL).match


def _is_fred(head: str) -> bool:
    """FRED's old header begins with DATE, as a user's own table in capitals may."""
    found = re.match(
        r"(?:observation_date|DATE),([A-Z0-9_,]+)[\r\n]+\d{4}-\d\d-\d\d,[-\d.,]*(?:[\r\n]|$)", head
    )
    return found is not None and _OUR_COLUMNS.isdisjoint(found[1].split(","))


FORMATS = (
    Format(_begins(rf"{FIRST_HEADING}\t"), Gathered.add_bulk_file),
    Format(_begins(r"\s*(<\?xml[^>]*>)?\s*<result>\s*<list>"), Gathered.add_company_codes),
    Format(_begins(r"\s*(<\?xml[^>]*>)?\s*<result>\s*<status>"), Gathered.refuse_opendart_error),
    Format(_begins(r"\s*<.*<DOCUMENT-NAME\s"), Gathered.add_dart_document),
    Format(
        _begins(r'\s*\{.*"(cik|entityName|accessionNumber|us-gaap|ifrs-full|dei)"\s*:'),
        Gathered.add_sec_document,
    ),
    Format(_begins(r'\s*\{.*("status"\s*:\s*"\d{3}"|"corp_code"\s*:)'), Gathered.add_opendart_response),
    Format(_begins(r'\s*\{\s*"(Statistic\w+|RESULT)"\s*:'), Gathered.add_ecos_response),
    Format(_begins(r"adsh\t(cik|tag)\t"), Gathered.add_data_set_table),
    Format(has_statement_header, Gathered.add_opendart_rows),
    Format(_is_fred, Gathered.add_fred_series),
)


def format_of(member: Member) -> Format | None:
    head = member.head()
    return next((known for known in FORMATS if known.recognises(head)), None)
