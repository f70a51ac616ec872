"""Who a Korean company is: its profile, and the other ids that it goes by."""

import re
from collections import Counter
from collections.abc import Iterable
from xml.parsers import expat

from pdgate.infra.sources.records import Json, Row


def is_stock_code(text: str) -> bool:
    return re.fullmatch(r"[0-9A-Z]{6}", text) is not None


def unlisted_id(name: str) -> str:
    """The stand-in id of a company that the bulk files identify by its name alone."""
    return "dart:" + "".join(name.split())


def stock_aliases(entries: Iterable[Json]) -> list[Row]:
    """Stock codes as aliases of company codes, from any responses that carry both."""
    return _unambiguous(
        (entry.get("stock_code") or "", entry["corp_code"]) for entry in entries if _listed(entry)
    )


def profile_columns(company: Json) -> Row:
    """What a company's profile adds to its filings.

    `listed` means that it has a stock code, which a delisted company keeps. Its market class would leak the
    outcome, since the profile describes the company today.
    """
    founded = (company.get("est_dt") or "")[:4]
    return {
        "name": company.get("stock_name") or company.get("corp_name") or None,
        "industry": company.get("induty_code") or None,
        "listed": _listed(company),
        "founded": int(founded) if founded.isdecimal() else None,
    }


def lasting_columns(company: Json) -> Row:
    """What a profile adds to an audit report. Its stock code would tell that the company went on to list."""
    columns = profile_columns(company)
    return {name: columns[name] for name in ("industry", "founded") if columns[name]}


def read_company_codes(xml: bytes) -> list[Row]:
    """Aliases from CORPCODE.xml: stock codes, and the names of unlisted companies."""
    entries = _entries(xml)
    names = ((unlisted_id(entry["corp_name"]), entry["corp_code"]) for entry in entries if not _listed(entry))
    return stock_aliases(entries) + _unambiguous(names)


def _listed(entry: Json) -> bool:
    return is_stock_code(entry.get("stock_code") or "")


def _unambiguous(pairs: Iterable[tuple[str, str]]) -> list[Row]:
    unique = dict.fromkeys(pairs)
    uses = Counter(alias for alias, _ in unique)
    return [{"alias": alias, "firm_id": firm_id} for alias, firm_id in unique if uses[alias] == 1]


def _entries(xml: bytes) -> list[Json]:
    entries: list[Json] = []
    text: list[str] = []

    def start(tag: str, _attributes: object) -> None:
        text.clear()
        if tag == "list":
            entries.append({})

    def end(tag: str) -> None:
        if tag in ("corp_code", "corp_name", "stock_code"):
            entries[-1][tag] = "".join(text).strip()

    def refuse_doctype(*_: object) -> None:
        # Without a document type there are no entities, to expand or to fetch.
        raise ValueError("it declares a document type, which OpenDART's files never do")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text.append
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(xml, True)
    except expat.ExpatError as error:
        raise ValueError(f"it is not well-formed XML ({error})") from None
    return entries
