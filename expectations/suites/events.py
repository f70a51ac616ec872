"""Defaults and macro series."""

from collections.abc import Iterator

from pdgate.expectations.rule import Rule, Within
from pdgate.expectations.suites.common import Subject, amount, past_date

_QUARTER_DAYS = 92
_HIGHEST_RATE = 0.5


def default_rules(subject: Subject) -> Iterator[Rule]:
    yield from past_date(subject, "default_date")
    yield from past_date(subject, "reported_on")
    if subject.has("default_date", "reported_on"):
        yield Within(
            "days from default to report",
            (subject.rows["reported_on"] - subject.rows["default_date"]).dt.days,
            "A default is not reported before it happens",
            "reported_on is before default_date; the default counts from its own date",
            "warn",
            low=0,
        )


def macro_rules(subject: Subject) -> Iterator[Rule]:
    # The running quarter may be dated by its last day.
    yield from past_date(subject, "date", days_ahead=_QUARTER_DAYS)
    yield from past_date(subject, "published_on")
    yield from amount(subject, "value", signed=True)
    if not subject.has("series", "value"):
        return
    series, value = subject.rows["series"], subject.rows["value"]
    if (series == "cpi").any():
        yield Within(
            "cpi",
            value.where(series == "cpi"),
            "cpi is above zero",
            "cpi is {value:g}, but it must be a price level, not a rate of change",
            low=0,
            above_low=True,
        )
    if (series == "risk_free").any():
        yield Within(
            "risk_free",
            value.where(series == "risk_free"),
            "risk_free is a decimal",
            "risk_free is {value:g}, which looks like percent; 3% is written 0.03",
            "warn",
            low=-_HIGHEST_RATE,
            high=_HIGHEST_RATE,
        )
