"""A model's health, from what retrains, monitor runs and withdrawals have found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

Source = Literal["retrain", "monitor"]
# A retrain and a monitor run test different rows, so one clears the other's finding only on a newer year.
_A_NEWER_YEAR = timedelta(days=365)
_LEADS: Mapping[Source, str] = {"retrain": "", "monitor": "In monitoring: "}


@dataclass(frozen=True)
class Finding:
    """How a model fared on what was known on `as_of`. It passed if there are no `failures`."""

    as_of: date
    failures: Sequence[str] = ()


@dataclass(frozen=True)
class Health:
    """`as_of` is the date of the data on which the model was last judged."""

    status: Literal["passing", "failing", "tainted"]
    concerns: Sequence[str]
    as_of: date | None


def with_finding(findings: Mapping[Source, Finding], source: Source, new: Finding) -> dict[Source, Finding]:
    """The findings that stand after `new`. A look at older data never replaces one at newer."""
    if source in findings and new.as_of < findings[source].as_of:
        return dict(findings)
    standing = {**findings, source: new}
    newest = max(finding.as_of for finding in standing.values())
    return {name: found for name, found in standing.items() if newest - found.as_of < _A_NEWER_YEAR}


def health_of(findings: Mapping[Source, Finding], withdrawn: Sequence[str]) -> Health:
    """`withdrawn` describes the withdrawn batches behind the model. One never judged does not pass."""
    failures = [_LEADS[source] + failure for source, found in findings.items() for failure in found.failures]
    concerns = list(
        dict.fromkeys([*withdrawn, *(failures if findings else ["It has no verdict on record."])])
    )
    as_of = max((finding.as_of for finding in findings.values()), default=None)
    return Health("tainted" if withdrawn else "failing" if concerns else "passing", concerns, as_of)
