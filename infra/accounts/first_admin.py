"""The one-time link by which a workspace gets its first admin."""

import json
import secrets
import time
from pathlib import Path

from pdgate.core import atomic
from pdgate.core.errors import RefusedError
from pdgate.infra.accounts.credentials import hash_token, new_token
from pdgate.infra.accounts.users import Accounts, User
from pdgate.infra.workspace import Workspace

VALID_SECONDS = 3600


def invitation(workspace: Workspace, url: str) -> str | None:
    """A sentence with a fresh link, while there is no admin. Print it, and never log it."""
    if Accounts(workspace).has_admin():
        return None
    code = new_token()
    atomic.write_text(
        _file(workspace), json.dumps({"hash": hash_token(code), "expires": time.time() + VALID_SECONDS})
    )
    return (
        "There is no admin yet. This link makes one, once, within an hour:\n"
        f"  {workspace.settings.console.url or url}/setup?code={code}"
    )


def check_invitation(workspace: Workspace, code: str) -> None:
    try:
        issued = json.loads(_file(workspace).read_bytes())
        valid = secrets.compare_digest(issued["hash"], hash_token(code)) and time.time() < issued["expires"]
    except (FileNotFoundError, ValueError, KeyError):
        valid = False
    if not valid or Accounts(workspace).has_admin():
        raise RefusedError(
            "This link has been used or has expired. Sign in, or run `pdgate users add NAME --role admin`."
        )


def accept_invitation(workspace: Workspace, code: str, name: str, password: str) -> User:
    check_invitation(workspace, code)
    accounts = Accounts(workspace)
    accounts.add(name, "admin", password=password, first=True)
    _file(workspace).unlink(missing_ok=True)
    return accounts.get(name)


def _file(workspace: Workspace) -> Path:
    return workspace.runtime / "first-admin.json"
