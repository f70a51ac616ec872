"""What the API takes and gives. The OpenAPI description is made from this."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    create_model,
)

from pdgate.expectations.kinds import FILINGS


def _cell(value: object) -> object:
    return (value.strip() or None) if isinstance(value, str) else value


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return _cell(value)


def _date(value: object) -> object:
    # Pydantic would take 20241231 for seconds since 1970.
    if (cell := _cell(value)) is not None and not (isinstance(cell, str) and cell[4:5] == "-"):
        raise ValueError("Input should be a date, such as 2024-12-31")
    return cell


_Text = Annotated[str, Field(max_length=2000, coerce_numbers_to_str=True)]
_Amount = Annotated[Annotated[float, Field(allow_inf_nan=False)] | None, BeforeValidator(_number)]
_TYPES: dict[str, Any] = {
    "text": Annotated[_Text | None, BeforeValidator(_cell)],
    "number": _Amount,
    "year": Annotated[Annotated[int, Field(ge=1, le=9999)] | None, BeforeValidator(_number)],
    "date": Annotated[date | None, BeforeValidator(_date)],
    "flag": Annotated[bool | None, BeforeValidator(_cell)],
}
EXAMPLE_FILING: dict[str, Any] = {
    "firm_id": "A17",
    "fiscal_year": 2023,
    "total_assets": 12_000_000_000,
    "current_assets": 5_500_000_000,
    "cash": 600_000_000,
    "total_liabilities": 8_400_000_000,
    "current_liabilities": 5_100_000_000,
    "equity": 3_600_000_000,
    "retained_earnings": 1_900_000_000,
    "revenue": 14_000_000_000,
    "operating_income": 420_000_000,
    "interest_expense": 260_000_000,
    "net_income": 130_000_000,
    "operating_cash_flow": 510_000_000,
}


def _own_variable(value: object, as_amount: ValidatorFunctionWrapHandler) -> object:
    try:
        return as_amount(value)
    except ValidationError:
        raise ValueError("Not an input column, nor a number for an own variable") from None


class _OwnVariables(BaseModel):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[_Amount, WrapValidator(_own_variable)]]


_COLUMNS: dict[str, Any] = {name: (_TYPES[kind], None) for name, kind in FILINGS.columns.items()}
_COLUMNS["firm_id"] = (Annotated[_Text, Field(min_length=1), BeforeValidator(_cell)], ...)
Filing = create_model(
    "Filing",
    __base__=_OwnVariables,
    __doc__="A statement in the input columns, with `fiscal_year` or `period_end`. Amounts are in whole "
    "currency units. Any other field must be one of the workspace's own variables.",
    **_COLUMNS,
)


class ScoreRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"filings": [EXAMPLE_FILING]}]})

    filings: list[Filing] = Field(min_length=1)
    horizons: int = Field(
        1, ge=1, le=5, strict=True, description="Add cumulative PDs, `pd_2y` up to this year."
    )


Status = Literal["rated", "defaulted", "outdated", "insufficient_data"]


class _Row(BaseModel):
    model_config = ConfigDict(extra="allow")

    firm_id: str
    fiscal_year: int | None
    status: Status
    pd: float | None = Field(description="The probability of default within twelve months, as a fraction.")
    grade: str | None
    model_version: int


class Score(_Row):
    """A row of `pdgate score FILE`, with all its columns."""

    model_health: str
    problem: str | None = Field(description="Why there is no PD; empty if there is one.")


class Scores(BaseModel):
    """In the order of the filings, and all from one version."""

    scores: list[Score]


class Rating(_Row):
    """A row of `pdgate ratings --firm`, with all its columns."""

    model_pd: float | None
    model_grade: str | None
    issued_on: date


class Ratings(BaseModel):
    firm_id: str
    standing: Rating | None = Field(
        description="The rating that stood on the day asked for, or stands today."
    )
    ratings: list[Rating] = Field(description="All that were issued up to that day, oldest first.")


class Grade(BaseModel):
    grade: str
    pd_from: float
    pd_to: float


class Champion(BaseModel):
    version: int
    family: str | None
    auc: float | None = Field(description="On the holdout, when it was validated.")
    as_of: date | None = Field(description="The date of the data that it was made from.")
    passed: bool
    health: str = Field(description="passing, failing or tainted.")
    concerns: list[str]
    on_hold: bool = Field(description="Whether automatic promotions are stopped.")
    variables: list[str]
    scale: list[Grade]


class Health(BaseModel):
    status: Literal["ok"] = "ok"


class FieldProblem(BaseModel):
    field: str = Field(examples=["filings[2].total_assets"])
    problem: str


class Failure(BaseModel):
    error: str
    fields: list[FieldProblem]


_FAILURES = {
    400: "The body cannot be read.",
    401: "The token is missing or not valid.",
    404: "There is no such firm.",
    409: "There is no champion, or a check on what is stored has failed.",
    422: "The input cannot be used. The message names the field.",
}


def failures(*statuses: int) -> dict[int | str, dict[str, Any]]:
    too_large = {"description": "The body is over `max_request_mb`.", "content": {"text/plain": {}}}
    return {s: too_large if s == 413 else {"model": Failure, "description": _FAILURES[s]} for s in statuses}
