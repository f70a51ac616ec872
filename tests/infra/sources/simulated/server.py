"""A loopback server on which simulated services answer, and on which faults can be staged."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Request:
    target: str
    path: str
    query: dict
    headers: dict
    at: float


@dataclass
class Reply:
    """`cut` closes the connection after that many bytes of the body, or before any answer if it is -1."""

    body: object = ""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut: int | None = None


DROPPED = Reply(cut=-1)
WEB_PAGE = Reply("<!DOCTYPE html><html><body>요청하신 페이지를 찾을 수 없습니다</body></html>")


class Server:
    def __init__(self, url):
        self.url = url
        self.services = {}
        self.requests = []
        self._faults = []

    def fail(self, text, reply, *, times=1, after=0):
        """Give `reply` to requests whose address has `text`. It may be a function of the request."""
        self._faults.append({"text": text, "reply": reply, "times": times, "after": after})

    def mend(self):
        self._faults.clear()
        self.requests.clear()

    def asked(self, text):
        return [request for request in self.requests if text in request.target]

    def answer(self, request):
        self.requests.append(request)
        for fault in self._faults:
            if fault["text"] in request.target and fault["times"]:
                fault["after"] -= 1
                if fault["after"] < 0:
                    fault["times"] -= 1
                    return fault["reply"](request) if callable(fault["reply"]) else fault["reply"]
        _, service, *parts = request.path.split("/")
        reply = (
            self.services[service].answer(parts, request) if service in self.services else Reply(status=404)
        )
        return reply if isinstance(reply, Reply) else Reply(reply)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        request = Request(
            self.path, parts.path, dict(parse_qsl(parts.query)), dict(self.headers), time.monotonic()
        )
        reply = self.server.simulation.answer(request)
        if reply.cut == -1:
            return
        body = json.dumps(reply.body, ensure_ascii=False) if isinstance(reply.body, dict) else reply.body
        body = body.encode() if isinstance(body, str) else body
        with suppress(ConnectionError):
            self.send_response(reply.status)
            for name, value in {"Content-Length": len(body), **reply.headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body[: reply.cut])

    def log_message(self, *_):
        pass


@contextmanager
def serving(tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as http:
        if tls:
            http.socket = tls.wrap_socket(http.socket, server_side=True)
        http.simulation = Server(f"{'https' if tls else 'http'}://127.0.0.1:{http.server_port}")
        threading.Thread(target=http.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield http.simulation
        finally:
            http.shutdown()
