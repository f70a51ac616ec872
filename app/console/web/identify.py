"""Finding out who sent a request: by bearer token, by a trusted proxy's word, or by session."""

import ipaddress
import os
import secrets
from contextlib import suppress

from fastapi import Request

from pdgate.console.web.console import Console
from pdgate.console.web.visit import Visit
from pdgate.core.errors import InputError
from pdgate.infra.accounts.credentials import new_token
from pdgate.infra.accounts.users import User, valid_name

PROXY_SECRET, PROXY_SECRET_HEADER = "PDGATE_PROXY_SECRET", "X-Pdgate-Proxy-Secret"


def anonymous_visit(request: Request) -> Visit:
    console: Console = request.app.state.console
    address = request.client.host if request.client else ""
    if _from_proxy(request, console) and (hops := request.headers.getlist("x-forwarded-for")):
        address = hops[-1].rpartition(",")[2].strip()  # the earlier ones are the client's own claims
    return Visit(request, console, request.cookies.get(console.cookie) or new_token(), address)


def identify(visit: Visit, *, token_only: bool) -> None:
    request, console = visit.request, visit.console
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer" and (holder := console.accounts.holder_of(token.strip())):
        visit.user, visit.how = holder, "token"
    elif token_only:
        return
    elif name := _named_by_proxy(request, console):
        visit.user, visit.how = console.accounts.find(name) or _guest(name, console), "proxy"
    elif user := console.sessions.user_of(visit.browser):
        visit.user, visit.how = user, "password"


def _from_proxy(request: Request, console: Console) -> bool:
    secret, sent = os.environ.get(PROXY_SECRET, ""), request.headers.get(PROXY_SECRET_HEADER, "")
    if secret and not secrets.compare_digest(secret.encode(), sent.encode("latin-1")):
        return False
    with suppress(ValueError):
        peer = ipaddress.ip_address(request.client.host if request.client else "")
        return any(peer in ipaddress.ip_network(proxy) for proxy in console.options.trusted_proxies)
    return False


def _named_by_proxy(request: Request, console: Console) -> str | None:
    """Two values mean that the proxy added its own to a client's, so neither is believed."""
    header = console.options.proxy_header
    names = request.headers.getlist(header) if header and _from_proxy(request, console) else []
    return names[0].encode("latin-1").decode(errors="replace") if len(names) == 1 else None


def _guest(name: str, console: Console) -> User | None:
    try:
        return User(valid_name(name), console.options.proxy_role) if console.options.proxy_role else None
    except InputError:
        return None
