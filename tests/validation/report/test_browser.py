"""The report in a real browser."""

import pytest

from pdgate.reporting.write import write_index
from pdgate.validation import validate

SCRIPT = "<script>document.title = 'ran'</script>"
# The width of an A4 page within the report's margins, in CSS pixels.
PRINT_WIDTH = 695


@pytest.fixture(scope="module")
def report(_simulated, tmp_path_factory):
    frame = _simulated.assign(
        firm_id=SCRIPT + _simulated["firm_id"],
        industry=_simulated["industry"].replace(
            {"industry 00": "<img src=logo.png>", "industry 01": "조선업"}
        ),
        grade=(_simulated["pd"] > 0.03).map({False: "</svg><script>", True: "$x^$"}),
    )
    return validate(frame).write_report(tmp_path_factory.mktemp("reports") / "run", name=SCRIPT)


@pytest.fixture
def page(browser):
    """An offline page that notes every request and error."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 720})
    page = context.new_page()
    page.requested, page.errors = [], []
    page.on("request", lambda request: page.requested.append(request.url))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda message: page.errors.append(message.text))
    yield page
    context.close()


def test_the_report_opens_offline_and_names_stay_text(page, report):
    page.goto(report.as_uri())
    assert (page.requested, page.errors) == ([report.as_uri()], [])
    assert page.locator("script, img, iframe").count() == 0
    assert page.title() == "Validation of PDs"
    assert page.locator("td", has_text=SCRIPT).count() == 10
    assert page.locator("td", has_text="<img src=logo.png>").count() == 2  # by industry, and homogeneity
    assert page.locator("svg text", has_text="</svg><script>").count() >= 3
    assert page.locator("svg").count() == page.locator("figure.chart").count() == 6


def test_the_first_screen_holds_the_verdict_and_every_gate_in_words(page, report):
    page.goto(report.as_uri())
    gates = page.locator("header table")
    assert gates.bounding_box()["y"] + gates.bounding_box()["height"] <= 720
    assert page.locator("header .verdict").inner_text().split()[:2] == ["✓", "Passed:"]
    assert gates.locator(".mark").all_inner_texts() == ["✓ pass"] * 6 + ["– not applicable"]


def test_nothing_is_cut_off_in_print_or_on_a_phone(page, report):
    page.goto(report.as_uri())
    for media, width in (("print", PRINT_WIDTH), ("screen", 390)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, media


def test_the_index_leads_to_the_report(page, report):
    index = write_index(report.parents[1])
    page.goto(index.as_uri())
    assert page.locator("td", has_text=SCRIPT).count() == 1
    page.get_by_role("link", name="Validation of PDs").click()
    page.wait_for_url(report.as_uri())
    assert (page.requested, page.errors) == ([index.as_uri(), report.as_uri()], [])
