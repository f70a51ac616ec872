"""What a replay found, put together."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from pdgate.flows.replaying.live import Performance, Strategy
from pdgate.flows.replaying.report import charts
from pdgate.flows.replaying.steps import Step
from pdgate.reporting.blocks import Block, Chart, Document, Facts, Section, Table, Text, Verdict
from pdgate.validation.policy import Policy, safeguards_off

_FORMATS = {
    "expected": ",.1f",
    "expected_per_observed": ".2f",
    "auc": ".3f",
    "log_loss": ".5f",
    "firms": ",d",
    **dict.fromkeys(("regraded", "mean_regraded"), ".1%"),
}


def step_records(steps: Sequence[Step]) -> list[dict[str, object]]:
    """`family` and `health` are the champion's, after the step."""
    return [
        {
            "as_of": step.as_of.isoformat(),
            "decision": step.decision,
            "family": step.champion and step.champion.model.family,
            "health": step.health,
            "version": step.champion and step.champion.version,
            "recalibrated": bool(step.champion and step.champion.verdict.recalibration),
            "found": step.before,
            "reason": step.reason,
        }
        for step in steps
    ]


def replay_document(
    steps: Sequence[Step],
    strategies: Sequence[Strategy],
    policy: Policy,
    families: Sequence[str],
    data: str,
    *,
    unattended: bool,
) -> Document:
    records, own = step_records(steps), strategies[0]
    timeline, years = pd.DataFrame(records), _by_year(strategies)
    overall = pd.DataFrame(_overall(strategy, own) for strategy in strategies)
    summary: list[Block] = [
        _verdict(steps, own, unattended),
        Chart(
            "timeline",
            "Champions and verdicts",
            timeline.drop(columns="reason"),
            charts.draw_timeline,
            size=(7.5, 2.0),
        ),
        Table("strategies", "Beside two plain alternatives", overall, _FORMATS, _ALTERNATIVES),
    ]
    if own.unscored:
        text = f"{own.unscored:,} filings came while the policy had no champion. This table omits them."
        summary.append(Text(text, "warning"))
    by_year: list[Block] = [Table("years", "Live figures by fiscal year", years, _FORMATS)]
    if len(years):
        by_year[:0] = [
            Chart(
                "defaults_by_year",
                "Expected and observed defaults",
                years,
                charts.draw_defaults,
                size=(7.5, 3.0),
            ),
            Chart("auc_by_year", "Live AUC", years, charts.draw_auc, size=(7.5, 3.0)),
        ]
    changes = pd.concat([s.changes.assign(strategy=s.name) for s in strategies])[["strategy", *own.changes]]
    decisions = timeline.rename(columns={"found": "champion_before", "family": "champion_after"})
    shown = ["as_of", "champion_before", "decision", "champion_after", "version", "health", "reason"]
    statuses = ("champion_before", "decision", "health")
    facts = {
        "Families": ", ".join(families),
        "Policy": f"Revision {policy.revision}, SHA-256 {policy.digest}",
        "Safeguards that are off": ", ".join(safeguards_off(policy)) or "none",
    }
    sections = [
        Section("Year by year", by_year),
        Section(
            "Firms regraded", [Table("changes", "Each change of champion", changes, _FORMATS, _REGRADED)]
        ),
        Section(
            "Decisions",
            [Table("steps", "Each retrain", decisions[shown], {"version": "d"}, _NUMBERS, statuses)],
        ),
        Section("Method and limits", [Facts(facts), *map(Text, _LIMITS)]),
    ]
    subtitle = f"{len(steps)} retrains from {steps[0].as_of} to {steps[-1].as_of}"
    subtitle += "" if data == "data" else f", on {data}"
    result = {"steps": records, "strategies": overall, "policy": policy.model_dump(mode="json")}
    return Document(
        "Replay of the policy", subtitle, _count(len(own.changes), "promotion"), summary, sections, result
    )


def _verdict(steps: Sequence[Step], own: Strategy, unattended: bool) -> Verdict:
    requests = sum(step.decision == "awaiting_approval" for step in steps)
    weak = sum(step.health != "passing" for step in steps)
    answer = "left unanswered" if unattended else "taken as granted"
    detail = (
        f"Requests for approval, {answer}: {requests}. "
        f"Retrains that left no champion, or a failing one: {weak}."
    )
    headline = f"{_count(len(own.changes), 'promotion')} in {_count(len(steps), 'retrain')}"
    return Verdict(headline, detail, "warn" if weak else "pass")


def _figures(scores: pd.DataFrame) -> dict[str, object]:
    found = Performance.of(scores)
    return {
        **asdict(found),
        "expected_per_observed": found.expected / found.observed if found.observed else None,
    }


def _overall(strategy: Strategy, own: Strategy) -> dict[str, object]:
    scores = strategy.scores
    shared = scores[scores["as_of"].isin(own.scores["as_of"])] if len(own.scores) else scores
    moves = {"promotions": len(strategy.changes), "mean_regraded": strategy.changes["regraded"].mean()}
    return {"strategy": strategy.name, **moves, **_figures(shared)}


def _by_year(strategies: Sequence[Strategy]) -> pd.DataFrame:
    return pd.DataFrame(
        {"fiscal_year": year, "strategy": strategy.name, **_figures(scores)}
        for strategy in strategies
        for year, scores in strategy.scores.dropna(subset="default").groupby("fiscal_year")
    )


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


_ALTERNATIVES = (
    "“Never retrain” keeps the policy's first champion. “Always take the newest” takes each retrain's "
    "best-ranked fit, whether or not it passed. All are measured on the same filings: those that "
    "the policy scored, and whose outcome is known today."
)
_REGRADED = "Of the filings scored in the twelve months up to the change, the share whose grade differs."
_NUMBERS = "Version numbers are the replay's own, and not those of the registry."
_LIMITS = (
    "Each retrain used only what was known on its date. Each filing was scored by the champion that stood on "
    "its scoring date, a retrain on that day included.",
    "The replay starts with no champion. It has no rollbacks, monitor runs or withdrawals, and it gives "
    "every filing a PD, as validation does, however few its figures.",
    "A policy that was tuned on this replay will look better here than it will prove to be.",
)
