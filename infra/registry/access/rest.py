"""Reading from an MLflow server through its REST API, with the standard library."""

import base64
import json
import os
from dataclasses import dataclass
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import Request, build_opener

from pdgate.infra.registry.access.records import MISSING, NeedsClient, RegisteredModel, Version

_PATIENCE_SECONDS = 15
# Settings of MLflow's client that are not copied here. With any of them, the client itself reads.
_CLIENT_ONLY = (
    "MLFLOW_TRACKING_AUTH",
    "MLFLOW_TRACKING_AWS_SIGV4",
    "MLFLOW_TRACKING_CLIENT_CERT_PATH",
    "MLFLOW_TRACKING_INSECURE_TLS",
    "MLFLOW_TRACKING_SERVER_CERT_PATH",
    "MLFLOW_WORKSPACE",
)


@dataclass(frozen=True)
class RestReader:
    """Reads one registered model. Retries, and the wording of a failure, are left to MLflow's client."""

    url: str
    name: str

    def model(self) -> RegisteredModel | None:
        found = self._record("registered-models/get", "registered_model", name=self.name)
        if found is None:
            return None
        aliases = {alias["alias"]: int(alias["version"]) for alias in found.get("aliases", [])}
        return RegisteredModel(aliases, _tags(found))

    def version(self, number: int) -> Version | None:
        found = self._record("model-versions/get", "model_version", name=self.name, version=str(number))
        if found is None:
            return None
        source, description = found.get("source", ""), found.get("description", "")
        return Version(number, found.get("run_id") or None, source, description, _tags(found))

    def artifact(self, path: str) -> bytes:
        """A file that the server holds at `mlflow-artifacts:/PATH`."""
        status, body = self._get(f"mlflow-artifacts/artifacts/{quote(path)}")
        if status != 200:
            raise NeedsClient
        return body

    def _record(self, endpoint: str, key: str, **query: str) -> dict[str, Any] | None:
        status, body = self._get(f"mlflow/{endpoint}?{urlencode(query)}")
        try:
            answer = json.loads(body)
            return None if status == 404 and answer["error_code"] == MISSING else dict(answer[key])
        except (ValueError, KeyError, TypeError) as error:
            raise NeedsClient from error

    def _get(self, path: str) -> tuple[int, bytes]:
        if any(os.environ.get(name) for name in _CLIENT_ONLY):
            raise NeedsClient
        request = Request(f"{self.url}/api/2.0/{path}")
        if authorization := _authorization():
            request.add_unredirected_header("Authorization", authorization)
        try:
            try:
                response = build_opener().open(request, timeout=_PATIENCE_SECONDS)
            except HTTPError as refusal:
                response = refusal
            with response:
                return response.status, response.read()
        except (OSError, HTTPException, ValueError):
            raise NeedsClient from None  # the cause may quote the header


def _authorization() -> str | None:
    user, password = (os.environ.get(f"MLFLOW_TRACKING_{name}") for name in ("USERNAME", "PASSWORD"))
    if user and password:
        return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()
    token = os.environ.get("MLFLOW_TRACKING_TOKEN")
    return f"Bearer {token}" if token else None


def _tags(record: dict[str, Any]) -> dict[str, str]:
    return {tag["key"]: tag.get("value", "") for tag in record.get("tags", [])}
