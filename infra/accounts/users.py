"""The users of a workspace, in accounts.json, with a record of every change to them."""

import json
import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Literal, get_args

from pdgate.core import atomic
from pdgate.core.errors import InputError, PdgateError, RefusedError
from pdgate.infra.accounts.credentials import hash_password, hash_token, new_token
from pdgate.infra.identity import current_user
from pdgate.infra.workspace import Workspace

ACCOUNTS_FORMAT = 1
TOKEN_PREFIX = "pdg_"
Role = Literal["viewer", "reviewer", "admin"]
# Each may do all that those before it may.
ROLES: tuple[Role, ...] = get_args(Role)
_NAME = re.compile(r"\w(?:[\w.@+' -]{0,98}[\w.])?")


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _new_stamp() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True)
class User:
    """A session lasts only while `stamp` stays what it was at sign-in, so a new stamp revokes them all."""

    name: str
    role: Role
    password_hash: str | None = field(default=None, repr=False)
    token_hash: str | None = field(default=None, repr=False)
    stamp: str = field(default_factory=_new_stamp, repr=False)
    added: str = field(default_factory=_now)

    def has_role(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    @property
    def credentials(self) -> list[str]:
        return [kind for kind, held in (("password", self.password_hash), ("token", self.token_hash)) if held]


@dataclass(frozen=True)
class Change:
    name: str
    what: str
    who: str = field(default_factory=current_user)
    when: str = field(default_factory=_now)


def name_key(name: str) -> str:
    """Names that differ only in case or encoding are one person, as they are to the rule of four eyes."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def valid_name(name: str) -> str:
    name = unicodedata.normalize("NFKC", name).strip()
    if not _NAME.fullmatch(name):
        raise InputError("A name has 1 to 100 letters and digits, with . @ + ' - or spaces between them.")
    return name


class Accounts:
    """Each call reads the file afresh, so a running console follows the command line at once."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._file = workspace.home / "accounts.json"

    def users(self) -> list[User]:
        return [user for _, user in sorted(self._read()[0].items())]

    def changes(self) -> list[Change]:
        return self._read()[1]

    def find(self, name: str) -> User | None:
        return self._read()[0].get(name_key(name))

    def get(self, name: str) -> User:
        return _existing(self._read()[0], name)

    def holder_of(self, token: str) -> User | None:
        digest = hash_token(token)
        return next((u for u in self.users() if secrets.compare_digest(u.token_hash or "", digest)), None)

    def has_admin(self) -> bool:
        return any(user.role == "admin" for user in self.users())

    def check_free(self, name: str) -> None:
        _require_free(self._read()[0], valid_name(name))

    def add(
        self, name: str, role: Role, *, password: str | None = None, token: bool = False, first: bool = False
    ) -> str | None:
        """Returns the token, if one was asked for. With `first`, it is refused once there is an admin."""
        secret = new_token(TOKEN_PREFIX) if token else None
        password_hash = None if password is None else hash_password(password)
        user = User(valid_name(name), role, password_hash, secret and hash_token(secret))
        with self._editing() as (users, changes):
            if first and any(other.role == "admin" for other in users.values()):
                raise RefusedError("There is an admin already. Ask them for an account.")
            _require_free(users, user.name)
            users[name_key(name)] = user
            means = " and a ".join(user.credentials)
            changes.append(Change(user.name, f"added as {role}" + (f", with a {means}" if means else "")))
        return secret

    def set_role(self, name: str, role: Role) -> None:
        with self._editing() as (users, changes):
            user = _existing(users, name)
            if user.role != role:
                users[name_key(name)] = replace(user, role=role)
                changes.append(Change(user.name, f"role changed from {user.role} to {role}"))

    def set_password(self, name: str, password: str) -> None:
        """It also ends the user's sessions."""
        password_hash = hash_password(password)
        with self._editing() as (users, changes):
            user = _existing(users, name)
            users[name_key(name)] = replace(user, password_hash=password_hash, stamp=_new_stamp())
            changes.append(Change(user.name, "new password"))

    def issue_token(self, name: str) -> str:
        """A new token, in place of any earlier one."""
        secret = new_token(TOKEN_PREFIX)
        with self._editing() as (users, changes):
            user = _existing(users, name)
            users[name_key(name)] = replace(user, token_hash=hash_token(secret))
            changes.append(Change(user.name, "new token"))
        return secret

    def revoke(self, name: str) -> None:
        """End the user's sessions and cancel their token. The password stays."""
        with self._editing() as (users, changes):
            user = _existing(users, name)
            users[name_key(name)] = replace(user, token_hash=None, stamp=_new_stamp())
            changes.append(Change(user.name, "sessions and token revoked"))

    def remove(self, name: str) -> None:
        with self._editing() as (users, changes):
            changes.append(Change(_existing(users, name).name, "removed"))
            del users[name_key(name)]

    def _read(self) -> tuple[dict[str, User], list[Change]]:
        try:
            content = json.loads(self._file.read_bytes())
            if content["format"] <= ACCOUNTS_FORMAT:
                users = {name_key(user["name"]): User(**user) for user in content["users"]}
                return users, [Change(**change) for change in content["changes"]]
        except FileNotFoundError:
            return {}, []
        except (ValueError, TypeError, KeyError):
            raise PdgateError(
                f"{self._file} is damaged. Restore it from a backup, or move it away and add the users again."
            ) from None
        raise InputError(f"{self._file} was written by a newer pdgate. Upgrade pdgate.")

    @contextmanager
    def _editing(self) -> Iterator[tuple[dict[str, User], list[Change]]]:
        with self._workspace.lock("accounts"):
            users, changes = self._read()
            yield users, changes
            content = {
                "format": ACCOUNTS_FORMAT,
                "users": [asdict(user) for user in users.values()],
                "changes": [asdict(change) for change in changes],
            }
            with atomic.replacing(self._file) as draft:
                draft.touch(mode=0o600)
                draft.write_text(json.dumps(content, indent=1), encoding="utf-8")


def _existing(users: dict[str, User], name: str) -> User:
    if name_key(name) not in users:
        raise InputError(f"There is no user {name}. `pdgate users list` lists them.")
    return users[name_key(name)]


def _require_free(users: dict[str, User], name: str) -> None:
    if taken := users.get(name_key(name)):
        raise InputError(f"There is a user {taken.name} already. Change that one, or choose another name.")
