import json
from pathlib import Path

import pytest

import gpusa
from gpusa import InputError, paper
from gpusa._cli import main

BUNDLED = Path(__file__).parents[2] / "instances"


def test_one_command_remakes_every_bundled_file(tmp_path):
    assert main(["paper", "instances", str(tmp_path / "new")]) == 0
    remade, bundled = (
        {path.name: path.read_text() for path in folder.glob("*.json")}
        for folder in (tmp_path / "new", BUNDLED)
    )
    assert len(remade) == 6 + 30 + 4
    assert remade.keys() == bundled.keys()
    assert [name for name in remade if remade[name] != bundled[name]] == []


@pytest.mark.parametrize(
    ("name", "size"),
    [("table4-3", (3, 2, 3)), ("FMCMSU56", (13, 5, 6)), ("FMCLSU108", (29, 10, 8))],
)
def test_names_mean_what_they_do_in_the_paper(name, size):
    instance = paper.instance(name)
    assert (instance.n_jobs, instance.n_families, instance.n_machines) == size


def test_an_unknown_instance_gets_the_known_names():
    with pytest.raises(InputError, match="FMCSSU33"):
        paper.instance("FMCSSU77")


def test_generate_prints_or_saves(tmp_path, capsys):
    sizes = ["--families", "4", "--machines", "3", "--setups", "m", "--jobs", "9", "--seed", "2"]
    assert main(["generate", *sizes]) == 0
    expected = gpusa.generate(4, 3, "M", jobs=9, seed=2)
    assert json.loads(capsys.readouterr().out)["setup"] == expected.setup.tolist()
    assert main(["generate", "--taillard", "ta021", "--output", str(tmp_path / "a.csv")]) == 0
    assert gpusa.read(tmp_path / "a.csv") == paper.taillard("ta021")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--families 3", "give --families and --machines"),
        ("--taillard ta001 --seed 0", "--seed cannot apply"),
        ("--taillard ta001 --output a.png", "must end in"),
        ("--families 3 --machines 0", "machines must be"),
    ],
)
def test_generate_refuses_bad_options(words, cause, capsys):
    assert main(["generate", *words.split()]) == 2
    assert cause in capsys.readouterr().err
