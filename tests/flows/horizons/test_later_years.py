import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.flows.training import horizons
from pdgate.flows.training.dataset import prepare_dataset
from pdgate.infra.policy_file import policy_of
from pdgate.infra.registry.versions import model_to_score_with
from pdgate.infra.scoring.horizons import empty_horizons, horizon_pds, require_later_years
from pdgate.infra.workspace import Workspace
from tests.flows.horizons.steps import AS_OF, LATER, filings_file, written


def test_later_data_changes_no_curve_and_no_long_run_pd(champion, without_later_data, pdgate):
    _, stored = model_to_score_with(champion, None)
    dataset = prepare_dataset(without_later_data, AS_OF)
    then = horizons.fit_later_years(without_later_data, dataset, stored.model, policy_of(champion))
    assert stored.later_years.last_year == 5 and stored.later_years.forward.exit
    assert then.content == next(champion.home.rglob("horizons.json")).read_bytes()

    command = ("score", "--all", "--horizons", 5, "--long-run")
    with_later_data, _ = written(pdgate, champion, *command)
    shutil.copy(without_later_data.warehouse_file, champion.warehouse_file)
    pd.testing.assert_frame_equal(written(pdgate, champion, *command)[0], with_later_data)
    assert with_later_data.query("problem == ''")[[*LATER, "pd_long_run"]].notna().all(axis=None)


def test_every_way_of_scoring_gives_the_same_curves(champion, firms, pdgate):
    import mlflow.pyfunc

    plain, _ = written(pdgate, champion, "score")
    latest, printed = written(pdgate, champion, "score", "--horizons", 5, "--variables")
    curves = latest.set_index("firm_id")[["pd", *LATER]]
    assert latest["pd"].equals(plain["pd"]) and printed["empty_horizons"] == {}
    assert (np.diff(curves.dropna()) > 0).all()

    staying, _ = written(pdgate, champion, "score", "--horizons", 3, "--no-exits")
    assert "pd_4y" not in staying and (staying["pd_3y"] > latest["pd_3y"])[latest["pd"].notna()].all()

    from_file, _ = written(
        pdgate, champion, "score", filings_file(champion, firms), "--horizons", 5, "--long-run"
    )
    assert from_file.loc[0, ["pd", *LATER, "pd_long_run"]].isna().all()
    assert np.array_equal(from_file[curves.columns][1:], curves.loc[from_file["firm_id"][1:]], equal_nan=True)

    served = mlflow.pyfunc.load_model(str(next(champion.home.rglob("horizons.json")).parent))
    predicted = served.predict(latest, params={"horizons": 5})
    assert np.array_equal(predicted[curves.columns], curves, equal_nan=True)

    pdgate("rate", "--as-of", AS_OF)
    pdgate("ratings", "--out", champion.home.parent / "issued.parquet")
    issued = pd.read_parquet(champion.home.parent / "issued.parquet").query("status == 'rated'")
    assert len(issued) > 400 and np.array_equal(issued[curves.columns], curves.loc[issued["firm_id"]])


def test_a_version_without_later_years_says_so(champion):
    _, stored = model_to_score_with(champion, None)
    with pytest.raises(InputError, match="Version 1 has no PDs beyond twelve months"):
        require_later_years(replace(stored, later_years=None), 1, 3)


def test_a_changed_or_newer_file_is_refused(champion, pdgate):
    _, stored = model_to_score_with(champion, None)
    file = next(champion.home.rglob("horizons.json"))
    file.write_text(json.dumps(json.loads(file.read_text()) | {"format": 2}))
    pdgate("score", "--horizons", 2, "--out", champion.home / "x.csv", status=3)
    with pytest.raises(InputError, match="Upgrade pdgate"):
        stored.with_later_years(file.read_bytes())


def test_nothing_that_goes_wrong_stops_the_first_year(champion, without_later_data, monkeypatch):
    _, stored = model_to_score_with(champion, None)
    dataset, policy = prepare_dataset(without_later_data, AS_OF), policy_of(champion)

    unproven = horizons.fit_later_years(
        champion, dataset, stored.model, policy.model_copy(update={"min_defaults": 999})
    )
    empty = stored.with_later_years(unproven.content)
    assert "Too few defaults" in empty_horizons(empty)["pd_2y"]
    assert horizon_pds(empty, pd.DataFrame(index=[0]), [0.01]).isna().all(axis=None)

    monkeypatch.setattr(horizons, "study_later_years", lambda *arguments, **options: 1 / 0)
    broken = horizons.fit_later_years(champion, dataset, stored.model, policy)
    assert broken.content is None and "ZeroDivisionError" in broken.summary

    champion.settings_file.write_text("[horizons]\nyears = 1")
    off = horizons.fit_later_years(Workspace(champion.home), dataset, stored.model, policy)
    assert off.content is None and not off.sections
