"""The standing ratings, the watch list and overrides."""

from datetime import date
from typing import Annotated, Literal

from fastapi import Form, Response

from pdgate.console.holdings.book import Book
from pdgate.console.pages.firms import firm_page
from pdgate.console.web.downloads import csv_download
from pdgate.console.web.drawing import link, words
from pdgate.console.web.forms import PageNumber, Text, page_of, written
from pdgate.console.web.visit import Visit, Visiting
from pdgate.core.errors import InputError, PdgateError
from pdgate.infra.ratings.overrides import approve_override, override, reject_override


def portfolio(
    visit: Visiting, grade: str = "", status: str = "", industry: str = "", page: PageNumber = 1
) -> Response:
    book, chosen = visit.holdings.book(), {"grade": grade, "status": status, "industry": industry}
    with visit.holdings.registry() as registry:
        champion = registry.champion
    rows = book and page_of(book.ratings, page, book.where(**chosen))
    return visit.page("firms/portfolio.html", book=book, page=rows, chosen=chosen, champion=champion)


def portfolio_file(visit: Visiting) -> Response:
    return csv_download(visit.holdings.workspace, _issued(visit).ratings, f"ratings-{date.today()}.csv")


def watchlist(visit: Visiting, signal: str = "", page: PageNumber = 1) -> Response:
    book = visit.holdings.book()
    if book is None:
        return visit.page("firms/watchlist.html", page=None)
    counts = {name: len(places) for name, places in book.signals.items() if len(places)}
    signals = [
        ("", f"All ({len(book.watched):,})"),
        *((n, f"{words(n)} ({count:,})") for n, count in counts.items()),
    ]
    rows = page_of(book.watched, page, book.signals.get(signal))
    return visit.page("firms/watchlist.html", page=rows, signals=signals, signal=signal)


def watchlist_file(visit: Visiting) -> Response:
    return csv_download(visit.holdings.workspace, _issued(visit).watched, f"watchlist-{date.today()}.csv")


def _issued(visit: Visit) -> Book:
    if (book := visit.holdings.book()) is None:
        raise InputError("No rating has been issued yet. Run `pdgate rate`.")
    return book


def overrides(visit: Visiting, page: PageNumber = 1) -> Response:
    book = visit.holdings.book()
    return visit.page("firms/overrides.html", book=book, page=book and page_of(book.overridden, page))


def make_override(
    visit: Visiting,
    seen: Annotated[int, Form()],
    firm: Text = "",
    grade: Text = "",
    reason: Text = "",
    until: Text = "",
) -> Response:
    """`seen` is the ledger's entry that issued the rating on the page."""
    try:
        made = override(visit.holdings.workspace, firm, grade, written(reason), _day(until), seen=seen)
    except PdgateError as error:
        return firm_page(visit.failed(error), firm)
    if made.state == "standing":
        return visit.done(link("/firm", id=firm), f"The grade is {made.grade} until {made.until}.")
    return visit.done(link("/firm", id=firm), "The override now waits for a second person.")


def answer_override(
    visit: Visiting,
    request: Annotated[int, Form()],
    answer: Annotated[Literal["approve", "reject"], Form()],
    firm: Text = "",
    reason: Text = "",
) -> Response:
    decide = approve_override if answer == "approve" else reject_override
    try:
        made = decide(visit.holdings.workspace, firm, written(reason), request)
    except PdgateError as error:
        return overrides(visit.failed(error))
    outcome = f"has grade {made.grade} until {made.until}" if answer == "approve" else "keeps its grade"
    return visit.done("/overrides", f"Firm {firm} {outcome}.")


def _day(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError("The last day is not a date. Write it as 2024-06-30.") from None
