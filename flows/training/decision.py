"""A retrain's findings, put before the promotion rule."""

from collections.abc import Sequence

from pdgate.flows.training.backtest import Backtest
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.registration import Candidate
from pdgate.flows.training.selection import Selection
from pdgate.infra.registry.state import RegistryState
from pdgate.infra.table.snapshot import read_snapshot
from pdgate.validation.policy import Policy
from pdgate.validation.promotion.comparison import Comparison, compare
from pdgate.validation.promotion.rule import Decision, Situation, Verdict, decide


def verdict_of(candidate: Candidate, state: RegistryState, dataset: Dataset) -> Verdict:
    family = candidate.model.family
    turned_down = state.was_turned_down(family, candidate.digest, dataset.digest)
    return Verdict(candidate.version, family, candidate.validation.failures, turned_down)


def nothing_fitted(selection: Selection) -> Decision:
    reasons = dict.fromkeys(family.reason for family in selection.unfitted)
    return Decision("rejected", f"No family could be fitted: {'; '.join(reasons)}.")


def weigh(
    candidates: Sequence[Candidate],
    backtest: Backtest | None,
    dataset: Dataset,
    policy: Policy,
    state: RegistryState,
) -> Decision:
    def compared(challenger: Verdict, _: Verdict) -> Comparison:
        assert backtest
        model = next(c.model for c in candidates if c.version == challenger.version)
        rows = read_snapshot(
            dataset.snapshot, columns=list(dict.fromkeys(["sample", "default", *model.inputs]))
        )
        holdout = rows[rows["sample"] == "holdout"]
        return compare(holdout["default"], model.predict_pd(holdout), backtest.pds[holdout.index], policy)

    champion = backtest and Verdict(
        backtest.version, backtest.stored.model.family, backtest.validation.failures
    )
    situation = Situation(state.champion, champion, bool(backtest and state.passed(backtest.version)))
    return decide([verdict_of(c, state, dataset) for c in candidates], situation, compared, policy)
