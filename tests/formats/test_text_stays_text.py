"""Names in CSV, on a terminal and in a chart; and a standard output that fails."""

import csv
import io
import os
import subprocess
import sys
import warnings

import pytest
from cell import CASES, result_for, write
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

from gpusa import GpusaWarning, InputError, Instance, read
from gpusa._cli import main
from gpusa._io.schedules import read_schedule
from gpusa._plots.gantt import save_gantt

FORMULAS = ["=A1+1", "+1", "-2", "@SUM(A1)", "'=x", "\uff1dA1"]
QUICK = ["--steps", "5", "--chains", "2", "--backend", "numpy"]


def cells_of(text, delimiter=","):
    return {cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row}


@pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
@pytest.mark.parametrize(("suffix", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_formulas_are_guarded_and_come_back(tmp_path, suffix, delimiter):
    names = [*FORMULAS, "'tis"]
    size = len(names)
    instance = Instance(
        [[1] * size] * size,
        family=range(size),
        setup=[[1] * size] * size,
        job_names=names,
        family_names=names,
        machine_names=names,
    )
    result = result_for(instance)
    instance.save(tmp_path / f"cell.{suffix}")
    result.save(tmp_path / f"plan.{suffix}")
    for path in tmp_path.iterdir():
        cells = cells_of(path.read_text("utf-8-sig"), delimiter)
        assert cells >= {"'tis", *(f"'{name}" for name in FORMULAS)}
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert read(tmp_path / f"cell.{suffix}", setups=tmp_path / f"cell-setups.{suffix}") == instance
    orders = read_schedule(tmp_path / f"plan.{suffix}", instance)
    assert [order.tolist() for order in orders] == result.sequence


def test_the_tables_of_a_sweep_are_guarded(tmp_path, capsys):
    Instance([[1, 2], [2, 1]], name="=cmd()").save(path := tmp_path / "cell.json")
    assert main(["sweep", str(path), *QUICK, "--histories", str(tmp_path / "levels.csv")]) == 0
    out, err = capsys.readouterr()
    assert "'=cmd()" in cells_of(out) & cells_of((tmp_path / "levels.csv").read_text())
    assert not err


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("job,U,V\x1b[31m\nx,1,2", ["--machines", "W"]),
        ("job,U,V\x1b[31m\nx,1,2", ["--machines", "U"]),
        ("job,machine,time,\x1b]0;x\x07\nx,U,1,2", []),
        ("job,U\nx\u202e,1", []),
        ("job,U\nx,1", ["--instance", "\x1b[2J"]),
        ("job,U\nx,1", ["--\x1b[2J"]),
    ],
)
@pytest.mark.parametrize("command", [["inspect"], ["solve", *QUICK]])
def test_no_control_character_reaches_the_terminal(tmp_path, capsys, command, text, flags):
    path = write(tmp_path, text, "jobs.csv" if os.name == "nt" else "jobs\x1b.csv")
    try:
        main([command[0], str(path), *command[1:], *flags])
    except SystemExit as stop:
        assert stop.code == 2
    printed = "".join(capsys.readouterr())
    assert printed.replace("\n", "").isprintable()
    assert "\\x1b" in printed or "\\u202e" in printed


def test_errors_in_python_are_safe_to_print(tmp_path):
    with pytest.raises(InputError, match=r"there are U\\x1b\[31m"):
        read(write(tmp_path, "job,U\x1b[31m\nx,1"), machines=["W"])


@pytest.mark.parametrize("command", [["sweep", *QUICK], ["solve", *QUICK], ["inspect"]])
def test_a_narrow_console_loses_no_table(tmp_path, monkeypatch, command):
    path = write(tmp_path, "job,Łódź\nx,1\ny,2", "Łódź.csv")
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    assert main([command[0], str(path), *command[1:]]) == 0
    assert "\\u0141ód\\u017a" in console.buffer.getvalue().decode("cp1252")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
@pytest.mark.parametrize(
    "words",
    [
        ["--help"],
        ["solve", str(CASES / "cell.json"), *QUICK, "--output", "plan.json"],
        ["generate", "--families", "200", "--machines", "10"],
    ],
)
def test_a_full_disk_behind_standard_output_gets_a_message(tmp_path, words):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        command = [sys.executable, "-m", "gpusa", *words]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, cwd=tmp_path)
    message = "gpusa: cannot write to standard output: No space left on device\n"
    assert (done.returncode, done.stderr) == (2, message)
    assert (tmp_path / "plan.json").exists() == ("--output" in words)


def font_with(letter, path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((0, 700))
    pen.lineTo((700, 700))
    pen.closePath()
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder([".notdef", "letter"])
    builder.setupCharacterMap({ord(letter): "letter"})
    builder.setupGlyf(dict.fromkeys([".notdef", "letter"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "letter"], (800, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Made Up", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_a_chart_uses_an_installed_font_that_has_the_letters(tmp_path, monkeypatch):
    letter = "\U0002a6d0"  # a rare Chinese one
    names = {"job_names": [letter, "b"], "family_names": [letter, "g"], "machine_names": [letter]}
    instance = Instance([[1], [2]], family=[0, 1], name=letter, **names)
    manager = font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [f for f in manager.ttflist if "DejaVu" in f.name])
    installed = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    with pytest.warns(GpusaWarning, match="no installed font"):
        save_gantt(instance, [[0, 1]], tmp_path / "before.png")

    installed.append(font_with(letter, tmp_path / "made-up.ttf"))
    with warnings.catch_warnings(action="error"):
        save_gantt(instance, [[0, 1]], tmp_path / "after.png")
        result_for(instance).plot_convergence(Figure().add_subplot()).figure.savefig(io.BytesIO())
    assert (tmp_path / "before.png").read_bytes() != (tmp_path / "after.png").read_bytes()
