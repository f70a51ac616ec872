"""Every public function and class has an example, which runs as a reader would paste it."""

import doctest
import inspect

import pytest

import pdgate.models
import pdgate.validation

PUBLIC = [(package, name) for package in (pdgate.validation, pdgate.models) for name in package.__all__]


def needs_example(found):
    if inspect.isclass(found):
        return not issubclass(found, Exception)
    return inspect.isroutine(found)


@pytest.mark.parametrize(
    ("package", "name"),
    [pytest.param(*pair, id=pair[1]) for pair in PUBLIC if needs_example(getattr(*pair))],
)
def test_the_example_runs(package, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = getattr(package, name)
    tests = doctest.DocTestFinder().find(found, name, globs={})
    assert any(test.examples for test in tests if test.name == name), f"{name} needs an example"
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), []
    for test in tests:
        runner.run(test, out=report.append)
    assert not runner.failures, "".join(report)


@pytest.mark.parametrize("name", pdgate.validation.__all__)
def test_a_statistical_function_explains_its_parameters_and_names_a_source(name):
    found = getattr(pdgate.validation, name)
    text = inspect.getdoc(found)
    assert not needs_example(found) or "\nReferences\n" in text
    if inspect.isfunction(found):
        section = text.partition("\nParameters\n")[2].partition("\nReferences\n")[0]
        listed = {word for line in section.splitlines() for word in line.partition(" : ")[0].split(", ")}
        assert set(inspect.signature(found).parameters) <= listed
