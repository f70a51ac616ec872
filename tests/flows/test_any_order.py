"""Loads, withdrawals, retrains, approvals, rollbacks and policy changes in any order.

`Rules` keeps its own plain account of what must hold. The machine runs thousands of steps on the rule and the
registry's state, with made-up verdicts. The walk runs the real commands.
"""

import random
from dataclasses import replace
from datetime import date, timedelta
from types import SimpleNamespace

import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from pdgate.flows.training.decision import Resolution, situation_of
from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.state import RegistryState
from pdgate.infra.registry.withdrawals import Withdrawal
from pdgate.models.simulation.population import simulate
from pdgate.validation.policy import starter_policy
from pdgate.validation.promotion.comparison import Comparison
from pdgate.validation.promotion.rule import Verdict, decide
from tests.flows.loop.steps import load


class Rules:
    def __init__(self):
        self.champion = self.request = None
        self.on_hold, self.live, self.withdrawn, self.made, self.served = False, set(), set(), {}, []

    def tainted(self, version):
        return bool(self.made[version].batches & self.withdrawn)

    def withdraw(self, batch):
        self.live.remove(batch)
        self.withdrawn.add(batch)
        if self.request and self.tainted(self.request):
            self.request = None

    def retrained(self, decision, version, passed, as_of, *, may_move):
        """`passed` has each new version's verdict."""
        for number, verdict in passed.items():
            self.made.setdefault(number, SimpleNamespace(passed=verdict, as_of=as_of, batches=set(self.live)))
        back_dated = self.champion and as_of < self.made[self.champion].as_of
        if decision in ("promoted", "awaiting_approval"):
            assert may_move and not back_dated and passed[version]
        if decision == "promoted":
            assert not self.on_hold
            self.move(version)
        elif decision == "awaiting_approval":
            self.request = version

    def move(self, version, *, hold=False):
        self.champion, self.request, self.on_hold = version, None, hold
        self.served.append(version)

    def check(self, champion, health, waiting, on_hold):
        assert (champion, waiting, on_hold) == (self.champion, self.request, self.on_hold)
        if champion:
            assert self.made[champion].passed
            assert (health == "tainted") == self.tainted(champion)


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.rules, self.state, self.policy = Rules(), RegistryState([]), starter_policy()
        self.today, self.batches, self.last_judged = date(2020, 1, 1), 0, {}
        self.load()

    @rule()
    def load(self):
        self.batches += 1
        self.rules.live.add(self.batches)
        self.today += timedelta(days=30)

    @precondition(lambda self: len(self.rules.live) > 1)
    @rule(data=st.data())
    def withdraw(self, data):
        batch = data.draw(st.sampled_from(sorted(self.rules.live)))
        self.state.withdrawals.append(Withdrawal(batch, "file", "2020-01-01", "why"))
        self.rules.withdraw(batch)

    @rule(promotion=st.sampled_from(["automatic", "approval"]))
    def change_the_policy(self, promotion):
        self.policy = self.policy.model_copy(
            update={"promotion": promotion, "revision": self.policy.revision + "'"}
        )
        self.rules.request = None

    @rule(
        passes=st.lists(st.booleans(), min_size=1, max_size=2),
        old_pass=st.tuples(st.booleans(), st.booleans()),
        better=st.booleans(),
        days_back=st.sampled_from([0, 0, 0, 45]),
        promote=st.sampled_from([True, True, True, False]),
    )
    def retrain(self, passes, old_pass, better, days_back, promote):
        state, rules, as_of = self.state, self.rules, self.today - timedelta(days=days_back)

        def verdict(version, passed):
            return version and Verdict(version, "logit", [] if passed else ["It fails."])

        candidates = [verdict(len(rules.made) + 1 + n, passed) for n, passed in enumerate(passes)]
        old = list(map(verdict, (state.champion, state.waiting(self.policy.digest)), old_pass))
        situation = situation_of(state, as_of, *old, "" if promote else "No.")
        decision = decide(candidates, situation, lambda *_: Comparison(*[0.5] * 5, better, ""), self.policy)
        dataset = SimpleNamespace(
            as_of=as_of,
            digest="",
            batches=pd.DataFrame({"batch_id": [self.batches]}),
            source_batches=rules.live,
        )
        entry = Resolution(decision, situation).entry(dataset, self.policy)
        evidence = {
            "candidates": [
                {"version": c.version, "passed": not c.failures, "failures": c.failures} for c in candidates
            ],
            "findings": [{"version": v.version, "failures": v.failures} for v in old if v],
        }
        self.state.take(replace(entry, evidence=entry.evidence | evidence))

        champion, waiting = old
        if decision.outcome == "promoted":
            assert self.policy.promotion == "automatic" and passes[0]
            assert better or not champion or champion.failures or rules.tainted(champion.version)
        if decision.outcome == "awaiting_approval" and waiting:
            assert better or waiting.failures
        for found in (*candidates, *filter(None, old)):
            if as_of >= self.last_judged.get(found.version, (as_of,))[0]:
                self.last_judged[found.version] = (as_of, not found.failures)
        if waiting and not self.last_judged[waiting.version][1]:
            rules.request = None
        passed = {candidate.version: not candidate.failures for candidate in candidates}
        rules.retrained(decision.outcome, entry.version, passed, as_of, may_move=promote)

    @precondition(lambda self: self.rules.request)
    @rule(approve=st.booleans())
    def answer(self, approve):
        version = self.rules.request
        if approve:
            self.rules.move(version)
        self.rules.request = None
        self.state.take(Entry("approved" if approve else "declined", version, self.rules.champion, ""))

    @precondition(lambda self: set(self.rules.served) - {self.rules.champion})
    @rule(data=st.data(), event=st.sampled_from(["rolled_back", "moved_outside"]))
    def roll_back(self, data, event):
        to = data.draw(st.sampled_from(sorted(set(self.rules.served) - {self.rules.champion})))
        self.state.take(Entry(event, to, to, ""))
        self.rules.move(to, hold=True)

    @precondition(lambda self: self.rules.on_hold)
    @rule()
    def resume(self):
        self.state.take(Entry("resumed", None, self.rules.champion, ""))
        self.rules.on_hold = False

    @invariant()
    def every_rule_holds(self):
        state = self.state
        health = state.champion and state.health(state.champion).status
        self.rules.check(state.champion, health, state.waiting(self.policy.digest), state.hold is not None)
        assert health in (None, "tainted") or (health == "passing") == self.last_judged[state.champion][1]
        assert set(self.rules.served) <= state.lasting_versions()


TestMachine = Machine.TestCase
TestMachine.settings = settings(max_examples=60, stateful_step_count=50)


def test_a_walk_through_the_real_commands(workspace, pdgate, prefect_server, undrawn_charts, monkeypatch):
    population, rules, rng = (
        simulate(firms=400, first_year=2013, default_rate=0.08),
        Rules(),
        random.Random(0),
    )
    workspace.settings_file.write_text("[horizons]\nyears = 1")
    policies = iter(range(100))
    load(workspace, filings=population.filings, defaults=population.defaults)
    rules.live |= {1, 2}

    def add():
        batch = len(rules.live | rules.withdrawn) + 1
        load(workspace, filings=population.filings.head(1).assign(firm_id=f"LATE{batch}"))
        rules.live.add(batch)

    def withdraw():
        if batch := max(rules.live - {1, 2}, default=None):
            pdgate("withdraw", batch, "--reason", "why")
            rules.withdraw(batch)

    def change_the_policy():
        # The gates are wide, so that no verdict on so few firms changes from one date to another.
        wide = "min_auc = 0.55\nmax_psi = 5.0\n" + "".join(
            f"{test}_level = 1e-9\n" for test in ("best_ratio", "binomial", "traffic_lights", "grade_order")
        )
        workspace.policy_file.write_text(f"{wide}revision = {next(policies)}")
        rules.request = None

    def retrain():
        as_of, promote = date(rng.choice([2022, 2024, 2024]), 4, 30), rng.random() < 0.85
        flags = [
            "--as-of",
            as_of,
            "--families",
            rng.choice(["logit", "probit"]),
            *["--no-promote"] * (not promote),
        ]
        monkeypatch.setenv("PDGATE_USER", "modeller")
        found = pdgate("retrain", "--json", *flags, status=None).json
        passed = {line["version"]: line["passed"] for line in found["candidates"]}
        rules.retrained(found["decision"], max(passed), passed, as_of, may_move=promote)

    def approve():
        monkeypatch.setenv("PDGATE_USER", "reviewer")
        assert (pdgate("approve", "--reason", "why", status=None).status == 0) == bool(rules.request)
        if rules.request:
            rules.move(rules.request)

    def roll_back():
        if earlier := sorted(set(rules.served) - {rules.champion}):
            rules.move(rng.choice(earlier), hold=True)
            pdgate("rollback", "--to", rules.champion, "--reason", "why")

    def resume():
        pdgate("resume", "--reason", "why", status=0 if rules.on_hold else 2)
        rules.on_hold = False

    steps = [retrain] * 4 + [add, withdraw, approve, roll_back] * 2 + [change_the_policy, resume]
    for step in [change_the_policy, add, retrain, *rng.sample(steps * 2, 2 * len(steps))]:
        step()
        found = pdgate("status", "--json").json
        champion, waiting = (found[key] or {} for key in ("champion", "awaiting_approval"))
        rules.check(champion.get("version"), champion.get("health"), waiting.get("version"), found["on_hold"])
        assert found["history_intact"]
    assert len(set(rules.served)) > 1
