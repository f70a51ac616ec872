"""Whom the models would have refused on the holdout: phase by phase, and as the cost of a mistake varies."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Mask
from pdgate.models.cycle.options import PHASES
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.families.cyclical import CyclicalModel
from pdgate.models.pd.families.linear import Logit
from pdgate.models.pd.families.su_normal import SUNormal
from pdgate.models.pd.rows.features import PHASE
from pdgate.reporting.blocks import Section, Table
from pdgate.validation.cutoff import best_cutoff
from pdgate.validation.discrimination import auc
from pdgate.validation.options import CostOptions

# Choi, Cha and Min stop at 10, but a quarter of their firms default. Rarer defaults call for higher ratios.
_COST_RATIOS = (2, 5, 10, 20, 50, 100)
_FORMATS = {"cutoff": ".2%", "auc": ".3f", "hit_ratio": ".1%", "false_alarm_ratio": ".1%", "cost": ".4f"}
_RATIOS = "The hit ratio is the share of defaults refused, and the false-alarm ratio that of survivors."


def refusal_sections(
    subject: PDModel, rivals: Sequence[PDModel], development: pd.DataFrame, holdout: pd.DataFrame
) -> list[Section]:
    """`subject` beside those of its `rivals` that the papers compare. All were fitted on `development`."""
    if holdout["default"].nunique() < 2 or development["default"].nunique() < 2:
        return []

    def beside(*kinds: type) -> list[PDModel]:
        return [subject, *(m for m in rivals if isinstance(m, kinds) and m.family != subject.family)]

    note = (
        "The cost ratio is the cost of accepting a default over that of refusing a survivor. Each cut-off is "
        "the cheapest on the development rows, without the limits under [model.cutoff], and is then applied "
        f"to the holdout. {_RATIOS} Cost is per firm, in refused survivors."
    )
    costs = by_cost_ratio(beside(Logit, SUNormal), development, holdout)
    tables = [Table("cost_ratios", "Refusals as the cost of a missed default varies", costs, _FORMATS, note)]
    phased = beside(Logit, CyclicalModel)
    if any(isinstance(model, CyclicalModel) for model in phased) and holdout[PHASE].notna().any():
        note = f"A family that reads the cycle has a cut-off for each phase, and the others one. {_RATIOS}"
        tables.append(
            Table("refusals_by_phase", "Refusals by phase", by_phase(phased, holdout), _FORMATS, note)
        )
    return [Section("Refusals on the holdout", tables)]


def by_cost_ratio(
    models: Sequence[PDModel], development: pd.DataFrame, holdout: pd.DataFrame
) -> pd.DataFrame:
    """Choi, Cha and Min's table 5-7."""
    lines, default = [], holdout["default"].to_numpy(dtype=float)
    for model in models:
        fitted, pds, settings = model.predict_pd(development), model.predict_pd(holdout), model.settings
        rate = (
            settings.cutoff.default_rate or settings.population_default_rate or development["default"].mean()
        )
        for ratio in _COST_RATIOS:
            costs = CostOptions(
                missed_default=ratio, false_alarm=1, default_rate=rate, max_false_alarms=1, max_error_gap=1
            )
            cutoff = best_cutoff(development["default"], fitted, costs=costs).cutoff
            hits, alarms = _refused_shares(default, pds >= cutoff)
            cost = rate * ratio * (1 - hits) + (1 - rate) * alarms
            lines.append((ratio, model.family, cutoff, hits, alarms, cost))
    columns = ["cost_ratio", "family", "cutoff", "hit_ratio", "false_alarm_ratio", "cost"]
    return pd.DataFrame(lines, columns=columns).sort_values("cost_ratio", kind="stable", ignore_index=True)


def by_phase(models: Sequence[PDModel], holdout: pd.DataFrame) -> pd.DataFrame:
    """Kim's table 4-18, with each model at the cut-offs that its `predict` applies."""
    lines = []
    for phase in PHASES:
        rows = holdout[holdout[PHASE] == phase]
        default = rows["default"].to_numpy(dtype=float)
        for model in models if len(rows) else ():
            pds, cutoffs = model.predict_pd(rows), model.cutoffs(rows)
            area = auc(default, pds) if 0 < default.mean() < 1 else np.nan
            counts = (phase, model.family, len(rows), int(default.sum()))
            lines.append((*counts, cutoffs[0], area, *_refused_shares(default, pds >= cutoffs)))
    columns = [PHASE, "family", "rows", "defaults", "cutoff", "auc", "hit_ratio", "false_alarm_ratio"]
    return pd.DataFrame(lines, columns=columns)


def _refused_shares(default: Floats, refused: Mask) -> tuple[float, float]:
    hits, alarms = (
        float(side.mean()) if len(side) else np.nan for side in (refused[default == k] for k in (1, 0))
    )
    return hits, alarms
