"""Every public name has complete help, its examples run, and docs/api.md shows that help."""

import doctest
import inspect
import pkgutil

import pytest
from plain_install import plain_install

import gpusa
from docs import refresh
from docs.refresh import Section
from gpusa import paper

EXPORTED = refresh.public_names()
METHODS = {
    f"{name}.{method.name}": method
    for name, item in EXPORTED.items()
    for method in refresh.methods(item)
}
PUBLIC = EXPORTED | METHODS
FUNCTIONS = [name for name, item in PUBLIC.items() if item.is_function]
CLASSES = [name for name, item in PUBLIC.items() if item.is_class]


def test_the_reference_is_up_to_date():
    is_current = refresh.API_PAGE.read_text("utf-8") == refresh.api_page()
    assert is_current, "docs/api.md is stale: run `make api`"


def test_the_reference_has_every_exported_name():
    names = {f"{module.__name__}.{name}" for module in (gpusa, paper) for name in module.__all__}
    assert EXPORTED.keys() == names


@pytest.mark.parametrize("name", PUBLIC)
def test_the_help_describes_every_parameter(name):
    item = PUBLIC[name]
    entries = refresh.entries(item, Section.parameters)
    described = [entry.name for entry in entries if entry.description]
    assert sorted(described) == sorted(parameter.name for parameter in refresh.parameters(item))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_help_says_what_a_function_returns(name):
    function = PUBLIC[name]
    returns_something = str(function.returns) != "None"
    assert bool(refresh.entries(function, Section.returns)) == returns_something


@pytest.mark.parametrize("name", CLASSES)
def test_the_help_describes_every_attribute(name):
    attributes = refresh.attributes(PUBLIC[name])
    assert [item.name for item in attributes if not refresh.attribute_help(item)] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_the_help_has_an_example_that_runs(name, readers_folder):
    texts = [inspect.getdoc(pkgutil.resolve_name(name)) or ""]
    assert ">>> " in texts[0].partition("\nExample:\n")[2], "the help has no example"
    if name in CLASSES:
        texts += map(refresh.attribute_help, refresh.attributes(PUBLIC[name]))

    for text in texts:
        example = doctest.DocTestParser().get_doctest(text, {}, name, filename=None, lineno=0)
        report = []
        with plain_install():
            failed, _ = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
        assert not failed, "".join(report)
