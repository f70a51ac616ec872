"""Requests to one service: paced, retried, and with the key removed from all that comes back."""

import json
import logging
import ssl
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import TypeVar

import httpx

from pdgate.core.errors import PdgateError
from pdgate.infra.settings.sources import ServiceOptions
from pdgate.infra.sources.pulling.faults import Forbidden, ItemFault, NotFound, Passing, Throttled
from pdgate.infra.sources.pulling.keys import kept_out_of_logs, without_key
from pdgate.infra.sources.pulling.pace import Pace
from pdgate.infra.sources.records import Json

LONGEST_WAIT_SECONDS = 600
Answer = TypeVar("Answer")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Access:
    """How a service knows its caller, and what to do when it answers 401 or 403."""

    key: str = field(default="", repr=False)
    user_agent: str = ""
    when_forbidden: str = "Check the address, and that your network lets it through."
    # A TLS 1.2 cipher that the service needs besides Python's own.
    cipher: str = ""
    # Whether the body of an HTTP 400 says what is wrong, so that the caller's check should see it.
    explains_bad_requests: bool = False


class Client:
    """Made by `open_client`."""

    def __init__(
        self, http: httpx.Client, options: ServiceOptions, access: Access, pace: Pace, max_mb: float
    ) -> None:
        self._http, self._options, self._access, self._pace, self.max_mb = (
            http,
            options,
            access,
            pace,
            max_mb,
        )
        self.answers = 0

    def get(
        self, url: str, check: Callable[[str], object], parameters: Mapping[str, str] | None = None
    ) -> str:
        """The answer's body. Services report faults with status 200, so `check` sees it and may raise."""

        def checked(content: bytes) -> str:
            check(body := self.text(content))
            return body

        return self.download(url, checked, parameters)

    def download(
        self, url: str, unpack: Callable[[bytes], Answer], parameters: Mapping[str, str] | None = None
    ) -> Answer:
        """What `unpack` makes of the answer's bytes. It may raise a fault."""
        attempt = 0
        while True:
            self._pace.take_turn()
            try:
                answer = unpack(self._get_once(url, parameters))
            except Passing as fault:
                self._wait_or_give_up(fault, attempt)
                attempt += 1
            else:
                self.answers += 1
                return answer

    def text(self, content: bytes) -> str:
        return without_key(content.decode("utf-8-sig", "replace"), self._access.key)

    def _wait_or_give_up(self, fault: Passing, attempt: int) -> None:
        if attempt == self._options.retries or fault.wait > LONGEST_WAIT_SECONDS:
            if isinstance(fault, Throttled):
                raise PdgateError(
                    f"{fault}. Lower requests_per_second, and pull again later to go on."
                ) from None
            raise ItemFault(f"{fault} (tried {attempt + 1} times).") from None
        wait = max(fault.wait, min(self._options.retry_seconds * 2**attempt, LONGEST_WAIT_SECONDS))
        log.info("%s. Trying again in %g s.", fault, wait)
        time.sleep(wait)

    def _get_once(self, url: str, parameters: Mapping[str, str] | None) -> bytes:
        try:
            with self._http.stream("GET", url, params=parameters) as response:
                self._check_status(response)
                return bytes(self._read(response))
        except (httpx.HTTPError, httpx.InvalidURL, zlib.error) as error:
            cause = without_key(f"{type(error).__name__}: {error}", self._access.key).rstrip(".: ")
        # Raised out here so that it has no link to the library's error, which holds the address.
        raise Passing(f"The connection failed ({cause})")

    def _check_status(self, response: httpx.Response) -> None:
        status, asked = response.status_code, response.headers.get("Retry-After", "")
        answer, wait = f"The service answered HTTP {status}", float(asked) if asked.isdecimal() else 0
        if status == httpx.codes.OK or (
            status == httpx.codes.BAD_REQUEST and self._access.explains_bad_requests
        ):
            return
        if status == httpx.codes.TOO_MANY_REQUESTS:
            raise Throttled(f"{answer}, too many requests", wait)
        if status in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
            raise Forbidden(f"{answer}. {self._access.when_forbidden}")
        if status == httpx.codes.NOT_FOUND:
            raise NotFound(f"{answer}, not found.")
        # A redirect is not followed: it would take the key along, and leads to an error page.
        if httpx.codes.is_client_error(status) and status != httpx.codes.REQUEST_TIMEOUT:
            raise ItemFault(f"{answer}.")
        raise Passing(answer, wait)

    def _read(self, response: httpx.Response) -> bytearray:
        content, most = bytearray(), int(self.max_mb * 1e6)
        for block in response.iter_bytes():
            content += block
            if len(content) > most:
                break
        # Some of the SEC's older indexes are gzip files.
        if content.startswith(b"\x1f\x8b") and len(content) <= most:
            content = bytearray(zlib.decompressobj(wbits=31).decompress(content, most + 1))
        if len(content) > most:
            raise ItemFault(f"The answer is larger than the {self.max_mb:,g} MB of files.max_file_mb.")
        return content


@contextmanager
def open_client(options: ServiceOptions, access: Access, pace: Pace, max_mb: float) -> Iterator[Client]:
    headers = {"User-Agent": access.user_agent or f"pdgate/{version('pdgate')}"}
    verify = _allowing(access.cipher) if access.cipher else True
    with (
        kept_out_of_logs(access.key),
        httpx.Client(headers=headers, timeout=options.timeout_seconds, verify=verify) as http,
    ):
        yield Client(http, options, access, pace, max_mb)


def _allowing(cipher: str) -> ssl.SSLContext:
    """The usual checks of the certificate, with `cipher` offered last. A client serves one service only."""
    context = httpx.create_ssl_context()
    context.set_ciphers(":".join([*(usual["name"] for usual in context.get_ciphers()), cipher]))
    return context


def json_object(body: str) -> Json:
    """An error page, or an answer that was cut short, is a passing fault."""
    try:
        content = json.loads(body)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise Passing("The service answered with a web page or a broken document, not data")
    return content


def not_a_web_page(body: str) -> None:
    if not body.strip() or body.lstrip().startswith("<"):
        raise Passing("The service answered with a web page or nothing, not data")
