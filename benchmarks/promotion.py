"""The promotion rule on trial, over many seeds of simulated portfolios. See benchmarks/drawn_lives.py."""

import argparse
import sys
from collections import Counter

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.drawn_lives import Life, World
from pdgate.validation.discrimination import auc
from pdgate.validation.policy import Policy, starter_policy

NEW = starter_policy()
# Correlations of a model's score with true risk. The second gives 0.02 more AUC, which `real_gain` measures.
USUAL, BETTER = 0.85, 0.921
MARGINS = {
    f"{gain:.1%}, {f'p ≤ {level}' if level else 'untested'}": NEW.model_copy(
        update={"min_gain": gain, "gain_level": level}
    )
    for gain, level in ((0, None), (0.01, 0.05), (0.01, 0.005), (0.01, 0.002), (0.01, 0.001), (0.02, 0.005))
}
POLICIES = {
    "new": NEW,
    "no recalibration": NEW.model_copy(update={"recalibration": False}),
    "no safeguards": Policy(),
}
# Firms a year, the later mean PD, the asset correlation and the policy. The target is for the first.
YEARS = (
    (1200, 0.035, 0, "new"),
    (1200, 0.035, 0, "no safeguards"),
    (1200, 0.035, 0.02, "new"),
    (5000, 0.035, 0.02, "new"),
    (1200, 0.0175, 0.02, "new"),
    (1200, 0.0175, 0.02, "no safeguards"),
)
CHOSEN = next(name for name, policy in MARGINS.items() if policy == NEW)


def _world(seed: int, firms: int, mean_pds: list[float], correlation: float = 0.02) -> World:
    return World(np.random.default_rng(seed), firms, mean_pds, correlation)


def quiet_nights(seeds: int, firms: int, nights: int = 30) -> dict[str, float]:
    """The share of seeds with no promotion, while late filings arrive and nine equal families take turns."""
    quiet: Counter[str] = Counter()
    started = 0
    for seed in range(seeds):
        world = _world(seed, firms, [0.04] * 8)
        late = world.rng.choice(len(world.year), (nights, 5), replace=False)
        world.known[late] = False
        families, verdicts = [world.noise() for _ in range(9)], {}
        lives = {name: Life(world, policy, verdicts) for name, policy in MARGINS.items()}
        first = world.fit(USUAL, families[0], 7)
        if {life.retrain([first], 7) for life in lives.values()} != {"promoted"}:
            continue
        started += 1
        for filings in late:
            world.known[filings] = True
            refit = world.fit(USUAL, 0.95 * families[world.rng.integers(9)] + 0.312 * world.noise(), 7)
            lives = {name: life for name, life in lives.items() if life.retrain([refit], 7) != "promoted"}
        quiet.update(list(lives))
    return {name: quiet[name] / started for name in MARGINS}


def real_gain(seeds: int, firms: int, mean_pd: float) -> tuple[dict[str, float], float]:
    """The share of seeds in which a better challenger is promoted, and its mean lead in AUC."""
    promoted: Counter[str] = Counter()
    leads = []
    for seed in range(seeds):
        world, verdicts = _world(seed, firms, [mean_pd] * 8), {}
        old, new = (world.fit(quality, world.noise(), 7) for quality in (USUAL, BETTER))
        lives = {name: Life(world, policy, verdicts) for name, policy in MARGINS.items()}
        if {life.retrain([old], 7) for life in lives.values()} == {"promoted"}:
            leads.append(auc(world.default, new.pds) - auc(world.default, old.pds))
            for name, life in lives.items():
                promoted[name] += life.retrain([new], 7) == "promoted" and life.champion is new
    return {name: promoted[name] / len(leads) for name in MARGINS}, float(np.mean(leads))


def years(seeds: int, firms: int, policy: Policy, later_pd: float, correlation: float) -> dict[str, float]:
    """Twelve yearly retrains. The mean PD is 1.75% to year 10, and `later_pd` from then on."""
    ratios, promotions, hidden = [], 0, 0
    for seed in range(seeds):
        world = _world(seed, firms, [0.0175] * 11 + [later_pd] * 10, correlation)
        life, family, first_failure, levels = Life(world, policy), world.noise(), None, {}
        for closed in range(8, 20):
            had_champion = life.champion is not None
            promoted = life.retrain([world.fit(USUAL, family, closed)], closed) == "promoted"
            promotions += promoted and had_champion
            if life.champion_failed and closed >= 11:
                first_failure = first_failure or closed
            if life.champion_failed and not promoted:
                hidden += life.state.health(life.state.champion).status == "passing"
            if life.champion is not None:
                coming = world.year == closed + 1
                levels[closed] = life.champion.pds[coming].mean() / world.true_pds[coming].mean()
        # A seed in which the champion never fails is judged at the end, and is not left out.
        ratios.append(levels.get(min((first_failure or 19) + 2, 19), 0.0))
    mended = float(np.mean(np.array(ratios) >= 0.75))
    return {
        "median": float(np.median(ratios)),
        "mended": mended,
        "promotions": promotions / seeds,
        "hidden": hidden,
    }


def halved(seeds: int, policy: Policy) -> list[float]:
    """With one family and with nine, the share promoted. As in Korea, the holdout has 40 defaults."""
    promoted = np.zeros(2)
    for seed in range(seeds):
        world, verdicts = _world(seed, 2200, [0.006] * 8), {}
        families = [
            world.fit(USUAL, world.noise(), 7, level=0.5 * np.exp(world.rng.normal(0, 0.1))) for _ in range(9)
        ]
        promoted += [
            Life(world, policy, verdicts).retrain(families[:count], 7) == "promoted" for count in (1, 9)
        ]
    return list(promoted / seeds)


def margins(seeds: int) -> bool:
    quiet = []
    for firms in (1200, 5000):
        quiet.append(quiet_nights(seeds, firms))
        print(f"Quiet with {firms:,} firms: {quiet[-1]}", file=sys.stderr)
    gains = [real_gain(seeds, firms, rate) for firms, rate in ((5000, 0.04), (5000, 0.01), (1200, 0.04))]
    print("| Margin | Quiet, 1,200 firms | Quiet, 5,000 | Promoted, 5,000 | 5,000 at 1% | 1,200 |")
    for name in MARGINS:
        print(f"| {name} | {' | '.join(f'{s[name]:.1%}' for s in [*quiet, *(g for g, _ in gains)])} |")
    print(f"Lead in AUC: {', '.join(f'{lead:.4f}' for _, lead in gains)}\n", flush=True)
    return min(shares[CHOSEN] for shares in quiet) >= 0.95 and gains[0][0][CHOSEN] >= 0.9


def doubling(seeds: int) -> bool:
    print(
        "| Later PD | Firms | ρ | Policy | Median PD / truth | At least 75% | Promotions | Called passing |"
    )
    found = []
    for firms, later_pd, correlation, name in YEARS:
        found.append(years(seeds, firms, POLICIES[name], later_pd, correlation))
        figures = "{median:.2f} | {mended:.1%} | {promotions:.2f} | {hidden}".format(**found[-1])
        print(f"| {later_pd:.2%} | {firms:,} | {correlation:.0%} | {name} | {figures} |", flush=True)
    return found[0]["mended"] >= 0.8 and not any(row["hidden"] for row in found)


def second_chances(seeds: int) -> bool:
    print("\n| Policy | One family | Nine |")
    lucky = {name: halved(2 * seeds, policy) for name, policy in POLICIES.items()}
    for name, (one, nine) in lucky.items():
        print(f"| {name} | {one:.1%} | {nine:.1%} |")
    return lucky["new"][1] - lucky["new"][0] <= 0.05


def main() -> int:
    parts = {"margins": margins, "doubling": doubling, "second-chances": second_chances}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--only", choices=parts, help="run one part")
    arguments = parser.parse_args()
    met = [part(arguments.seeds) for name, part in parts.items() if arguments.only in (None, name)]
    print(f"\nTargets {'met' if all(met) else 'MISSED'}.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
