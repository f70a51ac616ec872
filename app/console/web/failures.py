"""What went wrong, as a page for a person or as JSON for a program."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import PlainTextResponse
from starlette.exceptions import HTTPException

from pdgate.console.web.guard import API_PREFIX
from pdgate.console.web.identify import anonymous_visit, identify
from pdgate.console.web.visit import status_of
from pdgate.core.errors import PdgateError

_FIELDS_LISTED = 20
_UNEXPECTED = "Something went wrong in the console. Its log has the details."


def add_failure_handlers(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, PdgateError, Exception):
        app.add_exception_handler(kind, _explain)


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        if error.status_code == 413:  # as Starlette itself answers where the length is declared
            return PlainTextResponse(error.detail, 413)
        return _answer(request, error.status_code, error.detail, headers=error.headers)
    if isinstance(error, RequestValidationError):
        # The value is left out: it may be a password, or as large as the request.
        fields = [
            {"field": _field(fault["loc"]), "problem": _problem(fault)}
            for fault in error.errors()[:_FIELDS_LISTED]
        ]
        return _answer(request, 422, "{field}: {problem}".format(**fields[0]), fields)
    if isinstance(error, PdgateError):
        return _answer(request, status_of(error), str(error))
    return _answer(request, 500, _UNEXPECTED)


def _field(location: Sequence[str | int]) -> str:
    """Such as filings[2].total_assets."""
    if len(location) < 2 or isinstance(location[1], int):
        return str(location[0])
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part[:100]}" for part in location[1:])[1:]


def _problem(fault: Mapping[str, object]) -> str:
    return str(fault["msg"]).removeprefix("Value error, ")


def _is_api(request: Request) -> bool:
    return bool(request.scope["path"].startswith(API_PREFIX))


def _answer(
    request: Request,
    status: int,
    message: str,
    fields: Sequence[Mapping[str, str]] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    if _is_api(request):
        return Response(json.dumps({"error": message, "fields": fields}), status, headers, "application/json")
    if (visit := getattr(request.state, "visit", None)) is None:
        visit = anonymous_visit(request)
        with suppress(PdgateError):
            identify(visit, token_only=False)
    if message == HTTPStatus(status).phrase:
        message = "There is nothing at this address."
    response = visit.page("failure.html", status, status=status, message=message)
    response.headers.update(headers or {})
    return response
