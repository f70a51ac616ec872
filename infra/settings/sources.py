"""Settings of the sources. A source is pulled when its table is present in pdgate.toml."""

from collections.abc import Sequence
from datetime import date
from fnmatch import fnmatchcase
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pdgate.core.errors import InputError
from pdgate.core.options import Options

# No user name, password or query: keys come from the environment only.
Address = Annotated[str, Field(pattern=r"^https?://[^\s@?#/]+(/[^\s?#]*)?$")]
DefaultEvent = Literal["dishonour", "rehabilitation", "workout", "suspension", "dissolution"]


class FileRule(Options):
    """How some of the watched folder's files are read."""

    pattern: str = Field(
        description="Paths inside the folder, such as defaults*.csv or vendor/*, in any case."
    )
    kind: str | None = Field(None, description="The kind of data in them. Detected when unset.")
    mapping: str | None = Field(None, description="A mapping's name, or its file.")

    def matches(self, name: str) -> bool:
        return fnmatchcase(name.lower(), self.pattern.lower())


class FolderOptions(Options):
    """A folder whose new and changed files are ingested."""

    path: str = Field("inbox", min_length=1, description="The folder, absolute or relative to the workspace.")
    kind: str | None = Field(None, description="The kind of data in its tables. Detected when unset.")
    mapping: str | None = Field(
        None, description="A mapping's name, or its file, absolute or relative to the workspace."
    )
    files: tuple[FileRule, ...] = Field(
        (), description="Rules for some files. The first that matches replaces `kind` and `mapping`."
    )
    settle_seconds: float = Field(
        2, ge=0, le=3600, description="How long a file must stay unchanged before it is read."
    )


class ServiceOptions(Options):
    """What every service reached over the network has."""

    enabled: bool = Field(True, description="False keeps these settings for `ingest`, and pulls nothing.")
    requests_per_second: float = Field(1, gt=0, le=1000, description="The rate limit.")
    daily_quota: int | None = Field(
        None, ge=1, description="Requests a day, counted over all of this workspace's pulls."
    )
    timeout_seconds: float = Field(60, gt=0, le=3600, description="How long to wait for an answer.")
    retries: int = Field(4, ge=0, le=20, description="Further tries after a passing fault.")
    retry_seconds: float = Field(
        2, ge=0, le=600, description="The wait before the first further try. It doubles each time."
    )


class OpenDartOptions(ServiceOptions):
    """Korea's OpenDART. The key is read from OPENDART_API_KEY."""

    url: Address = Field("https://opendart.fss.or.kr/api", description="The service's address.")
    requests_per_second: float = Field(1.5, gt=0, le=1000, description="The rate limit.")
    daily_quota: int | None = Field(
        19_000, ge=1, description="Requests a Korean day, counted over all of this workspace's pulls."
    )
    since: date | None = Field(
        None, description="The first receipt date to pull. When unset, a year before the first pull."
    )
    companies: tuple[Annotated[str, Field(pattern=r"^[0-9]{8}$")], ...] = Field(
        (), description="Eight-digit company codes. When empty, every company."
    )
    statements: Literal["consolidated", "separate", "both"] = Field(
        "consolidated",
        description='Which to fetch. "consolidated" takes separate statements where there are no others.',
    )
    audit_reports: bool = Field(
        False,
        description="Whether to pull audit reports too, which are all that most unlisted companies file.",
    )
    default_events: tuple[DefaultEvent, ...] = Field(
        ("dishonour", "rehabilitation", "workout"),
        description='The events that count as defaults. "suspension" and "dissolution" can be added.',
    )


class SecOptions(ServiceOptions):
    """The SEC's EDGAR."""

    url: Address = Field("https://data.sec.gov", description="The address of company facts and submissions.")
    index_url: Address = Field(
        "https://www.sec.gov/Archives/edgar/daily-index", description="The address of the daily index."
    )
    requests_per_second: float = Field(5, gt=0, le=1000, description="The rate limit. The SEC allows 10.")
    user_agent: str = Field(
        "",
        pattern=r"^[ -~]*$",
        description="Your organisation and a contact e-mail address, which the SEC requires.",
    )
    companies: tuple[Annotated[int, Field(gt=0, lt=10**10)], ...] = Field(
        (), description="CIKs to follow. When empty, every company in the daily index."
    )
    since: date | None = Field(
        None,
        description="The first day of the index to read. When unset, a year before the first pull.",
    )
    foreign_filers: bool = Field(
        True,
        description="Whether to load forms 20-F and 40-F. The SEC's lists do not show these firms' defaults.",
    )


class MacroOptions(ServiceOptions):
    """What the services of macro series have."""

    series: dict[str, str] = Field(
        default_factory=dict, description="Our name for each series, and its code."
    )
    scale: dict[str, float] = Field(
        default_factory=dict,
        description="Factors by series name, such as 0.01 to turn percent into decimals.",
    )
    since: date = Field(date(1990, 1, 1), description="The first date to pull.")

    @model_validator(mode="after")
    def _scales_name_series(self) -> Self:
        if unknown := sorted(self.scale.keys() - self.series.keys()):
            raise ValueError(f"scale names {', '.join(unknown)}, which series does not")
        return self


class FredOptions(MacroOptions):
    """The St. Louis Fed's FRED. With `vintages`, the key is read from FRED_API_KEY."""

    url: Address = Field("https://fred.stlouisfed.org/graph/fredgraph.csv", description="The CSV download.")
    vintages: bool = Field(
        False,
        description="Whether to use the keyed API, which gives each value as first published and as revised.",
    )
    api_url: Address = Field("https://api.stlouisfed.org/fred", description="The keyed API's address.")
    series: dict[str, Annotated[str, Field(pattern=r"^[A-Za-z0-9_]+$")]] = Field(
        {"real_gdp": "GDPC1", "cpi": "CPIAUCSL"}, description="Our name for each series, and FRED's."
    )


class EcosOptions(MacroOptions):
    """The Bank of Korea's ECOS. The key is read from ECOS_API_KEY."""

    url: Address = Field("https://ecos.bok.or.kr/api", description="The service's address.")
    series: dict[str, Annotated[str, Field(pattern=r"^[A-Za-z0-9]+/[AQMD](/[A-Za-z0-9*_]+){1,4}$")]] = Field(
        {"real_gdp": "200Y104/Q/1400", "cpi": "901Y009/M/0"},
        description="Our name for each series, and its table/cycle/item.",
    )
    page_rows: int = Field(1000, ge=1, le=100_000, description="Rows asked for in one request.")


class SourceOptions(Options):
    """The sources that `pull` reads, and how the services' accounts become line items."""

    account_maps: tuple[str, ...] = Field(
        (), description="Your own account map files, absolute or relative to the workspace."
    )
    batch_size: int = Field(
        500,
        ge=1,
        le=100_000,
        description="Fetched reports or companies that are checked and landed together.",
    )
    folder: FolderOptions | None = Field(None, description="A watched folder.")
    opendart: OpenDartOptions | None = Field(None, description="Korean filings and default events.")
    sec: SecOptions | None = Field(None, description="US filings and bankruptcies.")
    fred: FredOptions | None = Field(None, description="Macro series from FRED.")
    ecos: EcosOptions | None = Field(None, description="Macro series from the Bank of Korea.")

    @model_validator(mode="after")
    def _series_have_one_source(self) -> Self:
        if self.fred and self.ecos and (shared := sorted(self.fred.series.keys() & self.ecos.series.keys())):
            raise ValueError(f"fred and ecos both supply {', '.join(shared)}; give each series its own name")
        return self

    @property
    def configured(self) -> dict[str, FolderOptions | ServiceOptions]:
        return {name: table for name, table in self if isinstance(table, FolderOptions | ServiceOptions)}

    def chosen(self, names: Sequence[str] | None = None, *, replay: bool = False) -> list[str]:
        """The sources to pull: those in `names`, or all. Only a service has responses to `replay`."""
        usable = [
            name
            for name, table in self.configured.items()
            if (replay or table.enabled if isinstance(table, ServiceOptions) else not replay)
        ]
        action = "replay" if replay else "pull"
        if not usable:
            raise InputError(
                f"There is no source to {action}. Add a table such as [sources.opendart] or [sources.sec] to "
                "pdgate.toml; docs/sources.md describes them."
            )
        if unknown := [name for name in names or () if name not in usable]:
            raise InputError(f"{unknown[0]} is no source to {action}. pdgate.toml has {', '.join(usable)}.")
        return [name for name in usable if not names or name in names]
