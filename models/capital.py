"""Basel II and III IRB risk weights and expected loss, for corporate, SME and other retail exposures."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError
from pdgate.models.options import CapitalOptions
from pdgate.validation.arrays import as_floats, as_pds, require_same_length

# The revenues between which the SME size adjustment falls from its full size to nothing.
SME_REVENUE = {"KRW": (6e9, 60e9), "EUR": (5e6, 50e6)}
_CONFIDENCE = 0.999
_SIZE_ADJUSTMENT = 0.04
_BASEL3_PD_FLOOR, _BASEL3_FOUNDATION_LGD = 0.0005, 0.4


def capital_table(
    pds: ArrayLike,
    options: CapitalOptions | None = None,
    *,
    revenue: ArrayLike | None = None,
    currency: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    lgd: ArrayLike | None = None,
    maturity: ArrayLike | None = None,
) -> pd.DataFrame:
    """One row for each PD, with its index if it has one. Risk weights are fractions: 1 is 100%.

    Every keyword takes one value, or one for each PD. Where `exposure`, `lgd` or `maturity` is missing, that
    of `options` holds. A firm whose size is unknown gets no size adjustment, unless `options` calls every
    exposure an SME: then it counts as the smallest.
    """
    options = in_force(options or CapitalOptions())
    floored = np.maximum(as_pds(pds, "pds"), options.pd_floor)
    amounts = _per_firm(exposure, "exposure", options.exposure, floored)
    losses = _per_firm(lgd, "lgd", options.lgd, floored, highest=1.0)
    years = np.clip(_per_firm(maturity, "maturity", options.maturity, floored), 1.0, 5.0)

    if options.exposure_class == "other_retail":
        classes = np.full(len(floored), "other_retail")
        requirement = _unexpected_defaults(floored, _correlation(floored, 35, 0.16, 0.03))
    else:
        smallness = _smallness(revenue, currency, options, floored)
        classes = np.where(smallness > 0, "sme", "corporate")
        correlation = _correlation(floored, 50, 0.24, 0.12) - _SIZE_ADJUSTMENT * smallness
        slope = (0.11852 - 0.05478 * np.log(floored)) ** 2
        requirement = (
            _unexpected_defaults(floored, correlation) * (1 + (years - 2.5) * slope) / (1 - 1.5 * slope)
        )

    weights = 12.5 * options.scaling_factor * losses * requirement
    columns = {
        "exposure_class": classes,
        "exposure": amounts,
        "lgd": losses,
        "maturity": years,
        "risk_weight": weights,
        "rwa": weights * amounts,
        "capital": options.capital_ratio * weights * amounts,
        "expected_loss": floored * losses * amounts,
    }
    return pd.DataFrame(columns, index=pds.index if isinstance(pds, pd.Series) else None)


@dataclass(frozen=True)
class Book:
    """Exposures, numbered from 0. `rows` has each one's firm, with its revenue and currency.

    `terms` has those of exposure, lgd and maturity that were given.
    """

    rows: pd.DataFrame
    terms: pd.DataFrame

    def capital(self, pds: ArrayLike, options: CapitalOptions) -> pd.DataFrame:
        """`capital_table`, in which an exposure without a PD keeps its terms and has no other figure."""
        values = np.asarray(pds, dtype=np.float64)
        table = capital_table(
            np.nan_to_num(values),
            options,
            revenue=self.rows["revenue"],
            currency=self.rows["currency"],
            **{str(name): column.to_numpy(float) for name, column in self.terms.items()},
        )
        table.loc[np.isnan(values), ["risk_weight", "rwa", "capital", "expected_loss"]] = np.nan
        return table


def in_force(options: CapitalOptions) -> CapitalOptions:
    """The options as their `rules` amend them."""
    if options.rules == "basel2":
        return options
    amended = {"pd_floor": max(options.pd_floor, _BASEL3_PD_FLOOR), "scaling_factor": 1.0}
    # The foundation approach, and so its LGD, does not extend to retail.
    if "lgd" not in options.model_fields_set and options.exposure_class != "other_retail":
        amended["lgd"] = _BASEL3_FOUNDATION_LGD
    return options.model_copy(update=amended)


def _correlation(pds: Floats, pace: float, safest: float, riskiest: float) -> Floats:
    return safest + (riskiest - safest) * np.expm1(-pace * pds) / math.expm1(-pace)


def _unexpected_defaults(pds: Floats, correlation: Floats) -> Floats:
    """The default rate in the worst year of a thousand, less the PD."""
    stressed = special.ndtri(pds) + np.sqrt(correlation) * special.ndtri(_CONFIDENCE)
    return np.maximum(special.ndtr(stressed / np.sqrt(1 - correlation)) - pds, 0.0)


def _smallness(
    revenue: ArrayLike | None, currency: ArrayLike | None, options: CapitalOptions, pds: Floats
) -> Floats:
    """The share of the size adjustment that each firm gets."""
    if options.exposure_class == "corporate":
        return np.zeros(len(pds))
    sales = _spread(as_floats(np.nan if revenue is None else revenue, "revenue"), "revenue", pds)
    places, codes = pd.factorize(np.atleast_1d(np.asarray(currency, dtype=object)), use_na_sentinel=False)
    bands = [
        options.sme_revenue or SME_REVENUE.get(str(code).strip().upper(), (np.nan, np.nan)) for code in codes
    ]
    low, high = (_spread(end, "currency", pds) for end in np.reshape(bands, (-1, 2))[places].T)
    share = np.where(sales >= 0, np.clip((high - sales) / (high - low), 0, 1), np.nan)
    return np.where(np.isnan(share), float(options.exposure_class == "sme"), share)


def _per_firm(
    values: ArrayLike | None, name: str, usual: float, pds: Floats, highest: float = math.inf
) -> Floats:
    array = _spread(as_floats(usual if values is None else values, name), name, pds)
    wrong = (array < 0) | (array > highest) | np.isinf(array)
    if wrong.any():
        position = int(np.argmax(wrong))
        expected = "a fraction from 0 to 1" if highest == 1 else "finite and not negative"
        raise InputError(f"`{name}` must be {expected}, but is {array[position]:g} at position {position}.")
    return np.where(np.isnan(array), usual, array)


def _spread(values: Floats, name: str, pds: Floats) -> Floats:
    values = np.repeat(values, len(pds)) if len(values) == 1 else values
    require_same_length(pds=pds, **{name: values})
    return values
