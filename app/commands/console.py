"""The web console and its users."""

from __future__ import annotations

import argparse
import getpass
import json
import os
import sys
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, columns
from pdgate.core.errors import InputError

if TYPE_CHECKING:
    from pdgate.infra.workspace import Workspace

ROLE_NAMES = ("viewer", "reviewer", "admin")
_PASSWORD_SOURCE = "It is read from $PDGATE_PASSWORD, else from the terminal or standard input."
_TOKEN_SHOWN = "The token is shown only this once:"


def register(commands: Commands) -> None:
    console = add_command(commands, "console", _console, "serve the web console and the scoring API")
    console.add_argument("--port", type=_port, metavar="N", help="8400 unless set; 0 takes a free one")

    users = add_command(commands, "users", _list, "manage who may use the console and the API")
    actions = users.add_subparsers(title="actions", metavar="ACTION")
    add_command(actions, "list", _list, "list the users and their roles")
    add = add_command(actions, "add", _add, "add a user, with a password unless told otherwise")
    change = add_command(actions, "change", _change, "give a user another role, password or token")
    revoke = add_command(actions, "revoke", _revoke, "end a user's sessions and cancel their token")
    remove = add_command(actions, "remove", _remove, "remove a user")
    for parser in (add, change, revoke, remove):
        parser.add_argument("name", metavar="NAME", help="the name that the history records")
    for parser in (add, change):
        parser.add_argument(
            "--role",
            choices=ROLE_NAMES,
            required=parser is add,
            help="a viewer reads and scores, a reviewer also decides, an admin also manages users",
        )
    add.epilog = f"A password has at least 12 characters. {_PASSWORD_SOURCE}"
    means = add.add_mutually_exclusive_group()
    means.add_argument("--token", action="store_true", help="print a token for the API; no password")
    means.add_argument("--sso", action="store_true", help="signs in through the proxy; no password")
    change.add_argument("--password", action="store_true", help=f"set a new one. {_PASSWORD_SOURCE}")
    change.add_argument("--token", action="store_true", help="print a new token; the old one stops working")


def _console(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.console.server import listen, serve
    from pdgate.infra.accounts.first_admin import invitation

    with listen(workspace, arguments.port) as (listener, url):

        def announce() -> None:
            ready = f"The console is at {url}, and its API is described at {url}/api. Ctrl-C stops it."
            print(json.dumps({"console_url": url}) if arguments.json else ready, flush=True)
            if welcome := invitation(workspace, url):
                print(welcome, file=sys.stderr if arguments.json else sys.stdout, flush=True)

        serve(workspace, listener, announce)
    raise SystemExit(0)  # its one result was printed when it started


def _list(workspace: Workspace, _: argparse.Namespace) -> Outcome:
    from pdgate.infra.accounts.users import Accounts

    users = Accounts(workspace).users()
    rows = ((u.name, u.role, ", ".join(u.credentials) or "single sign-on", u.added[:10]) for u in users)
    return Outcome(
        columns(["Name", "Role", "Signs in with", "Added"], rows)
        if users
        else "No users yet. Add one with `pdgate users add NAME --role admin`.",
        {
            "users": [
                {"name": u.name, "role": u.role, "credentials": u.credentials, "added": u.added}
                for u in users
            ]
        },
    )


def _add(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.accounts.users import Accounts

    accounts = Accounts(workspace)
    accounts.check_free(arguments.name)
    password = None if arguments.token or arguments.sso else _read_password()
    token = accounts.add(arguments.name, arguments.role, password=password, token=arguments.token)
    return _saved(workspace, arguments.name, "Added", token)


def _change(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.accounts.users import Accounts

    if not (arguments.role or arguments.password or arguments.token):
        raise InputError("Say what to change: --role, --password or --token.")
    accounts = Accounts(workspace)
    name = accounts.get(arguments.name).name
    if arguments.password:
        accounts.set_password(name, _read_password())
    if arguments.role:
        accounts.set_role(name, arguments.role)
    return _saved(workspace, name, "Changed", accounts.issue_token(name) if arguments.token else None)


def _saved(workspace: Workspace, name: str, verb: str, token: str | None) -> Outcome:
    from pdgate.infra.accounts.users import Accounts

    user = Accounts(workspace).get(name)
    text = f"{verb} {user.name} ({user.role})." + (f" {_TOKEN_SHOWN}\n{token}" if token else "")
    return Outcome(text, {"name": user.name, "role": user.role, "token": token})


def _revoke(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.accounts.users import Accounts

    Accounts(workspace).revoke(arguments.name)
    return Outcome(
        f"{arguments.name} is signed out everywhere, and has no token.", {"revoked": arguments.name}
    )


def _remove(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.accounts.users import Accounts

    Accounts(workspace).remove(arguments.name)
    return Outcome(
        f"Removed {arguments.name}. What they decided stays on record.", {"removed": arguments.name}
    )


def _read_password() -> str:
    """Never from the command line, which other accounts and the shell's history can see."""
    if password := os.environ.get("PDGATE_PASSWORD"):
        return password
    try:
        if sys.stdin.isatty():
            password = getpass.getpass("Password: ")
            if password != getpass.getpass("Again: "):
                raise InputError("The two passwords differ. Nothing was changed.")
        else:
            password = sys.stdin.readline().rstrip("\r\n")
    except (EOFError, OSError):
        password = ""
    if not password:
        raise InputError(f"No password was given. {_PASSWORD_SOURCE} For a program, use --token.")
    return password


def _port(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port; give a number from 0 to 65535")
    return int(text)
