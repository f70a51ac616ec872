"""Settings for running unattended: servers, schedules and fan-out."""

from datetime import datetime
from typing import Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from pdgate.core.options import Options

ScheduledFlow = Literal[
    "pull",
    "retrain",
    "rate",
    "pull-and-retrain",
    "pull-retrain-and-rate",
    "monitor",
    "market",
    "systemic",
    "vulnerability",
]


class ServerOptions(Options):
    """Where Prefect and MLflow are. By default both keep SQLite files in the workspace."""

    prefect_url: str | None = Field(
        default=None, description="A team's Prefect API, such as http://prefect:4200/api."
    )
    mlflow_url: str | None = Field(default=None, description="A team's MLflow tracking server.")
    prefect_database: str | None = Field(
        default=None,
        description="Have `pdgate up` serve `prefect_url` from this database, as postgresql://user@host/name.",
    )
    mlflow_database: str | None = Field(
        default=None,
        description="Have `pdgate up` serve `mlflow_url` from this database, as postgresql://user@host/name.",
    )
    host: str = Field(
        default="127.0.0.1", description="The address that servers bind. Beyond loopback needs passwords."
    )
    prefect_port: int = Field(default=4200, ge=0, le=65535, description="Prefect's port; 0 takes a free one.")
    mlflow_port: int = Field(default=5000, ge=0, le=65535, description="MLflow's port; 0 takes a free one.")
    work_pool: str = Field(
        default="pdgate",
        pattern=r"^[\w-]+$",
        description="The Prefect work pool. Workspaces that share a Prefect server need one each.",
    )

    @field_validator("prefect_url", "mlflow_url")
    @classmethod
    def _plain_address(cls, url: str | None) -> str | None:
        parts = urlsplit(url or "")
        if url is not None and (parts.scheme not in ("http", "https") or not parts.hostname):
            raise ValueError("must start with http:// or https://")
        if parts.username or parts.password:
            raise ValueError("must hold no user name or password; those come from the environment")
        return url and url.rstrip("/")

    @field_validator("prefect_database", "mlflow_database")
    @classmethod
    def _plain_database(cls, url: str | None) -> str | None:
        parts = urlsplit(url or "")
        if url is not None and (parts.scheme != "postgresql" or not parts.path.strip("/")):
            raise ValueError("must look like postgresql://user@host/name")
        if parts.password or "password" in parts.query:
            raise ValueError("must hold no password; that comes from PGPASSWORD")
        return url

    @model_validator(mode="after")
    def _databases_have_addresses(self) -> Self:
        # Otherwise a command would fall back on the SQLite files whenever the server was down.
        for name in ("prefect", "mlflow"):
            if getattr(self, f"{name}_database") and not getattr(self, f"{name}_url"):
                raise ValueError(f"{name}_database needs {name}_url, the address at which commands find it")
        if self.prefect_database and self.prefect_database == self.mlflow_database:
            raise ValueError("Prefect and MLflow need a database each")
        return self


class Schedule(Options):
    """One `[[schedules]]` entry."""

    flow: ScheduledFlow = Field(description="The flow to run.")
    cron: str = Field(description="When, as minute, hour, day of month, month and day of week.")
    timezone: str = Field(default="UTC", description="The time zone of `cron`, such as Asia/Seoul.")

    @field_validator("cron")
    @classmethod
    def _five_fields_that_fire(cls, cron: str) -> str:
        from cronsim import CronSim, CronSimError

        try:
            if len(cron.split()) != 5:
                raise CronSimError("it must have five fields")
            next(CronSim(cron, datetime.now()))
        except (CronSimError, StopIteration) as error:
            cause = str(error).lower() or "it never fires"
            raise ValueError(f'is not a schedule ({cause}); "0 2 * * *" is 02:00 every day') from None
        return " ".join(cron.split())

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("is not a time zone; use a name such as Asia/Seoul") from None
        return name


class RetrainOptions(Options):
    """Which families compete, and where they are fitted."""

    families: tuple[str, ...] = Field((), description="Families to fit. Empty: all.")
    workers: int | None = Field(None, ge=1, description="Fits that run at once. Unset: one for each core.")
    dask_address: str | None = Field(None, description="A Dask scheduler to fit on, such as tcp://dask:8786.")
