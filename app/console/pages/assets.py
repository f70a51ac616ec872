"""The style sheet and the icon."""

import hashlib
from functools import cache

from fastapi import Request, Response

from pdgate.console.web.drawing import PACKAGE

_SHEETS = ("layout.css", "parts.css", "charts.css")


def style_sheet(request: Request) -> Response:
    return _revalidated(request, _read(*_SHEETS), "text/css")


def icon(request: Request) -> Response:
    return _revalidated(request, _read("icon.svg"), "image/svg+xml")


@cache
def _read(*names: str) -> bytes:
    return b"".join((PACKAGE / "static" / name).read_bytes() for name in names)


def _revalidated(request: Request, content: bytes, media_type: str) -> Response:
    headers = {"ETag": f'"{hashlib.sha256(content).hexdigest()[:16]}"', "Cache-Control": "no-cache"}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=media_type)
