"""Keys. They travel in the address, which libraries log and error pages repeat."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from pdgate.core.errors import InputError

_LIBRARY_LOGGERS = ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy")


def key_from(variable: str) -> str:
    key = os.environ.get(variable, "").strip()
    if not key:
        raise InputError(f"There is no key. Put yours in the environment variable {variable}.")
    # Other characters are escaped in an address, where `without_key` would miss them.
    if not re.fullmatch(r"[A-Za-z0-9_-]{6,}", key):
        raise InputError(
            f"{variable} does not hold a key, which is six or more letters and digits, without quotes."
        )
    return key


def without_key(text: str, key: str) -> str:
    return text.replace(key, "[key]") if key else text


@contextmanager
def kept_out_of_logs(key: str) -> Iterator[None]:
    def hide(record: logging.LogRecord) -> bool:
        record.msg, record.args = without_key(record.getMessage(), key), ()
        return True

    for name in _LIBRARY_LOGGERS:
        logging.getLogger(name).addFilter(hide)
    try:
        yield
    finally:
        for name in _LIBRARY_LOGGERS:
            logging.getLogger(name).removeFilter(hide)
