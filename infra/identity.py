"""Who is acting."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SIGNED_IN: ContextVar[tuple[str, str] | None] = ContextVar("signed_in", default=None)


@contextmanager
def acting_as(name: str, authenticated_by: str) -> Iterator[None]:
    """Record what the block does under `name`, whose identity was checked by a password, token or proxy."""
    token = _SIGNED_IN.set((name, authenticated_by))
    try:
        yield
    finally:
        _SIGNED_IN.reset(token)


def authenticated_by() -> str | None:
    """How the current user's identity was checked, or None if it was only declared."""
    return signed_in[1] if (signed_in := _SIGNED_IN.get()) else None


def current_user() -> str:
    """Whoever has signed in, else `PDGATE_USER`, else the operating system's account."""
    if signed_in := _SIGNED_IN.get():
        return signed_in[0]
    if declared := os.environ.get("PDGATE_USER", "").strip():
        return declared
    return system_account()


def system_account() -> str:
    """The account that owns this process, which unlike `$USER` cannot be set from the shell."""
    if os.name != "posix":
        return getpass.getuser()
    import pwd

    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return f"uid {os.getuid()}"
