"""Scoring, ratings and the champion. The docstrings are the API's own description."""

from datetime import date
from typing import Annotated, Any

import pandas as pd
import pyarrow as pa
from fastapi import HTTPException, Path, Query
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from pdgate.console.api.schema import Champion, Health, Ratings, ScoreRequest
from pdgate.console.holdings.warehouse_copy import WarehouseCopy
from pdgate.console.web.visit import Visiting
from pdgate.core.errors import InputError, RefusedError
from pdgate.core.jsonable import jsonable
from pdgate.infra.files.cells.text import parse_text
from pdgate.infra.ratings.ledger import Ledger
from pdgate.infra.ratings.standing import shown
from pdgate.infra.ratings.tables import ratings_of
from pdgate.infra.registry.champion import Registry
from pdgate.infra.registry.status import version_status
from pdgate.infra.scoring.frames import UnreadableCellsError
from pdgate.infra.scoring.horizons import horizon_pds
from pdgate.infra.scoring.scores import outside_rows, score_table
from pdgate.infra.scoring.stored import StoredModel
from pdgate.models.ratings.rules import without_lapsed_overrides


async def health() -> Health:
    """Whether the server answers. It needs no token, and tells nothing about the workspace."""
    return Health()


def champion(visit: Visiting) -> Champion:
    """The model that scores now, with its health and its rating scale."""
    with visit.holdings.registry() as registry:
        status = version_status(registry, _champion(registry))
        model = visit.holdings.model(registry, status.version).model
    return Champion(
        version=status.version,
        family=status.family,
        auc=status.auc,
        as_of=status.as_of,
        passed=status.passed,
        health=status.health.status,
        concerns=list(status.health.concerns),
        on_hold=registry.state.hold is not None,
        variables=model.inputs,
        scale=model.scale_.table().to_dict("records"),
    )


def score(visit: Visiting, request: ScoreRequest) -> JSONResponse:
    """The champion's PD for each filing, as `pdgate score FILE` gives it. Nothing is recorded.

    Earlier years that the request leaves out come from the warehouse. A filing that fails a data check, or
    has too little data, gets no PD, and its `problem` says why.
    """
    holdings, limit = visit.holdings, visit.console.options.max_filings
    if len(request.filings) > limit:
        raise _invalid(
            [(("filings",), f"There are {len(request.filings):,}. Send at most {limit:,} at a time.")]
        )
    with holdings.registry() as registry:
        version = _champion(registry)
        stored, health = holdings.model(registry, version), registry.state.health(version).status
    if request.horizons > 1 and stored.later_years is None:
        raise _invalid([(("horizons",), f"Version {version} has no PDs beyond twelve months")])
    stored = stored.for_horizon(request.horizons)
    warehouse, settings = holdings.warehouse(), holdings.workspace.settings
    filings, population = _frame(request.filings, stored, warehouse), warehouse.population(version, stored)
    # As scoring will spell them, or an invisible character would part a firm from its earlier years.
    firms = parse_text(pa.chunked_array([filings["firm_id"].tolist()])).values.dropna()
    aliases = {firm: warehouse.aliases[firm] for firm in firms if firm in warehouse.aliases}
    try:
        rows = outside_rows(
            filings, warehouse.inputs_for(stored, firms), stored, aliases, settings.checks, population
        )
    except UnreadableCellsError as error:
        raise _invalid(
            [(("filings", int(str(row)), name), problem) for row, name, problem in error.cells]
        ) from None
    except (InputError, RefusedError) as error:
        raise _invalid([(("filings",), str(error))]) from None
    table = score_table(rows, stored, version, options=settings.ratings, health=health)
    if request.horizons > 1:
        table = table.join(horizon_pds(stored, rows, table["pd"], request.horizons))
    return JSONResponse({"scores": jsonable(table)})  # a `Scores` would put the columns in another order


def ratings(
    visit: Visiting,
    firm_id: Annotated[str, Path(description="The firm's id, or an alias of it.")],
    on: Annotated[date | None, Query(description="A past day; today if left out.")] = None,
) -> Ratings:
    """The ratings that were issued to a firm, and the one that stood on a day."""
    workspace, warehouse, day = visit.holdings.workspace, visit.holdings.warehouse(), on or date.today()
    if day > date.today():
        raise RequestValidationError([{"loc": ("query", "on"), "msg": "The day is in the future"}])
    ledger = Ledger(workspace)
    firm, issued = firm_id, ratings_of(ledger, firm_id, day)
    if issued.empty:
        if (known := warehouse.firm_id(firm_id)) is None:
            raise HTTPException(404, "There is no firm with this firm_id.")
        firm, issued = known, ratings_of(ledger, known, day)
    standing = (
        shown(ledger, without_lapsed_overrides(issued.tail(1), day)).to_dict("records")
        if len(issued)
        else [None]
    )
    return Ratings.model_validate(
        jsonable({"firm_id": firm, "standing": standing[0], "ratings": shown(ledger, issued)})
    )


def _champion(registry: Registry) -> int:
    if registry.champion is None:
        raise RefusedError("There is no champion yet, so nothing can be scored.")
    return registry.champion


def _frame(filings: list[Any], stored: StoredModel, warehouse: WarehouseCopy) -> pd.DataFrame:
    """A misspelt field is refused: taken as missing, it would give a wrong PD that looks right."""
    own = {*stored.provenance["own_variables"], *warehouse.inputs.own_variables}
    faults: list[tuple[tuple[str | int, ...], str]] = []
    for place, filing in enumerate(filings):
        unknown = [name for name in filing.model_extra if name not in own]
        faults += [(("filings", place, name), "Not an input column or an own variable") for name in unknown]
        if filing.fiscal_year is None and filing.period_end is None and not warehouse.is_undated:
            faults.append((("filings", place, "fiscal_year"), "Give fiscal_year or period_end"))
    if faults:
        raise _invalid(faults)
    return pd.DataFrame([filing.model_dump(exclude_none=True) for filing in filings])


def _invalid(faults: list[tuple[tuple[str | int, ...], str]]) -> RequestValidationError:
    return RequestValidationError([{"loc": ("body", *place), "msg": problem} for place, problem in faults])
