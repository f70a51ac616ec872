"""Every route against every role, from the route table."""

import re

import pytest

from pdgate.console.routes import ROUTES
from pdgate.infra.accounts.users import ROLES, Accounts
from tests.console.steps import PASSWORD, USERS, Visitor, app_of

# Stated apart from the table, so that a route cannot be opened by a slip in it.
OPEN = {
    *("GET /static/console.css", "GET /static/icon.svg", "GET /openapi.json", "GET /api/v1/health"),
    *("GET /sign-in", "POST /sign-in", "GET /setup", "POST /setup"),
}
VIEWERS_MAY_POST = {"/sign-out", "/account/password", "/api/v1/score"}
FORMS = [route for route in ROUTES if route.method == "POST" and not route.is_api]


def label(route):
    return f"{route.method} {route.path}"


def least_role(route):
    if label(route) in OPEN:
        return None
    if route.path.startswith("/users"):
        return "admin"
    return "viewer" if route.method == "GET" or route.path in VIEWERS_MAY_POST else "reviewer"


def address(route):
    return re.sub(r"\{[^}]+\}", "1", route.path)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """An empty workspace: the guard answers before any route looks at one."""
    from pdgate.infra.workspace import Workspace

    workspace = Workspace.open(tmp_path_factory.mktemp("empty") / "home")
    tokens = {
        role: Accounts(workspace).add(name, role, password=PASSWORD, token=True)
        for role, name in USERS.items()
    }
    return app_of(workspace), tokens


def with_session(app, role):
    console, visitor = app.state.console, Visitor(app)
    visitor.cookies.set(console.cookie, console.sessions.start(console.accounts.get(USERS[role])))
    return visitor


def test_the_app_has_no_route_outside_the_table(site):
    served = sorted(f"{method} {route.path}" for route in site[0].routes for method in route.methods)
    assert served == sorted(map(label, ROUTES))


@pytest.mark.parametrize("route", ROUTES, ids=label)
def test_each_route_admits_its_role_and_no_lesser(site, route):
    app, tokens = site
    needed = least_role(route)

    def outcome(visitor, csrf=None):
        response = visitor.request(route.method, address(route), data={"csrf": csrf} if csrf else None)
        if (
            response.status_code == 303
            and response.headers["location"].startswith("/sign-in")
            and route.method == "GET"
        ):
            return "unknown"
        assert response.status_code < 500
        is_wrong_password = "password is wrong" in response.text
        return (
            "admitted"
            if is_wrong_password
            else {401: "unknown", 403: "forbidden"}.get(response.status_code, "admitted")
        )

    for stranger in (Visitor(app), Visitor(app, token="pdg_not-a-token")):
        csrf = stranger.csrf() if route in FORMS else None
        assert outcome(stranger, csrf) == ("unknown" if needed else "admitted")
    for role in ROLES:
        expected = "admitted" if needed is None or ROLES.index(role) >= ROLES.index(needed) else "forbidden"
        assert outcome(Visitor(app, token=tokens[role])) == expected, f"{role}, by token"
        visitor = with_session(app, role)
        found = outcome(visitor, visitor.csrf() if route in FORMS else None)
        assert found == ("unknown" if route.is_api and needed else expected), f"{role}, by session"
        app.state.console.throttle = type(app.state.console.throttle)(app.state.console.accounts)


@pytest.mark.parametrize("route", FORMS, ids=label)
def test_each_form_needs_the_token_of_its_own_page(site, route):
    admin, other = with_session(site[0], "admin"), with_session(site[0], "admin")
    for fields, headers in (
        ({}, {}),
        ({"csrf": other.csrf()}, {}),
        ({"csrf": admin.csrf()}, {"Sec-Fetch-Site": "same-site"}),
    ):
        response = admin.post(address(route), data=fields, headers=headers)
        assert (response.status_code, "out of date" in response.text) == (403, True)


def test_an_empty_workspace_says_what_to_do_on_every_page(site):
    visitor = with_session(site[0], "admin")
    for path, advice in {
        "/": "pdgate retrain",
        "/versions": "pdgate retrain",
        "/history": "pdgate retrain",
        "/review": "No version is waiting",
        "/portfolio": "pdgate rate",
        "/watchlist": "pdgate rate",
        "/overrides": "pdgate rate",
        "/batches": "pdgate ingest",
        "/quarantine": "No rows are held",
        "/reports": "No reports yet",
        "/firms?q=x": "No firm found",
    }.items():
        response = visitor.get(path)
        assert (response.status_code, advice in response.text) == (200, True), path
    scoring = Visitor(site[0], token=site[1]["viewer"]).post(
        "/api/v1/score", json={"filings": [{"firm_id": "a"}]}
    )
    assert (scoring.status_code, "no champion" in scoring.json()["error"]) == (409, True)


def test_every_answer_carries_the_protective_headers(site):
    for path in ("/sign-in", "/nowhere", "/api/v1/champion"):
        headers = Visitor(site[0]).get(path).headers
        assert "default-src 'none'" in headers["content-security-policy"]
        assert (headers["cache-control"], headers["referrer-policy"]) == ("no-store", "no-referrer")


def test_on_loopback_it_answers_only_to_its_own_names(site):
    assert Visitor(site[0]).get("/sign-in", headers={"Host": "localhost:8400"}).status_code == 200
    assert Visitor(site[0]).get("/sign-in", headers={"Host": "elsewhere.example"}).status_code == 400
