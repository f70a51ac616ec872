import pytest

from pdgate.core.errors import InputError
from pdgate.models.stress.scenario import example_names, load_scenarios

HEAD = '[[scenario]]\nname = "a"\n'


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.toml").write_text(text, encoding)
    return load_scenarios([str(tmp_path / "s.toml")])


def test_the_examples_load_by_name():
    found = [(scenario.name, scenario.kind, scenario.length) for scenario in load_scenarios(example_names())]
    assert found == [("recession", "z", 3), ("squeeze", "shocks", 1)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_single_table_and_a_single_year_need_no_brackets(tmp_path, encoding):
    assert load(tmp_path, '[scenario]\nname = "위기"\nz = -2', encoding)[0].z == (-2.0,)
    assert load(tmp_path, HEAD + "past_years = 2008", encoding)[0].past_years == (2008,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no scenario"),
        ("name,z\na,-2", "not valid TOML"),
        ('name = "a"\nz = [-1]', "Start each with the line"),
        ("format = 2\n" + HEAD, "Upgrade pdgate"),
        (HEAD, "scenario 1: give one of z, past_years, macro, shocks; it has none"),
        (HEAD + "z = [-1]\npast_years = [2008]", "it has z and past_years"),
        (HEAD + "z = [-1]\n" + HEAD + "z = [1]", "scenario 2: 'a' is taken"),
        ("[[scenario]]\nz = [-1]", "name: Field required"),
        ('[[scenario]]\nname = "Baseline"\nz = [-1]', "another name"),
        (HEAD + "z = []", "runs for 0 years"),
        (HEAD + "z = [0, 0, 0, 0, 0, 0]", "runs for 6 years"),
        (HEAD + "z = [-1, -20]", "year 2 must be a number from -6 to 6"),
        (HEAD + "z = [nan]", "year 1 must be"),
        (HEAD + "z = [true]", "year 1 must be"),
        (HEAD + "z = [-1]\nasset_correlation = 12", "asset_correlation"),
        (HEAD + "z = [-1]\nyears = 3", "years has no effect"),
        (HEAD + "past_year = [2008]", "the nearest is past_years"),
        (HEAD + "macro = {}", "runs for 0 years"),
        (HEAD + "macro = { a = [1], b = [1, 2] }", "differ in length"),
        (HEAD + "shocks = {}", "name a line item"),
        (HEAD + "shocks = { revenue = -20 }", "write -0.2 for a fall of 20%"),
        (HEAD + 'shocks = { revenue = "-20%" }', "shocks.revenue"),
        (HEAD + "shocks = { equity = -0.2 }", "equity cannot be shocked"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(tmp_path, text, message):
    with pytest.raises(InputError, match=r"s\.toml") as raised:
        load(tmp_path, text)
    assert message in str(raised.value)


def test_an_unknown_name_lists_the_examples():
    with pytest.raises(InputError, match="or an example: recession, squeeze"):
        load_scenarios(["depression"])
