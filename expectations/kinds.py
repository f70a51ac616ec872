"""The kinds of data that the warehouse holds, and their columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pdgate.models.line_items import LINE_ITEMS

# As pandas holds them: text "str", number "float64", year "Int64", date "datetime64[us]", flag "boolean".
ColumnType = Literal["text", "number", "year", "date", "flag"]


@dataclass(frozen=True)
class Kind:
    """One kind of data. Rows that share `key` are versions of one record."""

    name: str
    columns: Mapping[str, ColumnType]
    key: tuple[str, ...]
    required: tuple[str, ...]
    # The column in which a row may say when it became known.
    published: str | None = None


FILINGS = Kind(
    "filings",
    {
        "firm_id": "text",
        "fiscal_year": "year",
        "period_end": "date",
        "basis": "text",  # "consolidated", "separate", or missing where the source does not say
        "name": "text",
        "filed_on": "date",
        "industry": "text",
        "currency": "text",
        "listed": "flag",
        "founded": "year",
        **dict.fromkeys(LINE_ITEMS, "number"),
        "default": "flag",  # the firm defaulted in the twelve months after this filing's scoring date
        "provenance": "text",  # JSON: the account or rule that each value came from
    },
    key=("firm_id", "fiscal_year", "basis"),
    required=("firm_id", "fiscal_year"),
    published="filed_on",
)
DEFAULTS = Kind(
    "defaults",
    {"firm_id": "text", "default_date": "date", "reason": "text", "reported_on": "date"},
    key=("firm_id", "default_date"),
    required=("firm_id", "default_date"),
    published="reported_on",
)
MACRO = Kind(
    "macro",
    {"series": "text", "date": "date", "value": "number", "published_on": "date"},
    key=("series", "date"),
    required=("series", "date", "value"),
    published="published_on",
)
PRICES = Kind(
    "prices",
    {"firm_id": "text", "date": "date", "market_cap": "number", "price": "number"},
    key=("firm_id", "date"),
    required=("firm_id", "date", "market_cap"),
)
BALANCES = Kind(
    "balances",
    {
        "firm_id": "text",
        "period_end": "date",
        "total_liabilities": "number",
        "current_liabilities": "number",
        "sector": "text",
    },
    key=("firm_id", "period_end"),
    required=("firm_id", "period_end", "total_liabilities"),
)
# Another id of the same firm, such as the stock code beside a DART company code.
ALIASES = Kind("aliases", {"alias": "text", "firm_id": "text"}, key=("alias",), required=("alias", "firm_id"))

KINDS: Mapping[str, Kind] = {
    kind.name: kind for kind in (FILINGS, DEFAULTS, MACRO, PRICES, BALANCES, ALIASES)
}
