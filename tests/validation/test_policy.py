import tomllib

import pytest

from pdgate.validation import InputError, Policy, load_policy
from pdgate.validation.policy import default_policy_text, safeguards_off, starter_policy


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "policy.toml").write_text(text, encoding=encoding)
        return load_policy(tmp_path / "policy.toml")

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_starter_file_states_every_key_and_turns_the_safeguards_on(load, encoding):
    assert load(default_policy_text(), encoding) == starter_policy()
    assert (safeguards_off(starter_policy()), len(safeguards_off(Policy()))) == ([], 6)
    assert set(tomllib.loads(default_policy_text())) == set(Policy.model_fields)


def test_only_an_absent_file_means_the_default(tmp_path):
    assert load_policy(tmp_path / "none.toml") == Policy()
    (tmp_path / "link.toml").symlink_to(tmp_path / "none.toml")
    with pytest.raises(InputError, match="Cannot read"):
        load_policy(tmp_path / "link.toml")


def test_the_first_releases_policy_keeps_its_digest():
    assert Policy().digest == "84dea070c11f21d985126afcc81689ae8e6da66d337b4889bce1153e1b089c38"
    assert Policy(min_gain=0.01).digest != Policy().digest


def test_the_digest_follows_values_and_not_comments(load):
    assert load("# ours\nmax_overstatement = 20\nrevision = 1").digest == Policy().digest
    changed = ["min_auc = 0.71", 'revision = "2"', "costs.false_alarm = 6", 'champion_families = ["logit"]']
    assert len({Policy().digest, *(load(line).digest for line in changed)}) == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min_acu = 0.8", "min_acu: no such setting; the nearest is min_auc"),
        ("binomial_level = 2.5", "binomial_level: Input should be less than 0.5"),
        ("min_auc = nan", "min_auc"),
        ("max_psi = 0.05", "warn_psi is over max_psi"),
        ('promotion = "manual"', "'automatic' or 'approval'"),
        ("format = 2", "Upgrade pdgate"),
        ("min_auc = ", "not valid TOML"),
    ],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(InputError, match=rf"policy\.toml.*{message}"):
        load(text)
