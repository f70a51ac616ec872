"""All tests and gates on a million rows, against one call of scikit-learn's `roc_auc_score`."""

import sys
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

from benchmarks.portfolios import as_model, noisy_ratio, simulate_portfolio, with_segments
from pdgate.validation.policy import Policy
from pdgate.validation.run import validate, validate_model

TARGET = 5.0
REPEATS = 7


def main() -> int:
    rng = np.random.default_rng(0)
    # A million rows are tested; the development year comes on top.
    simulated = with_segments(simulate_portfolio(rng, firms=250_000, years=4), rng)
    frame, evidence = as_model(simulated, noisy_ratio(simulated, rng))
    sized = frame.assign(size=rng.standard_normal(len(frame)))
    tested = frame[frame["sample"] == "holdout"]
    default, pds = tested["default"].to_numpy(), tested["pd"].to_numpy()
    cases: dict[str, Callable[[], object]] = {
        "roc_auc_score": lambda: roc_auc_score(default, pds),
        "validate: pd and default only": lambda: validate(tested[["pd", "default"]]),
        "validate: years, grades, firms, 4 phases, 12 industries": lambda: validate(tested),
        "a retrain's: the same, 250,000 development rows, best ratio, sizes": lambda: validate_model(
            sized, evidence, Policy()
        ),
        "the same, gates only": lambda: validate_model(sized, evidence, Policy(), gates_only=True),
    }
    with threadpool_limits(1):
        rounds = [[_seconds(case) for case in cases.values()] for _ in range(REPEATS)]
    seconds = np.median(rounds, axis=0)

    print(f"| {len(tested):,} simulated rows | CPU seconds | Ratio | Peak memory, MB |\n|---|---|---|---|")
    for (name, case), taken in zip(cases.items(), seconds, strict=True):
        print(f"| {name} | {taken:.2f} | {taken / seconds[0]:.1f} | {_peak_megabytes(case):.0f} |")
    met = seconds.max() <= TARGET * seconds[0]
    print(f"\nTarget: a ratio of at most {TARGET:g}. {'Met' if met else 'MISSED'}.")
    return 0 if met else 1


def _seconds(case: Callable[[], object]) -> float:
    start = time.process_time()
    case()
    return time.process_time() - start


def _peak_megabytes(case: Callable[[], object]) -> float:
    tracemalloc.start()
    case()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    sys.exit(main())
