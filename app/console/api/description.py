"""The API's description, for programs and for people."""

import json

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from pdgate.console.api.schema import EXAMPLE_FILING
from pdgate.console.web.visit import Visiting


def openapi(request: Request) -> Response:
    return JSONResponse(request.app.openapi())


def guide(visit: Visiting) -> Response:
    request, options = visit.request, visit.console.options
    return visit.page(
        "access/api.html",
        description=request.app.openapi(),
        address=options.url or str(request.base_url).rstrip("/"),
        example=json.dumps({"filings": [EXAMPLE_FILING]}),
        options=options,
    )
