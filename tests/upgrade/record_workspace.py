"""Writes this release's small simulated workspace: `python -m tests.upgrade.record_workspace`."""

import os
import shutil

import pandas as pd

from pdgate.console.holdings.comments import add_comment
from pdgate.infra import identity
from pdgate.infra.accounts.users import Accounts
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models import FAMILIES
from pdgate.models.simulation.markets import simulate_markets
from pdgate.models.simulation.population import simulate
from tests.console.steps import PASSWORD
from tests.upgrade import holdings
from tests.upgrade.releases import AS_OF, BACKUP, THIS_RELEASE, recording, run, save

SETTINGS = """\
format = 1

[sources.folder]
settle_seconds = 0

[model]
folds = 2
bags = 2
min_segment_defaults = 15
"""
# The first champion sees little of each ratio and its PDs are too high, so that later candidates beat it.
WEAK = "population_default_rate = 0.3\nwinsorise_lower = 0.45\nwinsorise_upper = 0.55\n"
# This workspace is about storage. Its few firms should not have to convince a validator.
POLICY = """\
format = 1
revision = "for a tiny simulated workspace"
min_auc = 0.55
max_psi = 5.0
best_ratio_level = 1e-9
binomial_level = 1e-9
traffic_lights_level = 1e-9
grade_order_level = 1e-9
"""


def load_data(home, folder):
    """Every kind of data, a pulled file, a row in quarantine, a correction and a withdrawn batch."""
    population = simulate(firms=120, first_year=2010, seed=0, default_rate=0.12, nonlinearity=1.0)
    markets = simulate_markets(population, firms=None)
    recent = markets.prices[markets.prices["date"] >= "2021"]
    priced = recent["firm_id"].value_counts().index[:4]
    filings = population.filings
    tables = {
        "filings": pd.concat([filings, filings.head(1).assign(firm_id="BAD", total_assets=-1.0)]),
        "defaults": population.defaults,
        "prices": recent[recent["firm_id"].isin(priced)],
        "balances": markets.balances[markets.balances["firm_id"].isin(priced)],
        "aliases": pd.DataFrame({"alias": ["OLD-1"], "firm_id": [filings["firm_id"].iloc[0]]}),
        "correction": filings.tail(1).assign(name="모의 기업", filed_on=pd.Timestamp("2024-06-30")),
        "mistake": pd.DataFrame({"series": ["mistake"], "date": ["2020-01-01"], "value": [1.0]}),
    }
    (home / "inbox").mkdir()
    macro = pd.concat([population.macro, markets.risk_free])
    macro.to_csv(home / "inbox" / "simulated-macro.csv", index=False, float_format="%.5g")
    run(home, "pull")
    for name, rows in tables.items():
        rows.to_csv(folder / f"simulated-{name}.csv", index=False, float_format="%.5g")
        [batch] = run(home, "ingest", folder / f"simulated-{name}.csv")["batches"]
    run(home, "withdraw", batch["batch_id"], "--reason", "Loaded by mistake")


def decide(workspace, folder):
    """A promotion, an approval, a rollback, an open request, and a night that changes little.

    Returns each family's version, and the versions that a later release must be able to fit again.
    """
    home = workspace.home

    def retrain(wanted, *families, flags=()):
        result = run(home, "retrain", "--as-of", AS_OF, "--families", ",".join(families), *flags)
        assert result["decision"] == wanted, result
        assert not result["not_fitted"], result["not_fitted"]
        return {c["family"] + " recalibrated" * bool(c["parent"]): c["version"] for c in result["candidates"]}

    workspace.settings_file.write_text(SETTINGS + WEAK)
    retrain("promoted", "logit")
    run(home, "rate", "--as-of", "2024-04-30")
    mending = "overstatement_factor = 1.2\nrecalibration = true\nmin_defaults = 10"
    workspace.policy_file.write_text(POLICY.replace("binomial_level = 1e-9", mending))
    recalibrated = retrain("kept", "cloglog", flags=["--no-promote"])["logit recalibrated"]
    workspace.settings_file.write_text(SETTINGS)
    workspace.policy_file.write_text(f'{POLICY}promotion = "approval"\n')
    versions = retrain("awaiting_approval", *FAMILIES) | {"recalibrated": recalibrated}
    os.environ["PDGATE_USER"] = "simulated validator"
    approved = run(home, "approve", "--reason", "Simulated approval")["champion"]
    run(home, "rate", "--as-of", AS_OF)
    run(home, "rollback", "--reason", "Simulated rollback")
    os.environ["PDGATE_USER"] = "simulated modeller"
    retrain("awaiting_approval", "probit" if approved == versions["logit"] else "logit")

    # Its snapshot is stored as the cells that changed.
    late = Warehouse(workspace).read("filings").drop(columns="provenance").iloc[[500]]
    late.assign(firm_id="LATE").to_parquet(folder / "simulated-late.parquet")
    run(home, "ingest", folder / "simulated-late.parquet")
    night = retrain("kept", "logit", flags=["--no-promote"])["logit"]
    return versions, [recalibrated, night]


def review(workspace, out):
    """An override, an account and a comment."""
    firm = holdings.surviving_firm(workspace.home, out, Warehouse(workspace).read("filings"))
    run(workspace.home, "override", firm, "--grade", "1", "--reason", "Simulated override")
    os.environ["PDGATE_USER"] = "simulated validator"
    run(workspace.home, "override", firm, "--approve", "--reason", "Simulated approval")
    Accounts(workspace).add("simulated-validator", "reviewer", password=PASSWORD)
    add_comment(workspace, 1, "Simulated comment")


def record(folder):
    workspace = Workspace.open(folder / "home")
    home, out = workspace.home, folder / "out.parquet"
    workspace.settings_file.write_text(SETTINGS)
    workspace.policy_file.write_text(POLICY)
    load_data(home, folder)
    versions, reproduced = decide(workspace, folder)
    review(workspace, out)
    run(home, "backup", "--out", folder / BACKUP)

    THIS_RELEASE.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(folder / BACKUP, THIS_RELEASE / BACKUP)
    expected = pd.concat(holdings.pds(home, version, out).iloc[::8] for version in versions.values())
    expected.to_parquet(THIS_RELEASE / "pds.parquet", index=False, compression="zstd")
    held = {"versions": versions, "records": holdings.records(home), "data": holdings.data_digests(home, out)}
    later = {"issued": holdings.issued(home, out), "reproduced": reproduced}
    save(THIS_RELEASE / "holdings.json", held | later)


if __name__ == "__main__":
    identity.system_account = lambda: "simulated"  # the history would name whoever records it
    with recording() as scratch:
        os.environ["PDGATE_USER"] = "simulated modeller"
        record(scratch)
