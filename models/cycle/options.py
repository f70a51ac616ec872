"""Settings of the business cycle."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pdgate.core.options import Options

Phase = Literal["recovery", "boom", "slowdown", "recession"]
PHASES: tuple[Phase, ...] = ("recovery", "boom", "slowdown", "recession")
Days = Annotated[int, Field(ge=0, le=3650)]


class Spell(Options):
    """One entry of a user's own calendar of phases."""

    start: date = Field(description="The phase's first day.")
    end: date = Field(description="The phase's last day.")
    phase: Phase = Field(description="recovery, boom, slowdown or recession.")
    known_on: date | None = Field(
        default=None,
        description="The day on which the entry was announced or forecast. Without it the entry is taken "
        "as hindsight, and each of its days becomes known `calendar_lag_days` later.",
    )

    @model_validator(mode="after")
    def _ends_after_start(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"the {self.phase} that starts on {self.start} ends before that, on {self.end}")
        return self


class CycleOptions(Options):
    """How macro series become a phase, a price level and a forecast of the default rate."""

    gdp_series: str = Field(default="real_gdp", description="The macro series with the level of real GDP.")
    cpi_series: str = Field(default="cpi", description="The macro series with the level of consumer prices.")
    default_rate_series: str | None = Field(
        default=None,
        description="A macro series with the system's default rate, in percent a year. "
        "Without it the rate comes from the warehouse's own defaults.",
    )
    publication_lag_days: dict[str, Days] = Field(
        default_factory=dict,
        description="By series, the days from the end of a period until its value is published. Other "
        "series take 1 if daily, 7 if weekly, 30 if monthly, 60 if quarterly and 90 if annual.",
    )
    stale_after_days: Days = Field(
        default=120,
        description="A series is too old for a date when its next value is overdue by more than this.",
    )
    clock_quarters: int = Field(
        default=1,
        ge=1,
        le=8,
        description="The phase clock compares growth and inflation with this many quarters before.",
    )
    clock_growth: Literal["yearly", "quarterly"] = Field(
        default="yearly",
        description="The GDP growth that the phase clock reads: on a year before or, as in Kim's study, on "
        "the quarter before. `quarterly` needs seasonally adjusted GDP.",
    )
    phase_basis: Literal["known", "forecast"] = Field(
        default="known",
        description="`known`: the latest phase known on the scoring date. `forecast`: the phase expected "
        "six months after it, judging by how earlier phases went on.",
    )
    calendar: tuple[Spell, ...] = Field(
        default=(),
        description="Your own phases, which replace the clock: entries with start, end, phase and, "
        "optionally, known_on.",
    )
    calendar_lag_days: Days = Field(
        default=365,
        description="How long a day's phase takes to become known, in calendar entries without known_on.",
    )
    macro_signs: dict[str, Literal[-1, 1]] = Field(
        default={
            "real_gdp": -1,
            "unemployment": 1,
            "policy_rate": 1,
            "corporate_bond_rate": 1,
            "treasury_3m": 1,
            "baa_spread": 1,
        },
        description="Candidates for the forecast of the system default rate: 1 where a rise should raise "
        "defaults, -1 where it should lower them. GDP is always a candidate. GDP and CPI enter as changes "
        "in their yearly growth.",
    )

    @model_validator(mode="after")
    def _calendar_is_unambiguous(self) -> Self:
        for known_on in {spell.known_on for spell in self.calendar}:
            spells = sorted((s for s in self.calendar if s.known_on == known_on), key=lambda s: s.start)
            for earlier, later in pairwise(spells):
                if later.start <= earlier.end:
                    raise ValueError(
                        f"the calendar entries that start on {earlier.start} and {later.start} overlap; "
                        "shorten one, or give the one that revises the other a later known_on"
                    )
        return self
