"""Every route, with the least role that may use it. None leaves a route open to anyone."""

from pdgate.console.api import description, endpoints
from pdgate.console.api.schema import Scores, failures
from pdgate.console.pages import (
    assets,
    firms,
    history,
    overview,
    portfolio,
    records,
    sign_in,
    users,
    versions,
)
from pdgate.console.web.guard import Route

ROUTES = (
    Route("GET", "/static/console.css", None, assets.style_sheet),
    Route("GET", "/static/icon.svg", None, assets.icon),
    Route("GET", "/sign-in", None, sign_in.sign_in_form),
    Route("POST", "/sign-in", None, sign_in.sign_in),
    Route("GET", "/setup", None, sign_in.first_admin_form),
    Route("POST", "/setup", None, sign_in.first_admin),
    Route("POST", "/sign-out", "viewer", sign_in.sign_out),
    Route("GET", "/account", "viewer", users.account),
    Route("POST", "/account/password", "viewer", users.change_password),
    Route("GET", "/users", "admin", users.users),
    Route("POST", "/users", "admin", users.add_user),
    Route("POST", "/users/change", "admin", users.change_user),
    Route("GET", "/", "viewer", overview.overview),
    # Models
    Route("GET", "/review", "viewer", versions.review),
    Route("GET", "/versions", "viewer", versions.versions),
    Route("GET", "/versions/{version}", "viewer", versions.version_page),
    Route("GET", "/versions/{version}/evidence.zip", "viewer", versions.evidence),
    Route("POST", "/versions/{version}/approve", "reviewer", versions.approve),
    Route("POST", "/versions/{version}/reject", "reviewer", versions.reject),
    Route("POST", "/versions/{version}/comments", "reviewer", versions.comment),
    Route("GET", "/compare", "viewer", versions.compare),
    Route("GET", "/compare.csv", "viewer", versions.comparison_file),
    Route("GET", "/history", "viewer", history.history),
    Route("GET", "/rollback", "viewer", history.rollback_preview),
    Route("POST", "/rollback", "reviewer", history.roll_back),
    Route("POST", "/resume", "reviewer", history.resume),
    # Ratings
    Route("GET", "/portfolio", "viewer", portfolio.portfolio),
    Route("GET", "/portfolio.csv", "viewer", portfolio.portfolio_file),
    Route("GET", "/watchlist", "viewer", portfolio.watchlist),
    Route("GET", "/watchlist.csv", "viewer", portfolio.watchlist_file),
    Route("GET", "/overrides", "viewer", portfolio.overrides),
    Route("POST", "/overrides", "reviewer", portfolio.make_override),
    Route("POST", "/overrides/answer", "reviewer", portfolio.answer_override),
    Route("GET", "/firms", "viewer", firms.search),
    Route("GET", "/firm", "viewer", firms.firm_page),
    # Records
    Route("GET", "/batches", "viewer", records.batches),
    Route("GET", "/batches/{batch}/checks", "viewer", records.batch_checks),
    Route("GET", "/quarantine", "viewer", records.quarantine),
    Route("GET", "/quarantine.csv", "viewer", records.quarantine_file),
    Route("GET", "/reports", "viewer", records.reports),
    Route("GET", "/reports/{name}", "viewer", records.report),
    # The API
    Route("GET", "/api", "viewer", description.guide),
    Route("GET", "/openapi.json", None, description.openapi),
    Route(
        "POST",
        "/api/v1/score",
        "viewer",
        endpoints.score,
        {200: {"model": Scores}, **failures(400, 401, 409, 413, 422)},
    ),
    Route(
        "GET",
        "/api/v1/firms/{firm_id:path}/ratings",
        "viewer",
        endpoints.ratings,
        failures(401, 404, 409, 422),
    ),
    Route("GET", "/api/v1/champion", "viewer", endpoints.champion, failures(401, 409)),
    Route("GET", "/api/v1/health", None, endpoints.health),
)
