"""Finding a firm, and its page."""

from typing import Annotated, Any

import pandas as pd
from fastapi import HTTPException, Query, Response

from pdgate.console.holdings.current import Holdings
from pdgate.console.web.drawing import link
from pdgate.console.web.forms import PAGE_ROWS
from pdgate.console.web.visit import Visiting
from pdgate.infra.ratings.standing import firm_history
from pdgate.infra.scoring.horizons import HORIZON_COLUMNS, empty_horizons, horizon_pds
from pdgate.infra.scoring.rows import rows_for
from pdgate.infra.scoring.scores import PROBLEM, score_table
from pdgate.models.line_items import LINE_ITEMS

_YEARS_SHOWN = 10
_UNITS = ((1e9, "billions"), (1e6, "millions"), (1e3, "thousands"))


def search(visit: Visiting, q: Annotated[str, Query(max_length=200)] = "") -> Response:
    warehouse = visit.holdings.warehouse()
    if firm := warehouse.firm_id(q.strip()):
        return visit.done(link("/firm", id=firm))
    found = warehouse.directory.search(q, PAGE_ROWS + 1).to_dict("records")
    book = visit.holdings.book()
    ratings = book.of_firms([firm["firm_id"] for firm in found]) if book else {}
    return visit.page(
        "firms/search.html", query=q, firms=found[:PAGE_ROWS], more=len(found) > PAGE_ROWS, ratings=ratings
    )


def firm_page(visit: Visiting, id: str = "") -> Response:
    holdings = visit.holdings
    warehouse, book = holdings.warehouse(), holdings.book()
    firm = warehouse.firm_id(id) or id
    statements, standing = warehouse.statements(firm), book.of_firms([firm]).get(firm) if book else None
    if statements.empty and standing is None:
        raise HTTPException(404, f"There is no firm with the id {id}.")
    issued = firm_history(holdings.workspace, firm).to_dict("records") if standing else []
    calculated, variables, no_term = _by_champion(holdings, firm) if len(statements) else ([], [], "")
    shown = standing or (calculated[-1] if calculated else None)
    described = statements.ffill().iloc[-1].to_dict() if len(statements) else standing
    return visit.page(
        "firms/firm.html",
        firm=firm,
        described=described,
        standing=standing,
        shown=shown,
        issued=issued,
        calculated=calculated,
        variables=variables,
        term=[shown[name] for name in ("pd", *HORIZON_COLUMNS) if pd.notna(shown[name])] if shown else [],
        no_term=no_term,
        statements=_statement_table(statements.tail(_YEARS_SHOWN)),
        defaults=warehouse.defaults(firm).to_dict("records"),
        book=book,
    )


def _by_champion(holdings: Holdings, firm: str) -> tuple[list[Any], list[Any], str]:
    """Its score for each statement, its variables on the last three, and why it lacks later years."""
    with holdings.registry() as registry:
        if (version := registry.champion) is None:
            return [], [], ""
        stored = holdings.model(registry, version)
    warehouse = holdings.warehouse()
    inputs, population = warehouse.inputs_for(stored, [firm]), warehouse.population(version, stored)
    rows = rows_for(stored, inputs, current=True, population=population).assign(**{PROBLEM: ""})
    table = score_table(rows, stored, version, options=holdings.workspace.settings.ratings)
    table = table.join(horizon_pds(stored, rows, table["pd"]))
    variables = [(variable, rows[variable.name].tail(3).tolist()) for variable in stored.model.used_variables]
    return table.to_dict("records"), variables, next(iter(empty_horizons(stored).values()), "")


def _statement_table(statements: pd.DataFrame) -> dict[str, Any]:
    """Newest first, in a unit that leaves the total assets four digits or more."""
    statements = statements[::-1]
    amounts = statements[list(LINE_ITEMS)].dropna(axis="columns", how="all")
    size = amounts.drop(columns="shares", errors="ignore").abs().max(axis="columns").min()
    divisor, unit = next(((divisor, unit) for divisor, unit in _UNITS if size >= 1000 * divisor), (1.0, ""))
    return {
        "periods": statements[["fiscal_year", "period_end", "basis", "currency"]].to_dict("records"),
        "lines": {
            name: (values / (1 if name == "shares" else divisor)).tolist() for name, values in amounts.items()
        },
        "unit": unit,
        "places": 0 if size >= 1000 else 2,
    }
