"""Signing in and out, and the first admin's link."""

import re

from fastapi import Response

from pdgate.console.web.forms import Text
from pdgate.console.web.visit import Visit, Visiting
from pdgate.core.errors import InputError, PdgateError
from pdgate.infra.accounts.credentials import new_token
from pdgate.infra.accounts.first_admin import accept_invitation, check_invitation
from pdgate.infra.accounts.throttle import TooManyTriesError
from pdgate.infra.accounts.users import User
from pdgate.infra.identity import acting_as

# A browser reads //host and /\host as another site.
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


def sign_in_form(visit: Visiting, next: str = "/") -> Response:
    if visit.user and not visit.problem:
        return visit.done(_own(next))
    return visit.page("access/sign_in.html", next=_own(next), has_users=bool(visit.console.accounts.users()))


def sign_in(visit: Visiting, name: Text = "", password: Text = "", next: Text = "/") -> Response:
    try:
        user = visit.console.throttle.authenticate(name, password, visit.address)
    except TooManyTriesError as error:
        response = sign_in_form(visit.failed(error), next)
        response.status_code, response.headers["Retry-After"] = 429, str(error.seconds)
        return response
    if user is None:
        response = sign_in_form(visit.failed(InputError("The name or the password is wrong.")), next)
        response.status_code = 401
        return response
    start_session(visit, user)
    return visit.done(_own(next))


def start_session(visit: Visit, user: User) -> None:
    """Under a new id, so that one which was planted or seen before is worth nothing."""
    visit.console.sessions.end(visit.browser)
    visit.browser = visit.console.sessions.start(user)


def sign_out(visit: Visiting) -> Response:
    visit.console.sessions.end(visit.browser)
    visit.browser = new_token()
    return visit.done("/sign-in", "You are signed out.")


def first_admin_form(visit: Visiting, code: str = "") -> Response:
    check_invitation(visit.holdings.workspace, code)
    return visit.page("access/first_admin.html", code=code)


def first_admin(
    visit: Visiting, code: Text = "", name: Text = "", password: Text = "", again: Text = ""
) -> Response:
    try:
        with acting_as(name.strip(), "link"):
            user = accept_invitation(visit.holdings.workspace, code, name, confirmed(password, again))
    except PdgateError as error:
        return first_admin_form(visit.failed(error), code)
    start_session(visit, user)
    return visit.done("/", f"Welcome, {user.name}. Add your colleagues under Users.")


def confirmed(password: str, again: str) -> str:
    if password != again:
        raise InputError("The two passwords differ.")
    return password


def _own(path: str) -> str:
    return path if _OWN_PATH.fullmatch(path) else "/"
