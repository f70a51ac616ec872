"""The usual schedules: fetch what is new, retrain on it, and rate."""

from pdgate.flows.pull import pull_flow
from pdgate.flows.rate import rate_flow
from pdgate.flows.retrain import retrain_flow
from pdgate.flows.steps import pdgate_flow


@pdgate_flow("pull-and-retrain")
def pull_and_retrain_flow(home: str) -> None:
    """Pull from the sources, then retrain. A pull that fails stops the run: its data may be incomplete."""
    pull_flow(home)
    retrain_flow(home)


@pdgate_flow("pull-retrain-and-rate")
def pull_retrain_and_rate_flow(home: str) -> None:
    """Pull, retrain, then issue the ratings of whichever version is the champion after that."""
    pull_flow(home)
    try:
        retrain_flow(home)
    finally:
        # A retrain that fails leaves the champion as it was, and new statements still need their ratings.
        rate_flow(home)
