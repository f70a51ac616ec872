"""What the auditor says: the opinion, and any doubt that the company can go on."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pdgate.infra.sources.opendart.audit.document import Document, Table, packed

# In rising order of gravity. The variable audit_opinion is the position here.
OPINIONS = ("unqualified", "qualified", "adverse", "disclaimer")
_CODES = dict(zip("1234", OPINIONS, strict=True))
_HEADINGS = {"한정의견": "qualified", "부적정의견": "adverse", "의견거절": "disclaimer"}
_GOING_CONCERN = re.compile("계속기업|존속능력|존속할")
_DOUBT = re.compile("의문|불확실")
# Every report describes the auditor's duties in these words, and some recall last year's doubt or its end.
_NO_FINDING = re.compile(
    "여부에대하여결론|결론을내리는경우|존속능력을평가|감사보고서에는|감사보고서에서는|해소되었|존재하지(않|아니)"
)


class Opinion(NamedTuple):
    """Each is None where the report does not say. `coded` is what the head's code says of the opinion."""

    opinion: str | None
    coded: str | None
    doubts_going_concern: bool | None


def read_opinion(document: Document) -> Opinion:
    """The auditor's own heading beats the code, which a clerk enters."""
    lines = [line for text in _auditors_text(document) for line in map(packed, text.splitlines()) if line]
    coded = _CODES.get(document.fields.get("SUPV_OPIN", "")[:1])
    headings = (line.removesuffix("근거").removesuffix("의") for line in lines)
    stated = next((_HEADINGS[heading] for heading in headings if heading in _HEADINGS), None)
    doubt = any(
        _GOING_CONCERN.search(sentence) and _DOUBT.search(sentence) and not _NO_FINDING.search(sentence)
        for line in lines
        for sentence in line.split("다.")
    )
    return Opinion(stated or coded, coded, doubt if lines else None)


def _auditors_text(document: Document) -> Iterator[str]:
    """The notes are the company's words, and often describe the assumption of a going concern."""
    is_auditors = False
    for block in document.blocks:
        if isinstance(block, Table):
            yield from (cell.text for row in block.rows for cell in row if is_auditors)
        elif block.is_title:
            if is_auditors and re.search("재무제표|재무상태표|대차대조표|주석", packed(block.text)):
                return
            is_auditors = is_auditors or "감사보고서" in packed(block.text)
        elif is_auditors:
            yield block.text
