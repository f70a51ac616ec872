"""The warehouse, copied into memory: a process that has DuckDB's file open locks every other out of it."""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, chain

import numpy as np
import pandas as pd

from pdgate.console.holdings.memo import Memo
from pdgate.expectations.kinds import FILINGS
from pdgate.infra.scoring.rows import NO_LIMIT, rows_for, with_own_variables
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.simulated import describe_data
from pdgate.infra.table.inputs import TableInputs, read_inputs
from pdgate.infra.warehouse.store import Warehouse, latest
from pdgate.models.cycle.columns import SYSTEM_RATE


class WarehouseCopy:
    """Read in one transaction. One firm's rows are found without a pass over the others'."""

    def __init__(self, warehouse: Warehouse) -> None:
        with warehouse.transaction():
            self.batches, self.quarantined = warehouse.batches(), warehouse.quarantined()
            self.inputs, self.aliases = read_inputs(warehouse, NO_LIMIT), warehouse.aliases()
        self._by_firm = {
            kind: _ByFirm(getattr(self.inputs, kind)) for kind in ("filings", "defaults", "prices")
        }
        self._populations: Memo[pd.DataFrame] = Memo(2)
        self.nature = describe_data(self.batches)

    @property
    def firm_count(self) -> int:
        return len(self._by_firm["filings"].spans)

    @cached_property
    def is_undated(self) -> bool:
        return bool(self.inputs.filings["fiscal_year"].isna().any())

    def firm_id(self, given: str) -> str | None:
        """The id under which a firm has filings, given that or an alias."""
        firm = self.aliases.get(given, given)
        return firm if firm in self._by_firm["filings"].spans else None

    def statements(self, firm: str) -> pd.DataFrame:
        """Each as last corrected, oldest first."""
        return latest(self._by_firm["filings"].rows([firm]), FILINGS)

    def defaults(self, firm: str) -> pd.DataFrame:
        return self._by_firm["defaults"].rows([firm]).drop_duplicates("default_date", keep="last")

    def inputs_for(self, stored: StoredModel, firms: Iterable[str] | None = None) -> TableInputs:
        """All that scoring reads, or only what it reads for `firms`."""
        inputs = self.inputs
        if firms is not None:
            wanted = {self.aliases.get(firm, firm) for firm in firms}
            filings, defaults, prices = (table.rows(wanted) for table in self._by_firm.values())
            inputs = replace(inputs, filings=filings, defaults=defaults, prices=prices)
        return with_own_variables(inputs, stored)

    def population(self, version: int, stored: StoredModel) -> pd.DataFrame | None:
        """The rows behind the system's default rate, for a model that uses it."""
        if SYSTEM_RATE not in stored.inputs or self.inputs.filings.empty:
            return None
        return self._populations.get(version, lambda: rows_for(stored, self.inputs_for(stored)))

    @cached_property
    def directory(self) -> "Directory":
        return Directory(self.inputs.filings)

    @cached_property
    def newest(self) -> dict[str, object]:
        """How far each kind of data reaches."""
        inputs = self.inputs
        years = inputs.filings["fiscal_year"]
        return {
            "fiscal_year": years.max(),
            "filed": inputs.filings.loc[years.eq(years.max()).fillna(False), "firm_id"].nunique(),
            "defaults": inputs.defaults["default_date"].max(),
            "macro": inputs.macro["date"].max(),
            "prices": inputs.prices["date"].max(),
        }


class _ByFirm:
    """Versions come sorted by firm, so each firm's are one span."""

    def __init__(self, versions: pd.DataFrame) -> None:
        firms = versions["firm_id"]
        starts = np.flatnonzero(firms.ne(firms.shift())).tolist()
        self.spans = dict(
            zip(firms.iloc[starts].tolist(), map(range, starts, [*starts[1:], len(firms)]), strict=True)
        )
        self._versions = versions

    def rows(self, firms: Iterable[str]) -> pd.DataFrame:
        spans = [self.spans[firm] for firm in sorted(firms) if firm in self.spans] or [range(0)]
        # Taking rows from a text column first copies all of it, while a slice costs nothing.
        first = spans[0].start
        around = self._versions.iloc[first : spans[-1].stop]
        return around.iloc[[row - first for span in spans for row in span]].reset_index(drop=True)


class Directory:
    """Every firm's id and each name that it has filed under, as one text to search."""

    def __init__(self, filings: pd.DataFrame) -> None:
        described = filings[["firm_id", "name", "industry", "fiscal_year"]]
        self.firms = described.groupby("firm_id", sort=False).last()
        named = described.drop_duplicates(["firm_id", "name"])
        self._ids: list[str] = named["firm_id"].tolist()
        self._places = {firm: place for place, firm in enumerate(self.firms.index.tolist())}
        names = named["name"].fillna("").tolist()
        lines = [f"\n{_folded(firm)}\n{_folded(name)}" for firm, name in zip(self._ids, names, strict=True)]
        self._text, self._starts = "".join(lines), [0, *accumulate(map(len, lines))]

    def search(self, query: str, limit: int) -> pd.DataFrame:
        """Firms whose id or name starts with `query`, then those that only contain it."""
        found: dict[str, None] = {}
        for firm in chain(self._matches(f"\n{_folded(query)}"), self._matches(_folded(query))):
            found[firm] = None
            if len(found) == limit:
                break
        return self.firms.iloc[[self._places[firm] for firm in found]].reset_index()

    def _matches(self, needle: str) -> Iterator[str]:
        start = 0
        while needle and (at := self._text.find(needle, start)) >= 0:
            line = bisect_right(self._starts, at) - 1
            yield self._ids[line]
            start = self._starts[line + 1]


def _folded(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())
