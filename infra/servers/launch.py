"""How `pdgate up` starts each server: its command, its environment and its authentication."""

import configparser
import importlib.util
import io
import os
import socket
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit

from pdgate.core import atomic
from pdgate.core.errors import InputError
from pdgate.infra.discovery.addresses import is_loopback, local_url
from pdgate.infra.servers.prefect_server import prefect_environment
from pdgate.infra.workspace import Workspace

# The servers' own variables. Setting them turns their authentication on.
PREFECT_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
MLFLOW_PASSWORD = "MLFLOW_AUTH_ADMIN_PASSWORD"
MLFLOW_SECRET = "MLFLOW_FLASK_SERVER_SECRET_KEY"
SHORTEST_PASSWORD = 12  # MLflow's rule, applied to both


@dataclass(frozen=True)
class Launch:
    """A server that is ready to start, and will answer at `url`."""

    name: str
    url: str
    health_path: str
    arguments: Sequence[str]
    environment: Mapping[str, str]


def check_authentication(workspace: Workspace, server: str) -> None:
    """Refuse a server that others could reach without a password, or whose password is only half set."""
    options = workspace.settings.servers
    if server == "prefect":
        given, database = PREFECT_PASSWORD in os.environ, options.prefect_database
        user, _, password = os.environ.get(PREFECT_PASSWORD, "").partition(":")
        complete, remedy = bool(user), f"{PREFECT_PASSWORD} to user:password"
    else:
        given, database = MLFLOW_PASSWORD in os.environ, options.mlflow_database
        password = os.environ.get(MLFLOW_PASSWORD, "")
        complete = bool(os.environ.get(MLFLOW_SECRET))
        remedy = f"{MLFLOW_SECRET} to a long random text and {MLFLOW_PASSWORD} to a password"
    if complete and len(password) >= SHORTEST_PASSWORD:
        return
    if not is_loopback(options.host):
        why = f'host = "{options.host}" under [servers] is beyond loopback, which needs authentication'
    elif database:
        why = f"{server}_database under [servers] makes a team's server, which needs authentication"
    elif given:
        why = "The authentication in the environment is incomplete"
    else:
        return
    raise InputError(f"{why}. Set {remedy} of at least {SHORTEST_PASSWORD} characters.")


def client_credentials() -> dict[str, str]:
    """What a client needs for servers that were started from this environment, unless it has its own."""
    credentials = {}
    if PREFECT_PASSWORD in os.environ:
        credentials["PREFECT_API_AUTH_STRING"] = os.environ[PREFECT_PASSWORD]
    if MLFLOW_PASSWORD in os.environ:
        credentials["MLFLOW_TRACKING_USERNAME"] = os.environ.get("MLFLOW_AUTH_ADMIN_USERNAME", "admin")
        credentials["MLFLOW_TRACKING_PASSWORD"] = os.environ[MLFLOW_PASSWORD]
    return {name: value for name, value in credentials.items() if name not in os.environ}


def prefect_launch(workspace: Workspace) -> Launch:
    options = workspace.settings.servers
    port = _open_port(options.host, options.prefect_port, "prefect_port")
    url = local_url(options.host, port)
    environment = {
        "PREFECT_HOME": prefect_environment(workspace)["PREFECT_HOME"],
        "PREFECT_API_URL": f"{url}/api",
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(workspace.runtime / "prefect-ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # By default any web page may call the API, and so have the worker run a command.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": url,
    }
    if options.prefect_database:
        database = options.prefect_database.replace("postgresql:", "postgresql+asyncpg:", 1)
        environment["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = database
    arguments = ["-m", "prefect", "server", "start", "--host", options.host, "--port", str(port)]
    return Launch("Prefect", url, "/api/health", arguments, environment)


def mlflow_launch(workspace: Workspace) -> Launch:
    options = workspace.settings.servers
    port = _open_port(options.host, options.mlflow_port, "mlflow_port")
    url = local_url(options.host, port)
    arguments = ["-m", "mlflow", "server", "--host", options.host, "--port", str(port), "--workers", "1"]
    arguments += ["--uvicorn-opts", "--no-access-log --timeout-graceful-shutdown 5"]
    environment = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_MODEL_CATALOG_URI": ""}
    if options.mlflow_database:
        _need_team_extra("psycopg2")
        database = options.mlflow_database.replace("postgresql:", "postgresql+psycopg2:", 1)
        users = database
        arguments += ["--artifacts-destination", (workspace.mlflow / "served").as_uri()]
        public = urlsplit(options.mlflow_url or url)
        defaults = {
            "MLFLOW_SERVER_ALLOWED_HOSTS": f"{public.netloc},{urlsplit(url).netloc},localhost:*,127.0.0.1:*",
            "MLFLOW_SERVER_CORS_ALLOWED_ORIGINS": f"{public.scheme}://{public.netloc}",
        }
        environment |= {name: os.environ.get(name) or value for name, value in defaults.items()}
    else:
        from pdgate.infra.registry.access import client, local_store

        with client.mlflow_client(workspace) as store:  # makes, upgrades or relocates it first
            database = store.tracking_uri
        users = local_store.sqlite_uri(workspace.mlflow / "users.db")
        arguments += ["--no-serve-artifacts", "--default-artifact-root", local_store.artifact_root(workspace)]
    arguments += ["--backend-store-uri", database, "--registry-store-uri", database]
    if MLFLOW_PASSWORD in os.environ:
        _need_team_extra("flask_wtf")
        arguments += ["--app-name", "basic-auth"]
        environment["MLFLOW_AUTH_CONFIG_PATH"] = _write_auth_config(workspace, users)
    return Launch("MLflow", url, "/health", arguments, environment)


def console_launch(workspace: Workspace) -> Launch:
    options = workspace.settings.console
    port = _open_port(options.host, options.port, "port", table="console")
    arguments = ["-m", "pdgate.console", str(workspace.home), str(port)]
    url = local_url(options.host, port)
    return Launch("The console", url, "/api/v1/health", arguments, client_credentials())


def _write_auth_config(workspace: Workspace, users_database: str) -> str:
    """Accounts other than the administrator's may read only, so they cannot move the alias in the UI."""
    config = configparser.ConfigParser()
    config["mlflow"] = {
        "default_permission": "READ",
        "database_uri": users_database.replace("%", "%%"),
        "admin_username": "admin",
        "auth_cache_ttl_seconds": "60",  # else every request hashes the password again
    }
    text = io.StringIO()
    config.write(text)
    path = workspace.runtime / "mlflow-auth.ini"
    atomic.write_text(path, text.getvalue())
    return str(path)


def _need_team_extra(module: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise InputError('This MLflow server needs more packages. Run pip install ".[team]" in the clone.')


def _open_port(host: str, port: int, setting: str, *, table: str = "servers") -> int:
    """Checked first, since another program's answer on that port would pass for our server's."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown address"
        raise InputError(
            f"Cannot listen on port {port} of {host}: {cause}. Change {setting} or host under [{table}]."
        ) from None
