"""Settings: the web console and its API."""

import ipaddress
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from pdgate.core.options import Options


class ConsoleOptions(Options):
    """The web console and its API. Changes apply when the console next starts."""

    enabled: bool = Field(True, description="Whether `pdgate up` starts the console.")
    host: str = Field(
        "127.0.0.1", description="The address that it binds. Beyond loopback, put TLS in front."
    )
    port: int = Field(8400, ge=0, le=65535, description="Its port; 0 takes a free one.")
    url: str | None = Field(
        None,
        description="Its address behind a proxy, such as https://pd.bank.example. With https, cookies "
        "travel over TLS only.",
    )
    idle_minutes: int = Field(30, ge=1, description="A session ends after this long without a request.")
    session_hours: int = Field(12, ge=1, description="A session ends this long after sign-in, at the latest.")
    proxy_header: str | None = Field(
        None,
        pattern=r"^[A-Za-z0-9-]+$",
        description="Single sign-on: the header in which your proxy names the user, such as X-Remote-User.",
    )
    trusted_proxies: tuple[str, ...] = Field(
        (),
        description="The addresses or networks from which `proxy_header` and X-Forwarded-For are believed.",
    )
    proxy_role: Literal["viewer", "reviewer"] | None = Field(
        None, description="The role of someone whom the proxy names and who has no account. Unset: no access."
    )
    max_filings: int = Field(1000, ge=1, description="The most filings in one request to the API.")
    max_request_mb: int = Field(5, ge=1, description="The largest request to the API, in megabytes.")

    @field_validator("url")
    @classmethod
    def _only_an_origin(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        beyond = parts.path.strip("/") or parts.query or parts.fragment or parts.username
        if parts.scheme not in ("http", "https") or not parts.hostname or beyond:
            raise ValueError("must look like https://pd.bank.example, with no path")
        return url.rstrip("/").lower()

    @field_validator("trusted_proxies")
    @classmethod
    def _networks(cls, proxies: tuple[str, ...]) -> tuple[str, ...]:
        for proxy in proxies:
            try:
                network = ipaddress.ip_network(proxy)
            except ValueError:
                raise ValueError(
                    f"has {proxy!r}; write an address, or a network such as 10.0.4.0/24"
                ) from None
            if not network.prefixlen:
                raise ValueError(
                    f"has {proxy}, which would let anyone claim any name; list only your proxies"
                )
        return proxies

    @model_validator(mode="after")
    def _header_has_a_sender(self) -> Self:
        if self.proxy_header and not self.trusted_proxies:
            raise ValueError("proxy_header needs trusted_proxies, the addresses that may send it")
        return self
