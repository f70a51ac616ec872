"""One request: who makes it, and the ways of answering it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Self

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse

from pdgate.console.holdings.current import Holdings
from pdgate.console.web.console import Console
from pdgate.console.web.drawing import draw
from pdgate.core.errors import InputError, PdgateError, RefusedError
from pdgate.infra.accounts.users import Role, User


@dataclass
class Visit:
    """`browser` is the cookie's value: a session's id once signed in. `how` is password, token or proxy."""

    request: Request
    console: Console
    browser: str = field(repr=False)
    address: str
    user: User | None = None
    how: str | None = None
    form: Mapping[str, str] = field(default_factory=dict, repr=False)
    problem: PdgateError | None = None

    @property
    def holdings(self) -> Holdings:
        return self.console.holdings

    @property
    def name(self) -> str:
        return self.user.name if self.user else ""

    @property
    def csrf_token(self) -> str:
        return self.console.csrf_token(self.browser, self.name)

    def has_role(self, role: Role) -> bool:
        return self.user is not None and self.user.has_role(role)

    def failed(self, problem: PdgateError) -> Self:
        """This visit, whose page will show why its form was refused, with what was typed still in place."""
        return replace(self, problem=problem)

    def page(self, template: str, status: int = 200, /, **context: object) -> HTMLResponse:
        notice = self.console.notices.pop(self.browser, None)
        html = draw(template, visit=self, notice=notice, **context)
        return HTMLResponse(
            html.encode(errors="replace"), status_of(self.problem) if self.problem else status
        )

    def done(self, path: str, notice: str | None = None) -> RedirectResponse:
        """Move on after a form, so that reloading the page does not send it again."""
        if notice and self.how != "token":
            self.console.notices[self.browser] = notice
        return RedirectResponse(path, 303)


def status_of(error: PdgateError) -> int:
    return 422 if isinstance(error, InputError) else 409 if isinstance(error, RefusedError) else 503


async def _visit_of(request: Request) -> Visit:
    visit: Visit = request.state.visit
    return visit


Visiting = Annotated[Visit, Depends(_visit_of)]
