"""Signing in: by password, by the first admin's link, and through a proxy."""

import re
import subprocess
import sys

import httpx
import pytest

from pdgate.infra.accounts.first_admin import invitation
from pdgate.infra.accounts.users import Accounts
from tests.console.steps import PASSWORD, Visitor, app_of, text_of

PROXY = '[console]\nproxy_header = "X-User"\ntrusted_proxies = ["10.0.4.0/24"]\n'


@pytest.fixture
def site(workspace):
    Accounts(workspace).add("ada", "admin", password=PASSWORD)
    return app_of(workspace)


def is_signed_in(visitor):
    return visitor.get("/account").status_code == 200


def test_a_session_gets_a_new_id_and_ends_at_sign_out(site):
    visitor, name = Visitor(site), site.state.console.cookie
    cookie = visitor.get("/sign-in").headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie
    before = visitor.cookies[name]
    during = visitor.sign_in("ADA").cookies[name]
    assert during != before and is_signed_in(visitor)
    visitor.submit("/sign-out")
    for old in (before, during):
        assert not is_signed_in(Visitor(site, cookies={name: old}))


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/firm?id=a%2Fb", "/firm?id=a%2Fb"),
        ("//x.example", "/"),
        ("/\\x.example", "/"),
        ("https://x.example", "/"),
    ],
)
def test_sign_in_leads_only_to_our_own_pages(site, wanted, reached):
    response = Visitor(site).submit("/sign-in", name="ada", password=PASSWORD, next=wanted)
    assert response.headers["location"] == reached


def test_guessing_is_slowed_and_does_not_tell_which_names_exist(site):
    visitor = Visitor(site)
    answers = [
        visitor.submit("/sign-in", name=name, password="wrong guess") for name in ["ada"] * 5 + ["nobody"]
    ]
    assert len({(answer.status_code, text_of(answer)) for answer in answers}) == 1
    assert answers[0].status_code == 401 and "wrong guess" not in answers[0].text
    waiting = visitor.submit("/sign-in", name="ada", password=PASSWORD)
    assert waiting.status_code == 429 and int(waiting.headers["retry-after"]) > 0


def test_the_command_line_revokes_demotes_and_removes_at_once(site, pdgate):
    visitor = Visitor(site).sign_in("ada")
    program = Visitor(site, token=pdgate("users", "change", "ada", "--token", "--json").json["token"])
    pdgate("users", "change", "ada", "--role", "viewer")
    assert [client.get("/users").status_code for client in (visitor, program)] == [403, 403]
    pdgate("users", "revoke", "ada")
    assert not is_signed_in(visitor) and not is_signed_in(program)
    visitor.sign_in("ada")
    pdgate("users", "remove", "ada")
    pdgate("users", "add", "ada", "--role", "admin", "--sso")
    assert not is_signed_in(visitor)


def test_a_new_password_ends_the_other_sessions(site):
    here, there, new = Visitor(site).sign_in("ada"), Visitor(site).sign_in("ada"), "another long phrase"
    assert here.submit("/account/password", current="not it", password=new, again=new).status_code == 422
    assert here.submit("/account/password", current=PASSWORD, password=new, again=new).status_code == 303
    assert is_signed_in(here) and not is_signed_in(there)
    there.sign_in("ada", new)


def test_an_admin_manages_others_but_cannot_remove_themselves(site, workspace):
    admin = Visitor(site).sign_in("ada")
    token = re.search(r"pdg_[\w-]+", admin.submit("/users", name="loans", role="viewer", means="token").text)[
        0
    ]
    assert is_signed_in(Visitor(site, token=token)) and token not in admin.get("/users").text
    assert (
        admin.submit("/users", name="kim", role="viewer", means="password", password="short").status_code
        == 422
    )
    assert admin.submit("/users/change", name="ADA", action="remove").status_code == 409
    admin.submit("/users/change", name="loans", action="role", role="reviewer")
    admin.submit("/users/change", name="loans", action="remove")
    assert [(change.who, change.what) for change in Accounts(workspace).changes()[1:]] == [
        ("ada", "added as viewer, with a token"),
        ("ada", "role changed from viewer to reviewer"),
        ("ada", "removed"),
    ]


def test_the_first_admins_link_works_once(workspace):
    visitor = Visitor(app_of(workspace))
    old, code = (invitation(workspace, "http://here").partition("code=")[2] for _ in range(2))
    fields = {"name": "ada", "password": PASSWORD, "again": PASSWORD}
    assert [visitor.submit("/setup", code=wrong, **fields).status_code for wrong in ("", old)] == [409, 409]
    assert visitor.submit("/setup", code=code, **{**fields, "again": "other"}).status_code == 422
    assert visitor.submit("/setup", code=code, **fields).status_code == 303
    assert visitor.get("/users").status_code == 200 and invitation(workspace, "http://here") is None
    Accounts(workspace).remove("ada")
    assert Visitor(visitor.app).submit("/setup", code=code, **fields).status_code == 409


@pytest.mark.parametrize(
    ("settings", "address", "headers", "status"),
    [
        (PROXY, "10.0.4.7", [("X-User", "Ada")], 200),
        (PROXY, "10.0.5.7", [("X-User", "ada")], 303),
        (PROXY, "10.0.5.7", [("X-User", "ada"), ("X-Forwarded-For", "10.0.4.7")], 303),
        (PROXY, "10.0.4.7", [("X-User", "ada"), ("X-User", "kim")], 303),
        (PROXY, "10.0.4.7", [("X-User", "kim")], 403),
        (PROXY + 'proxy_role = "viewer"', "10.0.4.7", [("X-User", "김철수".encode())], 200),
        ("", "127.0.0.1", [("X-User", "ada")], 303),
    ],
)
def test_only_a_trusted_proxy_is_believed(workspace, settings, address, headers, status):
    Accounts(workspace).add("ada", "admin")
    workspace.settings_file.write_text(settings)
    assert Visitor(app_of(workspace), address=address).get("/account", headers=headers).status_code == status


def test_a_proxy_can_be_made_to_prove_itself(workspace, monkeypatch):
    Accounts(workspace).add("ada", "admin")
    workspace.settings_file.write_text(PROXY + 'url = "https://pd.bank.example"')
    monkeypatch.setenv("PDGATE_PROXY_SECRET", "shared")
    visitor, named = (
        Visitor(app_of(workspace), address="10.0.4.7"),
        {"X-User": "ada", "Host": "pd.bank.example"},
    )
    assert visitor.get("/account", headers=named).status_code == 303
    proven = visitor.get("/account", headers={**named, "X-Pdgate-Proxy-Secret": "shared"})
    assert proven.status_code == 200 and "Secure" in proven.headers["set-cookie"]


def test_the_command_serves_until_it_is_stopped_and_leaves_no_secret(workspace):
    command = [sys.executable, "-m", "pdgate", "--home", workspace.home, "console", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            printed = "".join(server.stdout.readline() for _ in range(3))
            url, code = re.search(r"(http://127.0.0.1:\d+)/setup\?code=(\S+)", printed).groups()
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                csrf = re.search(
                    r'name="csrf" value="(\w+)"', client.get("/setup", params={"code": code}).text
                )[1]
                fields = {"csrf": csrf, "code": code, "name": "ada", "password": PASSWORD, "again": PASSWORD}
                assert client.post("/setup", data=fields).status_code == 303
                secrets = [code, PASSWORD, *client.cookies.values()]
        finally:
            server.terminate()
        assert (server.stdout.read(), server.wait()) == ("", 0)
    stored = b"".join(file.read_bytes() for file in workspace.home.rglob("*") if file.is_file())
    assert [secret for secret in secrets if secret.encode() in stored] == []
