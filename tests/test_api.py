"""The API reference is complete, and each public name has a docstring with an example that runs."""

import doctest
import inspect

import pytest

from docs import make_api

NAMES = {name: getattr(module, name) for module in make_api.MODULES for name in module.__all__}
METHODS = {
    f"{name}.{member_name}": member
    for name, thing in NAMES.items()
    for member_name, member in make_api.members_of(thing).items()
    if callable(member)
}
PUBLIC = NAMES | METHODS
# The reproduction takes minutes and needs the TSPLIB files, and a scenario needs its own.
NOT_RUN = {"reproduce", "write_paper_report", "load_scenario"}


def test_the_reference_is_up_to_date():
    assert make_api.PAGE.read_text("utf-8") == make_api.page(), "run: python docs/make_api.py"


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_the_arguments_and_the_result(name):
    thing, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    assert text, "there is no docstring"
    if make_api.signature_of(thing):
        signature = inspect.signature(thing)
        described = {word.strip("*,:") for word in _labels(text)}
        assert not set(signature.parameters) - described - {"self"}, "arguments are not described"
        if not inspect.isclass(thing) and signature.return_annotation not in (None, "None"):
            assert "Returns:" in text or "Yields:" in text


def _labels(text):
    """The words before the colon of each indented line, as under Args and Attributes."""
    for line in text.splitlines():
        if line.startswith("    ") and ":" in line:
            yield from line.partition(":")[0].split()


@pytest.mark.parametrize("name", PUBLIC)
def test_an_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name]) or ""
    test = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    assert "Example:" in text and test.examples, "there is no example"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(test).failed == 0
    assert name in NOT_RUN or not test.examples[-1].options.get(doctest.SKIP)
