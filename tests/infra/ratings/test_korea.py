from datetime import date

from benchmarks import ratings_on_panels as panels
from pdgate.infra.scoring.scores import score_table, warehouse_rows


def test_korean_firms_are_rated_and_marked_and_the_riskiest_gain_nothing_by_hiding(shared, tmp_path):
    workspace, day = panels.loaded(tmp_path, "Korea"), date(2024, 6, 30)
    (stored,) = panels.fitted(workspace, ["logit"], date(2026, 6, 30))

    found = panels.hiding(workspace, stored)
    assert found["firms rated"] >= 0.97
    for hidden in panels.HIDDEN:
        assert found[f"{hidden}: least, unguarded"] < 0.2
        assert found[f"{hidden}: rated"] == 0 or found[f"{hidden}: least"] >= 0.2

    scores = score_table(warehouse_rows(workspace, stored, every_year=False, as_of=None), stored, 1, day=day)
    assert (scores["status"] == "defaulted").sum() == 150
    old = scores.query("fiscal_year <= 2020 and not has_defaulted")
    assert len(old) >= 58
    assert set(old["status"]) <= {"outdated", "insufficient_data"}
