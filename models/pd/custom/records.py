"""What a custom family is given to learn from, and what it hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pdgate.core.arrays import Floats, Ints


@dataclass(frozen=True)
class TrainingRows:
    """The rows that `CustomModel.estimate` learns from, in an order that does not depend on the table's.

    Parameters
    ----------
    inputs
        One finite float column for each candidate: a variable, capped and with its median in the gaps; a
        0/1 flag for a variable's gaps, such as `ROA missing`; or a 0/1 flag such as `industry metals`.
    default
        1 for each row whose firm defaulted within twelve months, and 0 for the others.
    firm
        A number for each row's firm. Keep a firm's rows together in any cross-validation of your own.
    signs
        For each column of `inputs`: +1 if the PD must not fall as it rises, -1 if it must not rise, else 0.

    Examples
    --------
    pdgate makes these. Make one yourself to try `estimate` alone:

    >>> import numpy as np, pandas as pd
    >>> from pdgate.models import TrainingRows
    >>> inputs = pd.DataFrame({"leverage": [0.2, 0.9, 0.5]})
    >>> rows = TrainingRows(inputs, np.array([0.0, 1.0, 0.0]), np.array([0, 1, 2]), {"leverage": 1})
    >>> rows.inputs[rows.default == 1]["leverage"].tolist()
    [0.9]
    """

    inputs: pd.DataFrame
    default: Floats
    firm: Ints
    signs: Mapping[str, int]


@dataclass(frozen=True)
class Estimate:
    """What `CustomModel.estimate` learnt. It is stored as JSON, and nothing else of the fit is kept.

    Parameters
    ----------
    parameters
        All that `log_odds` needs: dicts, lists, text and finite numbers. NumPy arrays come back as lists.
    uses
        The columns of the inputs that `log_odds` reads, in the order in which it is to get them.
        By default, all of them.
    problems
        What is wrong with the fit, as sentences. Any entry fails the soundness gate.
    table
        The model as a reviewer should see it, such as its coefficients. By default, each input's influence.

    Examples
    --------
    >>> from pdgate.models import Estimate
    >>> estimate = Estimate({"intercept": -4.0, "slopes": [2.5]}, uses=["leverage"])
    >>> estimate.parameters["slopes"], estimate.problems
    ([2.5], ())
    """

    parameters: Mapping[str, Any]
    uses: Sequence[str] | None = None
    problems: Sequence[str] = ()
    table: pd.DataFrame | None = None
