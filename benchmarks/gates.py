"""The gates on trial: how often the default policy rejects correct, halved and shuffled PDs.

Each run simulates a development year and three tested years, and judges them as a retrain would, with ten
grades and a single ratio to beat. Only soundness, which concerns the fit, has nothing to find.
"""

import argparse
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.portfolios import as_model, noisy_ratio, simulate_portfolio
from pdgate.infra.settings.schema import Settings
from pdgate.validation.policy import Policy, starter_policy
from pdgate.validation.run import Validation, validate_model

MODELS = ("correct", "halved", "shuffled")
GATES = ("evidence", "discrimination", "stability", "binomial", "traffic_lights", "grade_order")
MOST_FALSE_REJECTIONS, LEAST_POWER = 0.05, 0.90


class Scenario(NamedTuple):
    name: str
    firms: int = 5000
    mean_pd: float = 0.04
    correlation: float = 0.02
    as_new_workspace: bool = False


SCENARIOS = (
    Scenario("Reference"),
    Scenario("Small", firms=500),
    Scenario("Very small", firms=200),
    Scenario("Low default", mean_pd=0.003),
    Scenario("Small, low default", firms=1000, mean_pd=0.005),
    Scenario("Correlation above the policy's", correlation=0.05),
    Scenario("Correlation far above", correlation=0.12),
    Scenario("Reference, as a new workspace", as_new_workspace=True),
    Scenario("Like the Korean panel, as a new workspace", firms=2300, mean_pd=0.006, as_new_workspace=True),
)
POWER_SCENARIOS = (SCENARIOS[0], SCENARIOS[1], Scenario("Like the Korean panel", firms=2300, mean_pd=0.006))


def trial(scenario: Scenario, runs: int, seed: int = 0) -> dict[str, Counter[str]]:
    """For each kind of model, the runs in which each gate blocked, and under "any" those rejected."""
    rng, policy, edges = np.random.default_rng(seed), Policy(), None
    if scenario.as_new_workspace:
        policy, edges = starter_policy(), [0, *Settings(rating_scale="eu").model.master_scale.values()]
    blocked: dict[str, Counter[str]] = {model: Counter() for model in MODELS}
    for _ in range(runs):
        truth = simulate_portfolio(
            rng, firms=scenario.firms, mean_pd=scenario.mean_pd, correlation=scenario.correlation
        )
        ratio, pds = noisy_ratio(truth, rng), truth["pd"].to_numpy()
        for model, stated in zip(MODELS, (pds, pds / 2, rng.permutation(pds)), strict=True):
            validation = validate_model(
                *as_model(truth.assign(pd=stated), ratio, edges), policy, gates_only=True
            )
            blocked[model].update(gate.name for gate in validation.gates if gate.status == "fail")
            blocked[model]["any"] += not validation.passed
            blocked[model]["independent binomial"] += validation.test("binomial").status == "warn"
    return blocked


def power_trial(scenario: Scenario, runs: int, seed: int = 0) -> tuple[float, float, float]:
    """The share of the truth at which a report says that PDs are caught, and how often they then are.

    That is by the portfolio's binomial test, and by any gate of calibration.
    """
    rng, policy = np.random.default_rng(seed), Policy()

    def judged(share: float) -> Validation:
        truth = simulate_portfolio(rng, firms=scenario.firms, mean_pd=scenario.mean_pd)
        stated = truth.assign(pd=truth["pd"] * share)
        return validate_model(*as_model(stated, noisy_ratio(truth, rng)), policy, gates_only=True)

    share = 0.5
    for _ in range(4):  # The figure depends on the stated PDs, so look for those that it describes.
        share = 1 / (judged(share).detectable_understatement or 1)
    caught = [
        (
            validation.test("correlated_binomial").status == "fail",
            "fail" in (validation.gate("binomial").status, validation.gate("traffic_lights").status),
        )
        for validation in (judged(share) for _ in range(runs))
    ]
    by_test, by_gates = np.mean(caught, axis=0)
    return share, by_test, by_gates


def print_power(runs: int) -> int:
    print("| Portfolio | Stated power | Caught by the portfolio's test | By a calibration gate |")
    print("|---" * 4 + "|")
    with threadpool_limits(1):
        for seed, scenario in enumerate(POWER_SCENARIOS):
            share, by_test, by_gates = power_trial(scenario, runs, seed)
            setting = f"{scenario.firms:,} firms a year, mean PD {scenario.mean_pd:.1%}"
            print(
                f"| {setting} | PDs at {share:.0%} of the truth | {by_test:.0%} | {by_gates:.0%} |",
                flush=True,
            )
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--runs", type=int, default=1000, help="of the reference; the others get half as many"
    )
    parser.add_argument("--power", action="store_true", help="instead, try the power that reports state")
    arguments = parser.parse_args()
    runs = arguments.runs
    if arguments.power:
        return print_power(runs)

    print(
        "| Portfolio | Firms a year | Mean PD | True ρ | Runs | Correct | Halved | Shuffled | Too few "
        "defaults |"
    )
    print("|---" * 9 + "|")
    results = []
    with threadpool_limits(1):
        for seed, scenario in enumerate(SCENARIOS):
            count = max(runs // 2, 1) if seed else runs
            results.append(blocked := trial(scenario, count, seed))
            shares = [*(blocked[model]["any"] for model in MODELS), blocked["correct"]["evidence"]]
            setting = f"{scenario.firms:,} | {scenario.mean_pd:.1%} | {scenario.correlation:.0%} | {count:,}"
            rates = " | ".join(f"{share / count:.1%}" for share in shares)
            print(f"| {scenario.name} | {setting} | {rates} |", flush=True)

    reference = results[0]
    print("\n| Reference, by gate | Correct | Halved | Shuffled |\n|---|---|---|---|")
    for gate in (*GATES, "independent binomial"):
        shares_text = " | ".join(f"{reference[model][gate] / runs:.1%}" for model in MODELS)
        print(f"| {gate.replace('_', ' ').capitalize()} | {shares_text} |")

    correct, halved, shuffled = (reference[model]["any"] / runs for model in MODELS)
    met = correct <= MOST_FALSE_REJECTIONS and halved >= LEAST_POWER and shuffled == 1
    print(
        f"\nTargets for the reference: correct at most {MOST_FALSE_REJECTIONS:.0%}, halved at least "
        f"{LEAST_POWER:.0%}, shuffled always. {'Met' if met else 'MISSED'}."
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
