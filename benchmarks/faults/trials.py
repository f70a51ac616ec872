"""One fault in one command, judged against the same command left in peace."""

import random
import re
import shutil
import signal
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.faults import forked, scenario
from benchmarks.faults.forked import Fault
from benchmarks.faults.state import BrokenPromise, State, observe, require, run

PHASES = ("ingest", "retrain", "promotion", "rollback", "resume", "monitor", "rate", "prune", "withdraw")
_EVENTS = ["promoted", "promoted", "rolled_back", "resumed", "monitored", "promoted", "rejected", "pruned"]
# Run again once they have taken effect, these would do more, or be refused.
_ONCE_ONLY = ("rollback", "resume", "withdraw")
# A retrain's promotion begins when it sets its history entry aside, just before the alias moves.
_PROMOTION_START = "history.intent"


@dataclass(frozen=True)
class Stage:
    """A command, a copy of the workspace before it, and what it does when nothing goes wrong."""

    name: str
    arguments: Sequence[str]
    copy: Path
    before: State
    after: State
    calls: Sequence[str]


@dataclass(frozen=True)
class Trial:
    phase: str
    stage: Stage
    fault: Fault


@dataclass(frozen=True)
class Verdict:
    """`took_effect` is whether the command's work was all there after the fault, before any rerun."""

    where: str
    took_effect: bool = False
    broken: str | None = None


def rehearse(home: Path) -> list[Stage]:
    """Go through the scenario without a fault."""
    inputs = home.with_name("inputs")
    forked.call(scenario.write_inputs, inputs)
    scenario.open_workspace(home)
    stages, before = [], State((), dict.fromkeys(scenario.KINDS), None)
    for name, arguments in scenario.commands(inputs).items():
        copy = shutil.copytree(home, home.with_name(f"before {name}"))
        ended = forked.command(home, arguments)
        require(_is_result(ended), f"The {name} fails without any fault: {ended.messages}")
        after = forked.call(_observe_a_copy, home)
        stages.append(Stage(name, arguments, copy, before, after, ended.calls))
        before = after
    events = [event for event, _ in before.decisions]
    require(events == _EVENTS, f"The scenario's decisions are {events}")
    return stages


def _is_result(ended: forked.Ended) -> bool:
    return ended.status == 0 or (ended.status == 3 and "pdgate: " not in ended.messages)


def _observe_a_copy(home: Path) -> State:
    """Looking makes MLflow's store, and the first retrain is to be hit while it does that itself."""
    return observe(shutil.copytree(home, home.with_name(f"seen {len(list(home.parent.iterdir()))}")))


def draw_trials(stages: Sequence[Stage], count: int, rng: random.Random, *, kills: bool) -> Iterator[Trial]:
    """The phases take turns, and no point is drawn twice until all of its phase have been."""
    points = {phase: _points(stages, phase, rng, kills) for phase in PHASES}
    for turn in range(count):
        of_phase = points[PHASES[turn % len(PHASES)]]
        yield of_phase[turn // len(PHASES) % len(of_phase)]


def _points(stages: Sequence[Stage], phase: str, rng: random.Random, kills: bool) -> list[Trial]:
    """Shuffled so that each sort of call comes early, or page writes would crowd out the renames."""
    sorts: dict[tuple[str, str], list[Trial]] = defaultdict(list)
    for stage in stages:
        if stage.arguments[0] != phase.replace("promotion", "retrain"):
            continue
        calls, start = stage.calls, ""
        if stage.arguments[0] == "retrain":
            promotes = any(_PROMOTION_START in call for call in calls)
            turn = (
                next(index for index, call in enumerate(calls) if _PROMOTION_START in call)
                if promotes
                else len(calls)
            )
            calls, start = (calls[turn:], _PROMOTION_START) if phase == "promotion" else (calls[:turn], "")
        for number, call in enumerate(calls, start=1):
            if kills or call.startswith(("write", "mkdir")):
                sorts[stage.name, sort_of(call)].append(Trial(phase, stage, Fault(number, kills, start)))
    ranked = [
        (rank, rng.random(), trial)
        for trials in sorts.values()
        for rank, trial in enumerate(rng.sample(trials, len(trials)))
    ]
    return [trial for *_, trial in sorted(ranked, key=lambda entry: entry[:2])]


def sort_of(call: str) -> str:
    """A call with the top of its path, without the parts that differ from run to run."""
    call = re.sub(r"\.[0-9a-f]{8}\.partial\.", "partial ", call)
    top, slash, _ = call.replace(" mlflow/", " mlflow ").partition("/")
    return top + slash


def try_out(trial: Trial, home: Path) -> Verdict:
    fault = trial.fault
    while True:
        shutil.rmtree(home)
        shutil.copytree(trial.stage.copy, home)
        ended = forked.command(home, trial.stage.arguments, fault)
        if len(ended.calls) >= fault.number or not ended.calls:
            break
        fault = replace(fault, number=len(ended.calls))  # a database wrote fewer pages this time
    where = sort_of(ended.calls[fault.number - 1]) if ended.calls else "nowhere"
    try:
        if fault.kills:
            require(ended.status == -signal.SIGKILL, f"not killed: status {ended.status}")
        else:
            _require_clear_error(ended)
        took_effect = forked.call(_recover, trial.stage, home)
        require(took_effect or not _is_result(ended), "it reported success, but its work is not there")
    except BrokenPromise as error:
        return Verdict(where, broken=str(error))
    return Verdict(where, took_effect)


def _require_clear_error(ended: forked.Ended) -> None:
    if not _is_result(ended):
        message = ended.messages.partition("pdgate: ")[2]
        clear = "Traceback" not in ended.messages and re.search("space|disk|room", message)
        require(
            ended.status == 1 and clear, f"status {ended.status} and no clear error: {ended.messages[-800:]}"
        )


def _recover(stage: Stage, home: Path) -> bool:
    found = observe(home)
    whole = (stage.before, stage.after)
    require(found.decisions in [state.decisions for state in whole], f"the decisions are {found.decisions}")
    for kind, digest in found.data.items():
        require(
            digest in [state.data[kind] for state in whole], f"the {kind} are neither as before nor as after"
        )
    require(found.ratings in [state.ratings for state in whole], "only some of the ratings were issued")
    for state in whole:
        if (found.decisions, found.data) == (state.decisions, state.data):
            require(found.pds == state.pds, "the champion's PDs have changed")
    took_effect = found == stage.after
    if not (took_effect and stage.arguments[0] in _ONCE_ONLY):
        run(home, *stage.arguments)
        require(observe(home) == stage.after, "the rerun does not end where an undisturbed run does")
    return took_effect
