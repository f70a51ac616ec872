"""The console in a real browser."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from benchmarks.serving import serving
from pdgate.console.routes import ROUTES
from pdgate.infra.ratings.standing import firm_history
from tests.console.steps import KOREAN_NAME, ODD_ID, PASSWORD, SCRIPT, entries

PHONE = {"width": 375, "height": 740}
NAMELESS = """[...document.querySelectorAll(
    'input:not([type=hidden], [hidden]), select, textarea, a, button')]
    .filter(e => !(e.labels?.length || e.ariaLabel || (e.matches('a, button') && e.textContent.trim())))
    .map(e => e.outerHTML)"""


@pytest.fixture
def page(browser, bank):
    """A phone. The test fails if any page logs an error or asks another host for anything."""
    with serving(bank) as url:
        context = browser.new_context(base_url=url, viewport=PHONE)
        page, requested, errors = context.new_page(), [], []
        page.set_default_timeout(120_000)
        page.on("request", lambda request: requested.append(request.url))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: errors.append(message.text))
        yield page
        context.close()
    assert errors == [] and requested
    assert [address for address in requested if not address.startswith(f"{url}/")] == []


def tab_to(page, target):
    """Press Tab until `target` has the focus, which must show."""
    element = target.element_handle()
    for _ in range(60):
        if element.evaluate("e => e === document.activeElement"):
            assert element.evaluate("e => getComputedStyle(e).outlineStyle") != "none"
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {target}")


def enter(page):
    with page.expect_navigation():
        page.keyboard.press("Enter")


def follow(page, role, name):
    tab_to(page, page.get_by_role(role, name=name).last)
    enter(page)


def write(page, label, text):
    tab_to(page, page.get_by_label(label))
    page.keyboard.insert_text(text)


def sign_in(page, name):
    write(page, "Name", name)
    write(page, "Password", PASSWORD)
    enter(page)


def test_a_reviewers_day_by_keyboard_alone(page, bank):
    page.goto("/")
    sign_in(page, "ravi")
    follow(page, "link", "Review")
    for heading in ("Challenger beside champion", "Who would be regraded", "Gates"):
        expect(page.get_by_role("heading", name=heading, exact=True)).to_be_visible()
    write(page, "Reason", SCRIPT)
    follow(page, "button", "Approve")
    expect(page.get_by_role("status")).to_have_text("Approved. Version 2 is the champion.")

    follow(page, "link", "History")
    follow(page, "link", "Preview a rollback")
    assert entries(bank)[-1].champion == 2
    write(page, "Reason", "Too many firms move")
    follow(page, "button", "Roll back")
    expect(page.get_by_role("heading", name="Promotions are on hold")).to_be_visible()
    expect(page.get_by_text(SCRIPT)).to_be_visible()
    assert [(entry.event, entry.who) for entry in entries(bank)[2:]] == [
        ("approved", "ravi"),
        ("rolled_back", "ravi"),
    ]

    bank.policy_file.write_text("")
    write(page, "Find a firm", "<SCRIPT")
    enter(page)
    follow(page, "link", SCRIPT)
    assert page.title() == f"{SCRIPT} · pdgate"
    tab_to(page, page.get_by_role("combobox", name="Grade"))
    page.keyboard.press("End")
    write(page, "Reason", "Lost its main customer")
    follow(page, "button", "Override the grade")
    rating = firm_history(bank, ODD_ID).iloc[-1]
    assert (rating["override_by"], rating["pd"] > rating["model_pd"]) == ("ravi", True)
    expect(page.get_by_role("status")).to_contain_text(f"The grade is {rating['grade']}")
    follow(page, "button", "Sign out")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_every_page_fits_a_phone_and_names_its_controls(page, bank):
    queries = {"/firm": f"?id={quote(ODD_ID)}", "/firms": "?q=한빛정밀", "/compare": "?before=1&after=2"}
    pages = [
        route.path.format(version=2, batch=1, name=entries(bank)[-1].evidence["report"])
        + queries.get(route.path, "")
        for route in ROUTES
        if route.method == "GET" and route.role and not route.is_api and "." not in route.path
    ]
    page.goto("/review")
    sign_in(page, "ada")
    page.get_by_label("Reason").fill("So that there is something to roll back")
    follow(page, "button", "Approve")
    for path in pages:
        if path == "/batches/1/checks":  # these batches were loaded without Data Docs
            continue
        assert page.goto(path).ok, path
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path
        assert (
            page.evaluate(NAMELESS) == [] and page.locator("script, main i, td b:text('bad')").count() == 0
        ), path
        if path.startswith("/firms"):
            expect(page.get_by_role("link", name=KOREAN_NAME)).to_be_visible()
