"""Every family's AUC and calibration on three public panels, beside other libraries' models.

Needs the `benchmarks` extra. Families are ranked, fitted and gated as in a new workspace's first retrain.
Ends with status 1 if a panel has no champion, or one whose AUC is significantly below the best baseline's.
"""

import argparse
import sys
import tomllib
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.special import logit
from threadpoolctl import threadpool_limits

from benchmarks.baselines import fit_baselines
from benchmarks.panels import Panel, korean_table, slovak_table, us_table
from pdgate.flows.training.assessment import assess, ratio_to_beat
from pdgate.infra.settings.load import starter_settings
from pdgate.models import FAMILIES, PDModel, UnsupportedError
from pdgate.models.pd.fitting import Fitting
from pdgate.models.pd.walk_forward import FoldTrial, rank_families, walk_forward_folds
from pdgate.validation.discrimination import auc, auc_test, delong_test, log_loss
from pdgate.validation.policy import Policy, default_policy_text

AFTER_ALL_OUTCOMES = date(2026, 6, 30)
PANELS = {"us": ("US", us_table), "korea": ("Korea", korean_table), "slovakia": ("Slovakia", slovak_table)}
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Candidates:
    """`models` is in order of walk-forward rank. `failed` names the gates that each one fails."""

    models: dict[str, PDModel]
    failed: dict[str, list[str]]
    skipped: dict[str, str]

    @classmethod
    def on(cls, panel: Panel) -> "Candidates":
        options, policy = (
            starter_settings().model,
            Policy.model_validate(tomllib.loads(default_policy_text())),
        )
        rows, variables = panel.development, panel.variables
        trials = (FoldTrial(rows, variables, fold, options) for fold in walk_forward_folds(rows, options))
        ranking = rank_families([trial.score(family) for trial in trials for family in FAMILIES])
        samples = {"development": rows, "holdout": panel.holdout, "current": panel.current}
        table = pd.concat(part.assign(sample=name) for name, part in samples.items())
        fitting, found = Fitting(rows, rows["default"], variables, options), cls({}, {}, {})
        ratio = ratio_to_beat(table, variables)
        for family in ranking["family"]:
            try:
                found.models[family] = fitting.fit(family)
            except UnsupportedError as error:
                found.skipped[family] = str(error)
            else:
                verdict, _ = assess(found.models[family], table, ratio, policy, gates_only=True)
                found.failed[family] = [failure.partition(":")[0].lower() for failure in verdict.failures]
        return found

    @property
    def champion(self) -> str | None:
        return next((family for family, failed in self.failed.items() if not failed), None)


def report(title: str, panel: Panel) -> bool:
    """Print one table, and say whether there is a champion that holds its own against the best baseline."""
    candidates, holdout = Candidates.on(panel), panel.holdout
    default, leader = holdout["default"].to_numpy(), candidates.champion or next(iter(candidates.models))
    baselines = {name: predict(holdout) for name, predict in fit_baselines(panel).items()}
    pds = {family: model.predict_pd(holdout) for family, model in candidates.models.items()} | baselines
    print(f"\n## {title}\n\nFitted on {_span(panel.development)} with {len(panel.variables)} variables.")
    print(f"Gated and measured on {_span(holdout)}.\n")
    print("| Model | Gates | AUC | 95% interval | Paired p | Log loss | Expected defaults | Slope |")
    print("|---" * 8 + "|")
    for name, values in pds.items():
        failed, gates = candidates.failed.get(name), ""
        if failed is not None:
            gates = f"fails {', '.join(failed)}" if failed else "**champion**" if name == leader else "pass"
        against = "" if name == leader else f"{delong_test(default, values, pds[leader]).p_value:.3f}"
        label, interval = f"`{name}`" if name in FAMILIES else name, auc_test(default, values).details
        print(
            f"| {label} | {gates} | {auc(default, values):.3f} "
            f"| {interval['lower']:.3f} to {interval['upper']:.3f} | {against} "
            f"| {log_loss(default, values):.4f} | {values.sum():.0f} | {_slope(default, values):.2f} |"
        )
    for family, reason in candidates.skipped.items():
        print(f"\n`{family}` is skipped: {reason}.")
    best = max(baselines, key=lambda name: auc(default, baselines[name]))
    lead = auc(default, pds[leader]) - auc(default, baselines[best])
    p_value = delong_test(default, pds[leader], baselines[best]).p_value
    role = "The champion" if candidates.champion else "No family passes the gates. The best-ranked"
    print(f"\n{role}, `{leader}`, against the best baseline ({best}): AUC {lead:+.4f}, p = {p_value:.3f}.")
    return bool(candidates.champion) and (lead >= 0 or p_value >= _SIGNIFICANCE)


def _span(rows: pd.DataFrame) -> str:
    years = f"FY{rows['fiscal_year'].min()}-{rows['fiscal_year'].max()}"
    return f"{years} ({len(rows):,} rows, {rows['default'].sum():.0f} defaults)"


def _slope(default: np.ndarray, pds: np.ndarray) -> float:
    """The coefficient of the outcomes on the PDs' log-odds: under 1 where the PDs are too far apart."""
    log_odds = sm.add_constant(logit(pds.clip(1e-9, 1 - 1e-9)))
    return float(sm.GLM(default, log_odds, sm.families.Binomial()).fit().params[1])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--panel", choices=PANELS, help="this panel alone")
    chosen = parser.parse_args().panel
    panels = [PANELS[chosen]] if chosen else PANELS.values()
    with threadpool_limits(1):
        held = [report(title, Panel.of(table(AFTER_ALL_OUTCOMES))) for title, table in panels]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
