"""One's own account, and the admin's list of users."""

from typing import Annotated, Literal

from fastapi import Form, Response

from pdgate.console.pages.sign_in import confirmed, start_session
from pdgate.console.web.forms import Text
from pdgate.console.web.visit import Visit, Visiting
from pdgate.core.errors import InputError, PdgateError, RefusedError
from pdgate.infra.accounts.users import ROLES, Role, name_key

_CHANGES_SHOWN = 30


def account(visit: Visiting) -> Response:
    return visit.page("access/account.html")


def change_password(visit: Visiting, current: Text = "", password: Text = "", again: Text = "") -> Response:
    console = visit.console
    try:
        if console.throttle.authenticate(visit.name, current, visit.address) is None:
            raise InputError("The current password is wrong.")
        console.accounts.set_password(visit.name, confirmed(password, again))
    except PdgateError as error:
        return account(visit.failed(error))
    start_session(visit, console.accounts.get(visit.name))
    return visit.done("/account", "Your password is changed, and your other sessions have ended.")


def users(visit: Visiting) -> Response:
    return _users_page(visit)


def _users_page(visit: Visit, token: str | None = None, holder: str = "") -> Response:
    accounts = visit.console.accounts
    changes = accounts.changes()[::-1][:_CHANGES_SHOWN]
    return visit.page(
        "access/users.html", users=accounts.users(), changes=changes, roles=ROLES, token=token, holder=holder
    )


def add_user(
    visit: Visiting,
    role: Annotated[Role, Form()],
    means: Annotated[Literal["password", "token", "sso"], Form()],
    name: Text = "",
    password: Text = "",
) -> Response:
    try:
        token = visit.console.accounts.add(
            name, role, password=password if means == "password" else None, token=means == "token"
        )
    except PdgateError as error:
        return _users_page(visit.failed(error))
    return _users_page(visit, token, name) if token else visit.done("/users", f"Added {name} ({role}).")


def change_user(
    visit: Visiting,
    action: Annotated[Literal["role", "password", "token", "revoke", "remove"], Form()],
    role: Annotated[Role, Form()] = "viewer",
    name: Text = "",
    password: Text = "",
) -> Response:
    accounts = visit.console.accounts
    try:
        if action in ("role", "remove") and name_key(name) == name_key(visit.name):
            raise RefusedError("Another admin must do that, so that the console is never left without one.")
        if action == "token":
            return _users_page(visit, accounts.issue_token(name), name)
        if action == "role":
            accounts.set_role(name, role)
        elif action == "password":
            accounts.set_password(name, password)
        elif action == "revoke":
            accounts.revoke(name)
        else:
            accounts.remove(name)
    except PdgateError as error:
        return _users_page(visit.failed(error))
    outcome = {
        "role": f"now has the role {role}",
        "password": "has a new password",
        "revoke": "is signed out everywhere, and has no token",
        "remove": "is removed",
    }
    return visit.done("/users", f"{name} {outcome[action]}.")
