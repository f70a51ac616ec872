"""Running all the checks on a family."""

from pdgate.models.pd.base import PDModel
from pdgate.models.pd.catalog import family_named
from pdgate.models.pd.checks import fitting, scoring
from pdgate.models.pd.checks.trial import Trial

CHECKS = (*scoring.CHECKS, *fitting.CHECKS)


def check_family(family: type[PDModel] | str) -> None:
    """Put a family through the checks that the built-in ones pass, on a simulated panel of 6,000 rows.

    Parameters
    ----------
    family
        The class, or the name of an installed family. A name checks the package's entry point too.

    Raises
    ------
    AssertionError
        With a line for each check that fails. An error in the plainest fit is raised as it is.

    Examples
    --------
    >>> from pdgate.models import check_family
    >>> check_family("logit")
    """
    trial = Trial(family_named(family) if isinstance(family, str) else family)
    name, failures = trial.model.family, {}
    for check in CHECKS:
        try:
            check(trial)
        except Exception as error:
            failures[check.__name__.replace("_", " ")] = error
    if failures:
        lines = [
            f"- {title}: {error if isinstance(error, AssertionError) else repr(error)}"
            for title, error in failures.items()
        ]
        heading = f"The family {name!r} fails {len(failures)} of {len(CHECKS)} checks:"
        raise AssertionError("\n".join([heading, *lines])) from next(iter(failures.values()))
