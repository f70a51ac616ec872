"""Why a family is skipped."""

from pdgate.core.errors import InputError


class UnsupportedError(InputError):
    """The data cannot support this family. A retrain skips the family, and reports the reason.

    Parameters
    ----------
    reason
        What the training rows lack.

    Examples
    --------
    >>> from pdgate.models import FAMILIES, UnsupportedError
    >>> try:
    ...     FAMILIES["logit"]().fit([[0.2], [0.5], [0.9]], [0, 0, 1])
    ... except UnsupportedError as reason:
    ...     print(reason)
    needs 10 defaults and as many survivors, and the training rows have 1 and 2
    """
