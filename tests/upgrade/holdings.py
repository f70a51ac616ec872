"""What a workspace holds, as its commands show it, in a form that does not depend on library versions."""

import hashlib
import json

import pandas as pd

from pdgate.console.holdings.comments import comments_on
from pdgate.infra.workspace import Workspace
from tests.upgrade.releases import AS_OF, run

KINDS = ("filings", "defaults", "macro", "prices", "balances", "aliases")


def data_digests(home, out):
    """By kind and column, a digest of every version of every row."""
    digests = {}
    for kind in KINDS:
        run(home, "export", "--kind", kind, "--versions", "--out", out)
        digests[kind] = _digests(pd.read_parquet(out))
    return digests


def _digests(rows):
    return {
        name: hashlib.sha256(json.dumps(list(map(_plain, rows[name]))).encode()).hexdigest()[:16]
        for name in rows
    }


def _plain(value):
    if pd.isna(value):
        return None
    if hasattr(value, "isoformat"):
        return value.isoformat()[:10]
    return value if isinstance(value, str) else float(value)


def pds(home, version, out):
    run(home, "score", "--all", "--as-of", AS_OF, "--version", version, "--out", out)
    return pd.read_parquet(out, columns=["model_version", "firm_id", "fiscal_year", "pd", "grade"])


def surviving_firm(home, out, filings):
    run(home, "export", "--kind", "defaults", "--out", out)
    latest = filings[filings["fiscal_year"] == filings["fiscal_year"].max()]
    return min(set(latest["firm_id"]) - set(pd.read_parquet(out)["firm_id"]))


def issued(home, out):
    """What is stored since 0.2.0: ratings, later years, the hold, accounts and comments."""
    verified, status = run(home, "ratings", "--verify"), run(home, "status")
    run(home, "ratings", "--on", AS_OF, "--out", out)
    ratings = _digests(pd.read_parquet(out))
    run(home, "score", "--as-of", AS_OF, "--horizons", 2, "--out", out)
    return {
        "ledger": [verified[field] for field in ("rows", "differ", "head")],
        "ratings": ratings,
        "later_years": pd.read_parquet(out)["pd_2y"].dropna().head(20).tolist(),
        "on_hold": status["on_hold"],
        "users": [[user["name"], user["role"]] for user in run(home, "users")["users"]],
        "comments": [comment.text for comment in comments_on(Workspace.open(home), 1)],
    }


def records(home):
    status = run(home, "status")
    return {
        "champion": status["champion"]["version"],
        "awaiting_approval": status["awaiting_approval"]["version"],
        "history_head": run(home, "history")["head"],
        "batches": [
            [batch[field] for field in ("batch_id", "kind", "origin", "loaded", "quarantined", "withdrawn")]
            for batch in run(home, "batches")["batches"]
        ],
        "quarantine": [[row["record"], row["reason"]] for row in run(home, "quarantine")["rows"]],
    }
