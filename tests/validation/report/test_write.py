import datetime
import json

import numpy as np
import pandas as pd
import pytest

from pdgate.reporting.blocks import Chart, Document, Facts, Section, Table, Text, Verdict
from pdgate.reporting.page.cells import MAX_ROWS, format_value, status_cell
from pdgate.reporting.write import write_index, write_report
from pdgate.validation import validate
from pdgate.validation.report.evidence.names import TEST_NAMES

MARKUP = "<b onclick='x'>$a$ & {{ 7 * 7 }}</b>"


def document(*blocks, title="Report", outcome="passed"):
    return Document(title, "Subtitle", outcome, [], [Section("Section", blocks)], {"auc": np.float64("nan")})


def content(folder):
    return json.loads((folder / "report.json").read_text(encoding="utf-8"))


def test_page_json_and_csv_hold_the_same_table(tmp_path):
    frame = pd.DataFrame({"name": ["삼성", None], "mean_pd": [0.012345678901234, np.inf], "count": [1200, 3]})
    page = write_report(document(Table("firms", "Firms", frame, {"mean_pd": ".2%"})), tmp_path)
    assert all(text in page.read_text(encoding="utf-8") for text in ("삼성", "1.23%", "1,200", "Mean PD"))
    table = content(tmp_path)["sections"][0]["blocks"][0]
    assert table["rows"] == [
        {"name": "삼성", "mean_pd": 0.012345678901234, "count": 1200},
        {"name": None, "mean_pd": None, "count": 3},
    ]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / table["csv"]), frame)
    assert (content(tmp_path)["format_version"], content(tmp_path)["result"]) == (1, {"auc": None})


def test_text_stays_text_in_every_block(tmp_path):
    frame = pd.DataFrame({MARKUP: [MARKUP]})
    chart = Chart(MARKUP, MARKUP, frame, lambda figure, data: figure.text(0, 0, data.iloc[0, 0]), MARKUP)
    blocks = (
        Text(MARKUP),
        Verdict(MARKUP, MARKUP, "pass"),
        Facts({MARKUP: MARKUP}),
        Table(MARKUP, MARKUP, frame),
        chart,
    )
    page = write_report(document(*blocks, title=MARKUP, outcome=MARKUP), tmp_path / "run")
    for html in (page.read_text(encoding="utf-8"), write_index(tmp_path).read_text(encoding="utf-8")):
        assert "<b onclick" not in html
        assert "$a$ &amp; {{ 7 * 7 }}&lt;/b&gt;" in html


def test_table_names_cannot_collide_or_leave_the_folder(tmp_path):
    tables = [Table(name, "", pd.DataFrame({"a": [1]})) for name in ("../up", "Up", "up", "")]
    write_report(document(*tables), tmp_path)
    found = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.csv")}
    assert found == {"tables/up.csv", "tables/Up_2.csv", "tables/up_3.csv", "tables/table.csv"}


def test_a_long_table_is_cut_on_the_page_only(tmp_path):
    page = write_report(document(Table("long", "", pd.DataFrame({"a": range(MAX_ROWS + 5)}))), tmp_path)
    assert page.read_text(encoding="utf-8").count("<td") == MAX_ROWS
    assert f"of {MAX_ROWS + 5} rows" in page.read_text(encoding="utf-8")
    assert len(pd.read_csv(tmp_path / "tables" / "long.csv")) == MAX_ROWS + 5


def test_the_index_lists_newest_first_and_keeps_a_damaged_run(tmp_path):
    for name in ("z first", "damaged", "a last"):
        write_report(document(title=f"Run {name}"), tmp_path / name)
    (tmp_path / "damaged" / "listing.json").write_text("[")
    html = write_index(tmp_path).read_text(encoding="utf-8")
    places = [html.index(f'href="./{name}/report.html"') for name in ("a%20last", "z%20first", "damaged")]
    assert places == sorted(places)
    assert "missing or damaged" in html


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [
        (np.nan, ".2%", "–"),
        (pd.NA, "", "–"),
        (np.True_, "", "yes"),
        (3e-7, "p", "<0.0001"),
        (1234.0, ",d", "1,234"),
        (-np.inf, "", "−∞"),
        (datetime.datetime(2020, 3, 31), "", "2020-03-31"),
    ],
)
def test_values_as_readers_see_them(value, spec, text):
    assert format_value(value, spec) == text


def test_no_two_colours_share_a_symbol():
    statuses = ("pass", "warn", "fail", "not computed", "green 1/20", "yellow", "orange", "red")
    assert len({status_cell(status).symbol for status in statuses} - {""}) == len(statuses)


def test_a_validation_report_holds_every_test_and_its_policy(portfolio, tmp_path):
    validation = validate(portfolio)
    validation.write_report(tmp_path)
    assert content(tmp_path)["result"] == validation.to_dict()
    assert set(TEST_NAMES) == {test.name for test in validation.tests}
    expected = "gates power_curves calibration grades traffic_lights zones migration cost_curve tests policy"
    assert set(expected.split()) <= {path.stem for path in (tmp_path / "tables").iterdir()}
    grades = pd.read_csv(tmp_path / "tables" / "calibration.csv")
    assert ((grades["band_low"] < grades["mean_pd"]) & (grades["mean_pd"] < grades["band_high"])).all()


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(
    "change", [{"default": np.nan}, {"default": 0}, {"pd": 0.0}, {"sample": "development"}]
)
def test_a_degenerate_table_still_gets_its_report(portfolio, tmp_path, change):
    validation = validate(portfolio.assign(**change))
    validation.write_report(tmp_path)
    assert content(tmp_path)["outcome"] == "failed"
    assert content(tmp_path)["summary"][0]["headline"].startswith("Failed")
