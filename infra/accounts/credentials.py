"""Passwords and tokens. Only their hashes are ever kept."""

import hashlib
import secrets
import threading
import unicodedata

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from pdgate.core.errors import InputError

SHORTEST_PASSWORD, LONGEST_PASSWORD = 12, 256
_FEWEST_DISTINCT = 5
_HASHER = PasswordHasher()
# Each hash takes 64 MB, so a flood of sign-ins must queue.
_HASHING = threading.Semaphore(2)


def hash_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"A password needs {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters.")
    if len(set(password)) < _FEWEST_DISTINCT:
        raise InputError("That password repeats a few characters. Several unrelated words make a good one.")
    with _HASHING:
        return _HASHER.hash(_as_typed_anywhere(password))


def password_matches(password_hash: str | None, password: str) -> bool:
    """It takes as long without a hash, so that the time does not tell which names have one."""
    with _HASHING:
        if password_hash is None:
            _HASHER.hash(_as_typed_anywhere(password))
            return False
        try:
            return _HASHER.verify(password_hash, _as_typed_anywhere(password))
        except (VerificationError, InvalidHashError):
            return False


def new_token(prefix: str = "") -> str:
    return prefix + secrets.token_urlsafe(32)


def hash_token(token: str) -> str:
    """A token is 256 random bits, so a slow hash would add nothing but delay to each request."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _as_typed_anywhere(password: str) -> bytes:
    # Keyboards differ in whether they send a Hangul syllable or an accent as one code point or several.
    return unicodedata.normalize("NFKC", password).encode(errors="replace")
