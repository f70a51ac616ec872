"""A family from another package, through the whole loop."""

from pathlib import Path

import numpy as np
import pytest

from pdgate.flows.training.fits import fan_out
from tests.flows.loop.steps import EARLY, LATE, champion, copy_into, scores, set_policy
from tests.models.pd.custom.package import on_path

site = pytest.fixture(on_path)


# So that no chance failure decides the test.
LENIENT = "binomial_level = 1e-9\ntraffic_lights_level = 1e-6\ngrade_order_level = 1e-9\nmax_psi = 1\n"


@pytest.fixture
def poor_champion(workspace, _loaded, prefect_server, pdgate):
    """A logit whose PDs are several times too high, which any sound model beats."""
    set_policy(copy_into(workspace, _loaded), LENIENT)
    workspace.settings_file.write_text("[model]\npopulation_default_rate = 0.2\n")
    assert pdgate("retrain", "--json", "--as-of", EARLY, "--families", "logit").json["decision"] == "promoted"
    return workspace


def test_it_is_ranked_promoted_scored_and_rolled_back_beside_a_broken_one(
    poor_champion, pdgate, site, monkeypatch
):
    site.install()
    site.install("import no_such_library", name="broken", families={"broken": "broken:Family"})
    monkeypatch.setattr(fan_out, "ROWS_FOR_PROCESSES", 0)
    poor_champion.settings_file.write_text("[retrain]\nworkers = 2\n")
    set_policy(poor_champion, f'{LENIENT}champion_families = ["ridge"]')
    before = scores(pdgate, poor_champion)

    result = pdgate("retrain", "--json", "--as-of", LATE, "--families", "logit,ridge,broken").json

    versions = {candidate["family"]: candidate["version"] for candidate in result["candidates"]}
    assert set(versions) == {"logit", "ridge"}
    assert (result["decision"], result["champion"]) == ("promoted", versions["ridge"]), result["reason"]
    assert "no_such_library" in result["not_fitted"]["broken"]
    page = Path(result["report"]).read_text()
    assert "comes from bank-ridge 1.0" in page and "no_such_library" in page
    after = scores(pdgate, poor_champion)
    assert 0.8 < np.corrcoef(np.log(before["pd"]), np.log(after["pd"]))[0, 1] < 1
    assert after["reason_1"].notna().any()
    pdgate("reproduce", versions["ridge"])

    site.uninstall()
    refused = pdgate("score", "--out", poor_champion.home.parent / "none.csv", status=2)
    assert "Install bank-ridge 1.0" in refused.err
    assert champion(pdgate) == versions["ridge"]
    pdgate("rollback", "--reason", "The package is gone")
    assert scores(pdgate, poor_champion)["pd"].equals(before["pd"])
