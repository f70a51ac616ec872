"""Settings of the Merton model and of the data it reads."""

from typing import Literal

from pydantic import Field

from pdgate.core.options import Options

Method = Literal["two_equation", "iterative"]


class MarketOptions(Options):
    """Settings of `market`. `systemic` and the distance to default in `retrain` share them."""

    method: Method = Field(
        default="two_equation",
        description="How asset volatility is found: from the two Merton equations, or from the daily series.",
    )
    default_point: Literal["total", "current_plus_half"] = Field(
        default="total", description="Total liabilities, or current liabilities plus half of the rest."
    )
    horizon_years: float = Field(default=1.0, ge=0.05, le=30, description="Maturity of the debt.")
    volatility_window_days: int = Field(
        default=365, ge=30, le=3660, description="Calendar days of returns behind each volatility."
    )
    min_returns: int = Field(
        default=60, ge=10, le=2500, description="Fewest returns in the window that give a volatility."
    )
    max_gap_days: int = Field(
        default=35, ge=4, le=366, description="A price change over more calendar days than this is no return."
    )
    max_unchanged_prices: int = Field(
        default=10,
        ge=1,
        le=10_000,
        description="A price repeated more often than this in a row is a trading halt, and is ignored.",
    )
    max_price_age_days: int = Field(
        default=10, ge=0, le=366, description="Oldest price that still values a firm on a given date."
    )
    publication_lag_days: int = Field(
        default=45, ge=0, le=366, description="Days after its period end on which a balance sheet is known."
    )
    filing_lag_days: int = Field(
        default=90,
        ge=0,
        le=366,
        description="The same for an annual filing without `filed_on`, used until a firm has balances.",
    )
    max_balance_age_days: int = Field(
        default=550,
        ge=30,
        le=3660,
        description="Days after period end for which a balance sheet is used.",
    )
    risk_free_unit: Literal["decimal", "percent"] = Field(
        default="decimal", description="Unit of the macro series `risk_free`."
    )
    max_risk_free: float = Field(
        default=0.3, gt=0, le=5, description="A higher decimal rate is refused as being in percent."
    )
    max_rate_age_days: int = Field(
        default=100, ge=0, le=3660, description="Days for which a risk-free rate is carried forward."
    )
    assumed_risk_free: float = Field(
        default=0.0, ge=-0.1, le=1, description="Decimal rate used on days without a recent risk-free rate."
    )
