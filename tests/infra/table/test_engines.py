"""A few filings go through a standing database with fixed plans. It must give what a new one gives."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pdgate.infra.settings.schema import Recipe
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import TableInputs, as_versions
from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.simulation.population import simulate


def test_tables_built_one_after_another_and_at_once_equal_those_of_a_new_database(monkeypatch):
    population, rng = simulate(firms=60, first_year=2015), np.random.default_rng(0)
    kinds = (as_versions(kind, getattr(population, kind)) for kind in ("filings", "defaults", "macro"))
    whole, cases = TableInputs(date(2025, 1, 1), *kinds), []
    for turn in range(12):
        firms = rng.choice(whole.filings["firm_id"].unique(), turn % 4 + 1, replace=False)
        filings = whole.filings[whole.filings["firm_id"].isin(firms)].reset_index(drop=True)
        items = list(LINE_ITEMS)
        filings[items] = filings[items].mask(rng.random((len(filings), len(items))) < 0.2 * (turn % 3))
        filings[items] *= rng.choice([1, 1, 1, 0, -1], (len(filings), len(items)))
        cases.append((replace(whole, filings=filings, as_of=date(2021 + turn % 5, 6, 30)), turn % 2 == 0))

    def build(case):
        return build_table(case[0], Recipe(), current=case[1]).rows

    with ThreadPoolExecutor(2) as pool:
        standing = list(pool.map(build, cases))
    monkeypatch.setattr("pdgate.infra.table.engines.FEW_FILINGS", -1)
    assert sum(map(len, standing)) > 50
    for case, found in zip(cases, standing, strict=True):
        pd.testing.assert_frame_equal(found, build(case), check_exact=True)
