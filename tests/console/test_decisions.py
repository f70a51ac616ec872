"""Approving, rolling back and overriding through the console's forms, and the evidence that they leave."""

import hashlib
import io
import json
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from pdgate.infra.accounts.users import Accounts
from pdgate.infra.ratings.ledger import Ledger
from pdgate.infra.warehouse.store import Warehouse
from tests.console.steps import ODD_ID, PASSWORD, Visitor, app_of, entries, text_of


def test_an_approval_is_recorded_once_with_who_and_how(reviewer, bank, pdgate):
    assert "authenticated approver" in pdgate("approve", "--reason", "by shell", status=3).err
    fields = {"csrf": reviewer.csrf(), "reason": "Ranks better"}
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda _: reviewer.post("/versions/2/approve", data=fields), range(3)))
    assert sorted(answer.status_code for answer in answers) == [303, 422, 422]
    assert [entry.event for entry in entries(bank)] == ["promoted", "awaiting_approval", "approved"]
    last = entries(bank)[-1]
    assert (last.who, last.evidence["authenticated_by"], last.champion) == ("ravi", "password", 2)
    assert "ravi (signed in by password)" in text_of(reviewer.get("/history"))


def test_a_stale_or_improper_approval_changes_nothing(reviewer, app, bank):
    def refusal(visitor=reviewer, version=2, reason="Ranks better"):
        before = bank.history_file.read_bytes()
        answer = visitor.submit(f"/versions/{version}/approve", reason=reason)
        assert answer.status_code in (409, 422) and bank.history_file.read_bytes() == before
        assert entries(bank)[-1].champion == 1
        return re.search(r'role="alert">(.*)', answer.text)[1]

    assert "not version 1" in refusal(version=1)
    assert "must not be empty" in refusal(reason=" ")
    assert "someone else must approve" in refusal(Visitor(app).sign_in("modeller"))
    policy = bank.policy_file.read_text()
    bank.policy_file.write_text(f"{policy}\nmin_auc = 0.75")
    assert "The policy has changed" in refusal()
    bank.policy_file.write_text(policy)
    Warehouse(bank).withdraw(2, "Wrong file")
    assert "was withdrawn" in refusal()
    assert Visitor(app).sign_in("ada").submit("/versions/2/reject", reason="No").status_code == 303
    assert "No version is waiting" in refusal()


def test_single_sign_on_is_recorded_as_such(bank):
    bank.settings_file.write_text('[console]\nproxy_header = "X-User"\ntrusted_proxies = ["127.0.0.1"]')
    visitor = Visitor(app_of(bank))
    visitor.headers["X-User"] = "RAVI"
    assert visitor.submit("/versions/2/reject", reason="Too opaque").status_code == 303
    last = entries(bank)[-1]
    assert (last.event, last.who, last.evidence["authenticated_by"]) == ("declined", "ravi", "proxy")


def test_a_rollback_does_what_its_preview_said_and_only_once(reviewer, bank, pdgate, tmp_path):
    reviewer.submit("/versions/2/approve", reason="Better")
    preview, before = text_of(reviewer.get("/rollback")), len(entries(bank))
    scores = []
    for version in (2, 1):
        pdgate("score", "--version", version, "--out", tmp_path / "s.parquet")
        table = pd.read_parquet(tmp_path / "s.parquet").set_index("firm_id")
        scores.append(table.loc[~table["has_defaulted"] & (table["fiscal_year"] >= 2022), "grade"].dropna())
    old, new = scores[0].align(scores[1], join="inner")
    assert f"Change grade {(old != new).mean():.1%} of {len(old):,} active firms" in preview
    listed = pd.read_csv(io.BytesIO(reviewer.get("/compare.csv?before=2&after=1").content), dtype=str)
    assert listed.set_index("firm_id")["grade_after"].to_dict() == new.to_dict()

    assert [reviewer.submit("/rollback", to=1, seen=2, reason="Odd").status_code for _ in range(2)] == [
        303,
        409,
    ]
    assert "on hold" in reviewer.get("/").text
    assert reviewer.submit("/resume", seen=before, reason="Stale").status_code == 409
    assert [reviewer.submit("/resume", seen=before + 1, reason="Fine").status_code for _ in range(2)] == [
        303,
        422,
    ]
    assert [entry.event for entry in entries(bank)[before:]] == ["rolled_back", "resumed"]


def seen_on(page):
    return re.search(r'name="seen" value="(\d+)"', page.text)[1]


def test_an_override_needs_a_second_person_where_the_policy_says_so(reviewer, app, bank):
    page = reviewer.get("/firm", params={"id": ODD_ID})
    fields = {
        "firm": ODD_ID,
        "seen": seen_on(page),
        "grade": Ledger(bank).last_run().details["scale"]["labels"][-1],
    }
    for wrong in ({"grade": "ZZ"}, {"until": "soon"}, {"until": "2000-01-01"}):
        refused = reviewer.submit("/overrides", **{**fields, "reason": "Lost its main customer", **wrong})
        assert refused.status_code == 422 and "Lost its main customer" in refused.text
    assert reviewer.submit("/overrides", **fields, reason="Lost its main customer").status_code == 303
    answer = {"firm": ODD_ID, "request": len(Ledger(bank).entries), "answer": "approve", "reason": "Agreed"}
    assert reviewer.submit("/overrides/answer", **answer).status_code == 409
    second = Visitor(app).sign_in("ada")
    assert [second.submit("/overrides/answer", **answer).status_code for _ in range(2)] == [303, 422]
    assert "ravi approved by ada Lost its main customer" in text_of(reviewer.get("/overrides"))
    assert reviewer.submit("/overrides", **fields, reason="From the old page").status_code == 409
    assert [entry.event for entry in Ledger(bank).entries[2:]] == ["override_requested", "override"]


def test_the_evidence_is_whole_checkable_and_free_of_secrets(reviewer, bank):
    token = Accounts(bank).issue_token("ravi")
    for text in ("Signs make sense.\u2028확인함", "Signs make sense.\u2028확인함", "Second thought"):
        reviewer.submit("/versions/2/comments", text=text)
    reviewer.submit("/versions/1/comments", text="About another")
    reviewer.submit("/versions/2/approve", reason="Better")
    archive = zipfile.ZipFile(io.BytesIO(reviewer.get("/versions/2/evidence.zip").content))
    files = {name: archive.read(name) for name in archive.namelist()}
    sums = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    request, approval = json.loads(files["decisions.json"])
    evidence = request["evidence"]
    assert sums["version/model/model.json"] == evidence["candidates"][0]["sha256"]
    assert sums[f"reports/{evidence['report']}/report.html"] == evidence["report_sha256"]
    assert {f"snapshots/{evidence['snapshot']}.parquet", "version/verdict.json", "batches.csv"} <= set(files)
    assert approval["who"] == "ravi" and json.loads(files["manifest.json"])["missing"] == []
    comments = [(comment["who"], comment["text"]) for comment in json.loads(files["comments.json"])]
    assert comments == [("ravi", "Signs make sense.\u2028확인함"), ("ravi", "Second thought")]
    everything = b"".join(files.values())
    assert [
        s for s in (token, PASSWORD, "$argon2", *reviewer.cookies.values()) if s.encode() in everything
    ] == []
    assert not list(bank.runtime.glob("scratch-*"))


def test_damage_is_told_and_never_served_as_sound(reviewer, bank):
    report = entries(bank)[-1].evidence["report"]
    assert "sandbox" in reviewer.get(f"/reports/{report}").headers["content-security-policy"]
    assert reviewer.get("/reports/%2E%2E").status_code == 404
    with (bank.reports / report / "report.html").open("a") as page:
        page.write("changed")
    for path in (f"/reports/{report}", "/versions/2/evidence.zip"):
        assert "was changed after the decision" in reviewer.get(path).text

    assert reviewer.get("/portfolio").status_code == 200
    ratings = next((bank.home / "ratings").glob("*.ratings.parquet"))
    ratings.write_bytes(ratings.read_bytes() + b"x")
    assert reviewer.get("/portfolio").status_code == 409
    bank.history_file.write_text(bank.history_file.read_text().replace("modeller", "somebody", 1))
    overview = reviewer.get("/").text
    assert "The history fails its check" in overview and "ledger of ratings fails its check" in overview
    assert reviewer.submit("/versions/2/approve", reason="Anyway").status_code == 409

    (bank.home / "comments.jsonl").write_text('{"format": 2}\n')
    assert "Upgrade pdgate" in reviewer.get("/versions/2").text
