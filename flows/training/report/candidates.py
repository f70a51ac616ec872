"""All candidates side by side, and against the published scores."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pdgate.flows.training.candidate import Candidate
from pdgate.flows.training.fits.selection import Selection
from pdgate.models.pd.benchmarks import benchmark_scores
from pdgate.models.pd.families.linear import Logit
from pdgate.models.pd.report.regression import coefficient_table, selection_section
from pdgate.reporting.blocks import Block, Chart, Section, Table, Text
from pdgate.reporting.style import BLUE, GREY, ORANGE
from pdgate.validation.discrimination import auc, delong_test

_AUC = ".3f"


def candidates_section(
    selection: Selection, candidates: Sequence[Candidate], barred: Mapping[int, str]
) -> Section:
    table = pd.DataFrame([_line(selection, candidate, barred[candidate.version]) for candidate in candidates])
    note = (
        "Families are ranked by merit: the mean of the accuracy ratio and McFadden's R², by walk-forward "
        "inside the training years. The holdout plays no part in the ranking."
    )
    formats = {"merit": _AUC, "walk_forward_auc": _AUC, "holdout_auc": _AUC, "holdout_log_loss": ".4f"}
    blocks: list[Block] = [
        Table(
            "candidates",
            "Candidates, best-ranked first",
            table.drop(columns=["low", "high"], errors="ignore"),
            formats,
            note,
        )
    ]
    if len(candidates) > 1 and table["holdout_auc"].notna().all():
        points = table[["family", "walk_forward_auc", "holdout_auc", "low", "high"]]
        size = (7.5, 0.9 + 0.3 * len(points))
        blocks.append(
            Chart("candidate_auc", "AUC by family", points, _draw_aucs, "Lines are 95% intervals.", size)
        )
    if selection.unfitted:
        skipped = [(f.family, "failed" if f.failed else "skipped", f.reason) for f in selection.unfitted]
        blocks.append(
            Table(
                "not_fitted",
                "Families not fitted",
                pd.DataFrame(skipped, columns=["family", "status", "reason"]),
            )
        )
    if selection.folds:
        folds = pd.DataFrame(map(asdict, selection.folds)).drop(columns="failed")
        folds = folds.sort_values(["fold"], kind="stable")
        folds = folds if folds["skipped"].ne("").any() else folds.drop(columns="skipped")
        blocks.append(Table("walk_forward", "Walk-forward folds", folds, {"auc": _AUC, "log_loss": ".4f"}))
    return Section("All candidates", blocks)


def _line(selection: Selection, candidate: Candidate, barred: str) -> dict[str, object]:
    validation = candidate.validation
    low, high = validation.auc_interval or (np.nan, np.nan)
    walk_forward = (selection.ranking or {}).get(candidate.model.family, {})
    failed = ", ".join(gate.name for gate in validation.gates if gate.status in ("fail", "not computed"))
    return {
        "family": candidate.model.family,
        "version": candidate.version,
        "variables": len(candidate.model.used_variables),
        "merit": walk_forward.get("merit", np.nan),
        "walk_forward_auc": walk_forward.get("auc", np.nan),
        "holdout_auc": validation.auc,
        "holdout_log_loss": validation.log_loss,
        "status": "passed" if validation.passed else "failed",
        "remark": barred if validation.passed else failed.replace("_", " "),
        "low": low,
        "high": high,
    }


def _draw_aucs(figure: Figure, points: pd.DataFrame) -> None:
    axes, places = figure.subplots(), np.arange(len(points))
    axes.hlines(places, points["low"], points["high"], color=GREY, linewidth=1)
    axes.plot(points["holdout_auc"], places, "o", color=BLUE, label="Holdout")
    axes.plot(points["walk_forward_auc"], places, "D", color=ORANGE, fillstyle="none", label="Walk-forward")
    axes.set_yticks(places, points["family"])
    axes.set(xlabel="AUC", ylim=(len(points) - 0.5, -0.5))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def reference_sections(subject: Candidate, candidates: Sequence[Candidate]) -> list[Section]:
    """The run's logit, where the model under review has no coefficients or selection trail to read."""
    logit = next((c for c in candidates if isinstance(c.model, Logit)), None)
    if logit is None or not subject.model.flexible:
        return []
    assert isinstance(logit.model, Logit)
    equation = logit.model.equation_
    tables = [coefficient_table(equation.summary()), *selection_section(equation).blocks]
    blocks: list[Block] = [
        Text(f"This is {logit.label}, fitted to the same rows. It is not the model under review."),
        *(replace(table, name=f"logit_{table.name}") for table in tables if isinstance(table, Table)),
    ]
    return [Section("For comparison: the logit's coefficients and selection", blocks)]


def benchmarks_section(subject: Candidate, holdout: pd.DataFrame) -> Section:
    pds, default = subject.model.predict_pd(holdout), holdout["default"].to_numpy()
    lines: list[dict[str, object]] = []
    for name, scores in benchmark_scores(holdout).items():
        if isinstance(scores, str):
            lines.append({"benchmark": name, "remark": f"Not computed: {scores}"})
            continue
        known = ~np.isnan(scores)
        if len(np.unique(default[known])) < 2:
            lines.append({"benchmark": name, "remark": "Not computed: its rows lack defaults or survivors"})
            continue
        test = delong_test(default[known], pds[known], scores[known])
        lines.append(
            {
                "benchmark": name,
                "rows": int(known.sum()),
                "benchmark_auc": auc(default[known], scores[known]),
                "model_auc": auc(default[known], pds[known]),
                "p_value": test.p_value,
                "remark": "",
            }
        )
    table = pd.DataFrame(
        lines, columns=["benchmark", "rows", "benchmark_auc", "model_auc", "p_value", "remark"]
    )
    formats = {"rows": ",d", "benchmark_auc": _AUC, "model_auc": _AUC, "p_value": "p"}
    note = (
        "Published weights, on the holdout rows that have their inputs. The p-value is DeLong's, "
        "for equal AUCs."
    )
    return Section("Published benchmarks", [Table("benchmarks", "Altman and Ohlson", table, formats, note)])
