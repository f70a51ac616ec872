"""The checks that stand before every route, and before its body is read."""

import secrets
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import quote, urlencode, urlsplit

from fastapi import HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute

from pdgate.console.web.identify import anonymous_visit, identify
from pdgate.console.web.visit import Visit
from pdgate.infra.accounts.users import Role
from pdgate.infra.discovery.addresses import is_loopback
from pdgate.infra.identity import acting_as

API_PREFIX = "/api/v1/"
_Handler = Callable[[Request], Coroutine[Any, Any, Response]]


@dataclass(frozen=True)
class Route:
    """`role` is the least that may use it; None leaves it open. `responses` describes the API's errors."""

    method: Literal["GET", "POST"]
    path: str
    role: Role | None
    handler: Callable[..., Any]
    responses: Mapping[int | str, dict[str, Any]] = field(default_factory=dict)

    @property
    def is_api(self) -> bool:
        return self.path.startswith(API_PREFIX)


def guarded(route: Route) -> type[APIRoute]:
    class Guarded(APIRoute):
        def get_route_handler(self) -> _Handler:
            handler = super().get_route_handler()

            async def admit(request: Request) -> Response:
                return await _admit(route, request, handler)

            return admit

    return Guarded


async def _admit(route: Route, request: Request, handler: _Handler) -> Response:
    visit = request.state.visit = anonymous_visit(request)
    _check_host(visit)
    identify(visit, token_only=route.is_api)
    if route.role and not visit.has_role(route.role):
        return _turn_away(route, visit)
    if route.method == "POST" and not route.is_api:
        visit.form = {name: text for name, text in (await request.form()).items() if isinstance(text, str)}
        if visit.how != "token":  # no browser sends a token of its own accord
            _check_csrf(visit)
    if visit.user and visit.how:
        with acting_as(visit.user.name, visit.how):
            response = await handler(request)
    else:
        response = await handler(request)
    if (
        not route.is_api
        and visit.how != "token"
        and visit.browser != request.cookies.get(visit.console.cookie)
    ):
        secure = (visit.console.options.url or "").startswith("https:")
        response.set_cookie(visit.console.cookie, visit.browser, httponly=True, samesite="lax", secure=secure)
    return response


def _check_host(visit: Visit) -> None:
    """Else a page on the web could point its own name at loopback, and read the console as its own site."""
    options, host = visit.console.options, visit.request.url.hostname or ""
    if is_loopback(options.host) and not is_loopback(host) and host != urlsplit(options.url or "").hostname:
        raise HTTPException(400, "The console is not known by this name. Set url under [console] to use it.")


def _turn_away(route: Route, visit: Visit) -> Response:
    request = visit.request
    if visit.user:
        raise HTTPException(403, f"This needs the role {route.role}, and yours is {visit.user.role}.")
    if route.is_api:
        message = "Send a valid token as `Authorization: Bearer TOKEN`."
        raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})
    if visit.how == "proxy":
        raise HTTPException(403, "You are signed on, but have no account here. Ask an admin for one.")
    if route.method == "POST":
        raise HTTPException(401, "You are not signed in, so nothing was changed. Sign in, then try again.")
    query = request.scope["query_string"].decode("latin-1")
    wanted = quote(request.scope["path"]) + (f"?{query}" if query else "")
    return RedirectResponse("/sign-in" + (f"?{urlencode({'next': wanted})}" if wanted != "/" else ""), 303)


def _check_csrf(visit: Visit) -> None:
    # Another port of this host is the same site to a cookie, so the browser's own word is asked for too.
    own_page = visit.request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none")
    sent = visit.form.get("csrf", "").encode(errors="replace")
    if not (own_page and secrets.compare_digest(sent, visit.csrf_token.encode())):
        raise HTTPException(
            403, "This form is out of date, so nothing was changed. Reload its page and try again."
        )
