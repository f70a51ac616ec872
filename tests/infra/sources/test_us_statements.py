"""Rarer tags, partial totals and odd periods in the SEC's facts. All figures are invented."""

from datetime import date

import pytest

from pdgate.infra.settings.schema import Settings
from tests.infra.sources.simulated.sec import Company, figures
from tests.infra.sources.steps import preview, save

CONTRACTS = "RevenueFromContractWithCustomerExcludingAssessedTax"
FY2020, FILED = date(2020, 12, 31), date(2021, 3, 1)
BASE = {"Assets": 1000, "Liabilities": 600, "NetIncomeLoss": 5}
CONVERTIBLE = {"LiabilitiesCurrent": 200, "LongTermDebt": 300, "ConvertibleDebtCurrent": 80}


@pytest.fixture
def read(tmp_path):
    return lambda company, **options: preview(save(tmp_path / "facts.json", company.facts()), **options)


@pytest.mark.parametrize(
    ("tags", "item", "amount", "note"),
    [
        ({"Revenues": 700, CONTRACTS: 900, "GrossProfit": 300, "CostOfRevenue": 600}, "revenue", 900, ""),
        (
            {"Revenues": 700, CONTRACTS: 900, "OperatingIncomeLoss": -50, "CostsAndExpenses": 950},
            "revenue",
            900,
            "",
        ),
        (
            {"Revenues": 400, CONTRACTS: 900, "OperatingIncomeLoss": -50, "CostsAndExpenses": 450},
            "revenue",
            400,
            "",
        ),
        ({"Revenues": 900, CONTRACTS: 700}, "revenue", 900, ""),
        ({"Revenues": 850, CONTRACTS: 900}, "revenue", 850, ""),
        ({"Revenues": 20, CONTRACTS: 900}, "revenue", 900, ""),
        ({"Revenues": 20, "GrossProfit": 300}, "revenue", 20, "where profit and costs need 300"),
        ({CONTRACTS: 12, "RevenuesNetOfInterestExpense": 70}, "revenue", 70, ""),
        ({CONTRACTS: 12, "InterestIncomeExpenseNet": 50, "NoninterestIncome": 20}, "revenue", 70, ""),
        ({"MembersEquity": 390, "MinorityInterest": 10}, "equity", 400, ""),
        ({"LiabilitiesAndStockholdersEquity": 1000}, "equity", 400, ""),
        ({"LinesOfCreditCurrent": 30, "OtherShortTermBorrowings": 4}, "short_term_debt", 34, ""),
        ({"LinesOfCreditCurrent": 30, "ShortTermBorrowings": 34}, "short_term_debt", 34, ""),
        (
            {"LinesOfCreditCurrent": 30, "LongTermDebtCurrent": 30},
            "current_portion_of_long_term_debt",
            None,
            "",
        ),
        (
            {"LongTermLineOfCredit": 70, "SecuredLongTermDebt": 70, "SeniorLongTermNotes": 9},
            "long_term_debt",
            79,
            "",
        ),
        ({**CONVERTIBLE, "OtherLiabilitiesNoncurrent": 100}, "long_term_debt", 300, ""),
        ({**CONVERTIBLE, "OtherLiabilitiesNoncurrent": 180}, "long_term_debt", 220, ""),
        ({"LongTermLineOfCredit": 400, "SecuredLongTermDebt": 500}, "long_term_debt", None, "tags overlap"),
        (
            {"LongTermDebtNoncurrent": 50, "SeniorNotes": 300},
            "long_term_debt",
            50,
            "where SeniorNotes is 300",
        ),
    ],
)
def test_a_reports_other_facts_settle_an_item_or_a_note_says_what_is_short(read, tags, item, amount, note):
    (filing,), notes = read(Company(7).file("10-K", FILED, {FY2020: BASE | tags}))
    assert filing[item] == amount
    assert note in notes if note else not notes


@pytest.mark.parametrize(
    ("days", "cause"), [(91, "the period is not a year"), (364, "ends in the same year")]
)
def test_a_transition_period_is_named_and_displaces_no_year(read, days, cause):
    company = Company(7).file("10-K", date(2020, 12, 1), {date(2020, 9, 30): figures(1000)})
    filings, notes = read(company.file("10-KT", FILED, {FY2020: figures(500)}, days=days))
    assert [(row["period_end"].month, row["revenue"]) for row in filings] == [(9, 800)]
    assert cause in notes
    assert notes.endswith(": 0000000007 to 2020-12-31.")


@pytest.mark.parametrize("second_part", [274, 275])
def test_a_year_in_two_parts_is_added_up_but_for_its_profit(read, second_part):
    parts = [
        (date(2020, 3, 31), 90, {"Revenues": 100, "NetIncomeLoss": 900}),
        (FY2020, second_part, figures(500)),
    ]
    (filing,), notes = read(Company(7).file("10-K", FILED, parts=parts))
    assert (filing["total_assets"], filing["revenue"], filing["net_income"]) == (500, 500, None)
    assert "in two parts" in notes


def test_quarters_beside_a_whole_year_make_no_other_year(read):
    parts = [(date(2019, 12, 31), 91, {"Revenues": 1}), (date(2020, 9, 30), 273, figures(10))]
    (filing,), notes = read(Company(7).file("10-K", FILED, {FY2020: figures(1000)}, parts=parts))
    assert (filing["revenue"], notes) == (800, "")


def test_facts_are_recognised_in_any_order_of_keys(tmp_path):
    facts = Company(7).file("10-K", FILED, {FY2020: figures(1000)}).facts()
    assert (
        len(preview(save(tmp_path / "facts.json", {"facts": facts["facts"], "": " " * 5000} | facts))[0]) == 1
    )


def test_foreign_filers_are_named_and_can_be_left_out(read):
    company = Company(7).file("20-F", FILED, {FY2020: figures(1000)})
    filings, notes = read(company)
    assert len(filings) == 1
    assert "never to default: 0000000007" in notes
    filings, notes = read(company, settings=Settings(sources={"sec": {"foreign_filers": False}}))
    assert not filings
    assert "left out" in notes
