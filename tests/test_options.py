"""The table of options agrees with the functions, the flags and the manual."""

import inspect
from pathlib import Path

import pytest

import gpusa
from gpusa._cli import main
from gpusa._cli.flags import flag_of
from gpusa._search.options import OPTIONS, Run, options_of

MANUAL = (Path(__file__).parents[1] / "docs" / "solve.md").read_text("utf-8")


def flag(name):
    return flag_of(f"no_{name}" if OPTIONS[name].type is bool else name)


@pytest.mark.parametrize("name", OPTIONS)
def test_an_option_is_a_keyword_and_a_flag_of_solve(name, capsys):
    assert inspect.signature(gpusa.solve).parameters[name].default == OPTIONS[name].default
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    assert flag(name) in capsys.readouterr().out
    assert flag(name) in MANUAL


@pytest.mark.parametrize("name", OPTIONS)
def test_a_wrong_value_is_refused_by_name(name):
    with pytest.raises(gpusa.InputError, match=f"^{name} must be"):
        gpusa.solve(gpusa.Instance([[1], [2]]), **{name: "wrong"})


def test_a_sweep_takes_every_option_but_those_of_one_search():
    taken = inspect.signature(gpusa.sweep).parameters.keys()
    assert OPTIONS.keys() - taken == {"time_limit", "target", "seed"}
    table = gpusa.sweep(gpusa.Instance([[1], [2]]), steps=1, backend="numpy")
    assert options_of(Run).keys() <= set(table.columns)
