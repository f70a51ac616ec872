import io
import json
import time
import unicodedata

import pytest
from pydantic import ValidationError

from pdgate.core.errors import RefusedError
from pdgate.infra.accounts.credentials import password_matches
from pdgate.infra.accounts.first_admin import VALID_SECONDS, check_invitation, invitation
from pdgate.infra.accounts.sessions import Sessions
from pdgate.infra.accounts.throttle import LONGEST_WAIT, Throttle, TooManyTriesError
from pdgate.infra.accounts.users import Accounts
from pdgate.infra.settings.console import ConsoleOptions

PASSWORD = "자두 항구 바이올린 일곱 개"


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_only_hashes_are_stored_and_only_the_owner_reads_them(pdgate, workspace, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n"))
    assert pdgate("users", "add", "kim", "--role", "reviewer", "--json").json["token"] is None
    token = pdgate("users", "add", "loans", "--role", "viewer", "--token", "--json").json["token"]
    file, accounts = workspace.home / "accounts.json", Accounts(workspace)
    stored = json.dumps(json.loads(file.read_text()), ensure_ascii=False)
    assert "$argon2id$" in stored and token not in stored and PASSWORD not in stored
    assert file.stat().st_mode & 0o077 == 0
    assert accounts.holder_of(token).name == "loans" and accounts.holder_of("") is None
    assert password_matches(accounts.get("kim").password_hash, unicodedata.normalize("NFD", PASSWORD))
    listed = pdgate("users", "list", "--json")
    assert [(user["name"], user["credentials"]) for user in listed.json["users"]] == [
        ("kim", ["password"]),
        ("loans", ["token"]),
    ]
    assert "argon2" not in listed.out


@pytest.mark.parametrize(
    ("arguments", "password", "complaint"),
    [
        (["add", "ＫＩＭ", "--role", "admin", "--token"], "", "a user kim already"),
        (["add", "<b>", "--role", "admin", "--token"], "", "A name has"),
        (["add", "lee", "--role", "admin"], "short", "12 to 256 characters"),
        (["add", "lee", "--role", "admin"], "abababababab", "repeats a few"),
        (["add", "lee", "--role", "admin"], "", "No password was given"),
        (["change", "kim"], "", "Say what to change"),
        (["change", "kim", "--role", "admin", "--password"], "short", "12 to 256 characters"),
        (["remove", "lee"], "", "There is no user lee"),
    ],
)
def test_bad_input_changes_nothing(pdgate, workspace, monkeypatch, arguments, password, complaint):
    Accounts(workspace).add("kim", "viewer")
    before = (workspace.home / "accounts.json").read_bytes()
    monkeypatch.setenv("PDGATE_PASSWORD", password)
    assert complaint in pdgate("users", *arguments, status=2).err
    assert (workspace.home / "accounts.json").read_bytes() == before


@pytest.mark.parametrize(
    ("content", "status", "remedy"),
    [('{"format": 2}', 2, "Upgrade pdgate"), ('{"format": 1, "us', 1, "damaged"), ("[]", 1, "damaged")],
)
def test_a_newer_or_damaged_file_is_refused_and_kept(pdgate, workspace, content, status, remedy):
    (workspace.home / "accounts.json").write_text(content)
    assert remedy in pdgate("users", "add", "kim", "--role", "admin", "--token", status=status).err
    assert (workspace.home / "accounts.json").read_text() == content


def test_a_session_ends_when_idle_and_when_old(workspace):
    accounts, clock = Accounts(workspace), Clock()
    accounts.add("kim", "viewer")
    sessions = Sessions(accounts, ConsoleOptions(idle_minutes=30, session_hours=1), clock)
    idle, busy = (sessions.start(accounts.get("kim")) for _ in range(2))
    alive = []
    for minute, session in ((29, busy), (31, idle), (58, busy), (61, busy)):
        clock.now = 60.0 * minute
        alive.append(sessions.user_of(session) is not None)
    assert alive == [True, False, True, False]


@pytest.fixture
def throttle(workspace, monkeypatch):
    """Argon2 is stood in for, since these tests guess hundreds of times."""
    Accounts(workspace).add("kim", "viewer")
    monkeypatch.setattr("pdgate.infra.accounts.throttle.password_matches", lambda _, typed: typed == PASSWORD)
    clock = Clock()
    return Throttle(Accounts(workspace), clock), clock


def test_a_day_of_guessing_at_one_name_from_anywhere_gets_about_a_hundred_tries(throttle):
    (throttle, clock), tries = throttle, 0
    while clock.now < 86_400:
        try:
            assert throttle.authenticate("Kim", "guess", f"address {tries}") is None
            tries += 1
        except TooManyTriesError as error:
            assert 0 < error.seconds <= LONGEST_WAIT
            clock.now += error.seconds
    assert 86_400 / LONGEST_WAIT <= tries <= 110
    assert throttle.authenticate("kim", PASSWORD, "home").name == "kim"
    assert throttle.authenticate("kim", "a slip", "home") is None


def test_one_address_cannot_try_a_password_on_every_name(throttle):
    throttle, _ = throttle
    for number in range(30):
        assert throttle.authenticate("kim", PASSWORD, "office")
        throttle.authenticate(f"user {number}", "guess", "office")
    with pytest.raises(TooManyTriesError):
        throttle.authenticate("another", "guess", "office")
    assert throttle.authenticate("kim", PASSWORD, "home")


def test_the_first_admins_link_expires(workspace, monkeypatch):
    code = invitation(workspace, "http://here").partition("code=")[2]
    check_invitation(workspace, code)
    later = time.time() + VALID_SECONDS + 1
    monkeypatch.setattr(time, "time", lambda: later)
    with pytest.raises(RefusedError, match="expired"):
        check_invitation(workspace, code)


@pytest.mark.parametrize(
    "options",
    [
        {"proxy_header": "X-User"},
        {"proxy_header": "X-User", "trusted_proxies": ["0.0.0.0/0"]},
        {"trusted_proxies": ["proxy.bank.example"]},
        {"proxy_role": "admin"},
        {"url": "https://bank.example/pdgate"},
    ],
)
def test_unsafe_settings_are_refused(options):
    with pytest.raises(ValidationError):
        ConsoleOptions(**options)
