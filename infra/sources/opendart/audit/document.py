"""DART's own XML, which is often not well formed, as a run of paragraphs and tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from lxml import etree

from pdgate.infra.sources.records import as_text

# Elements are named in capitals, so any other "<" is text, as in <주석3>.
_BARE_BRACKET = re.compile(r"<(?!/?[A-Z][A-Z0-9-]*(?:\s+[\w:-]+\s*=\s*(?:\"[^\"<]*\"|'[^'<]*'))*\s*/?>)")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d{2,5}|#x[0-9a-fA-F]{2,4});)")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NOTES = re.compile(r"(?:(?:연결)?재무제표에?(?:대한)?)?주석")
_CELLS = ("TD", "TH", "TE", "TU")
_MOST_COLUMNS = 40


class Cell(NamedTuple):
    """`level` is the depth of an account in the tables that state it."""

    text: str
    level: int = 0


class Text(NamedTuple):
    """A paragraph, or the title of a section."""

    text: str
    is_title: bool


class Table(NamedTuple):
    """Cell n of each row is in column n. A cell that spans others leaves them empty.

    `is_standard` marks the regulator's own form for statements under local GAAP.
    """

    rows: list[list[Cell]]
    is_standard: bool


@dataclass(frozen=True)
class Document:
    """`fields` has the coded values of the head and the cover, such as SUPV_OPIN and PERIODTO."""

    kind: str
    company: str
    name: str
    fields: dict[str, str]
    blocks: list[Text | Table]


def document_text(content: bytes) -> str:
    """Whatever encoding it declares. A stray byte in the prose is no reason to lose a report."""
    try:
        return as_text(content)
    except ValueError:
        readings = (content.decode(encoding, "replace") for encoding in ("utf-8", "cp949"))
        return min(readings, key=lambda text: text.count("\ufffd"))


def parse_document(text: str) -> Document:
    """The document up to its notes, which repeat the statements' titles and accounts in other units."""
    # A pull parser needs no end to the document. It is strict, as a guess at a lost tag can lose amounts.
    parser = etree.XMLPullParser(["start"], tag="DOCUMENT", resolve_entities=False, no_network=True)
    try:
        parser.feed(_before_notes(_escaped(text)).encode(errors="replace"))
    except etree.XMLSyntaxError as error:
        raise ValueError(f"its XML is broken beyond repair ({error.msg[:100]})") from None
    root: etree._Element = dict(parser.read_events())["start"]
    kind, company = root.find(".//DOCUMENT-NAME"), root.find(".//COMPANY-NAME")
    if kind is None or company is None:
        raise ValueError("it does not say what document it is, or whose")
    fields = {field.get("ACODE", ""): _text(field).strip() for field in root.iter("EXTRACTION")}
    for cell in root.iter("TU"):
        fields.setdefault(cell.get("AUNIT", ""), cell.get("AUNITVALUE", ""))
    return Document(
        kind.get("ACODE", ""), company.get("AREGCIK", ""), _text(company).strip(), fields, list(_blocks(root))
    )


def _before_notes(text: str) -> str:
    """Whatever precedes the root is dropped too, so no entity is ever declared, expanded or fetched."""
    start, end = re.search(r"<DOCUMENT[\s>]", text), text.rfind("</DOCUMENT>")
    if start is None or end < start.start():
        raise ValueError("it is cut short, or is not a DART document")
    body = text[start.start() : end]
    for title in re.finditer(r"<TITLE\b[^<>]*>([^<]*)</TITLE>", body):
        if _NOTES.fullmatch(packed(title[1])):
            return body[: title.end()]
    return f"{body}</DOCUMENT>"


def _escaped(xml: str) -> str:
    """Companies type & and words in angle brackets into the text, and DART passes them on."""
    xml = _CONTROL.sub(" ", xml).replace("&cr;", "\n").replace("&nbsp;", " ")
    closed = set(re.findall(r"</([A-Z][A-Z0-9-]*)>", xml))
    xml = _BARE_BRACKET.sub("&lt;", _BARE_AMPERSAND.sub("&amp;", xml))
    xml = re.sub(
        r"<([A-Z][A-Z0-9 -]*)>", lambda tag: tag[0] if tag[1].strip() in closed else f"&lt;{tag[1]}>", xml
    )
    return xml.replace("]]>", "]]&gt;")


def packed(text: str) -> str:
    """Labels have spaces between their letters."""
    return "".join(text.split())


def _blocks(root: etree._Element) -> Iterator[Text | Table]:
    waiting = [root]
    while waiting:
        element = waiting.pop()
        # A table that holds others only lays them out.
        if element.tag == "TABLE" and element.find(".//TABLE") is None:
            yield Table(list(_rows(element)), element.get("ACLASS") == "FINANCE")
        elif element.tag in ("P", "TITLE") and element.find(".//TABLE") is None:
            yield Text(_text(element), element.tag == "TITLE")
        else:
            waiting.extend(reversed(element))


def _rows(table: etree._Element) -> Iterator[list[Cell]]:
    covered_until: dict[int, int] = {}
    for number, row in enumerate(table.iter("TR")):
        cells: list[Cell] = []
        for cell in row.iterchildren(*_CELLS):
            while covered_until.get(len(cells), 0) > number:
                cells.append(Cell(""))
            span = range(len(cells), len(cells) + max(1, _count(cell, "COLSPAN")))
            if span.start < _MOST_COLUMNS:
                covered_until |= dict.fromkeys(span, number + _count(cell, "ROWSPAN"))
                cells += [Cell(_text(cell), _count(cell, "ALEVEL")), *[Cell("")] * (len(span) - 1)]
        yield cells


def _count(cell: etree._Element, attribute: str) -> int:
    digits = cell.get(attribute, "")
    return min(int(digits[:3]), _MOST_COLUMNS) if digits.isdecimal() else 0


def _text(element: etree._Element) -> str:
    return "".join(element.itertext())
