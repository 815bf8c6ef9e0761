"""`gpusa solve` and `gpusa sweep`, as a user runs them."""

import io
import json
import signal
import sys

import pandas as pd
import pytest
from searches import CELL, HOST, LINE, after_calls, child, wait_for

import gpusa
from gpusa import _device as _backends
from gpusa._cli import main
from gpusa._search.search import Search


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CELL.save("cell.json")
    return tmp_path


def gpusa_command(text):
    return main([*text.split(), "--backend", HOST])


def test_solve_passes_its_flags_on(capsys):
    flags = "--steps 90 --chains 7 --seed 3 --mode free --moves swap --cooling linear --t0 9 --tf 2"
    assert gpusa_command(f"solve cell.json {flags} --no-resample --json --output a.json") == 0
    printed = json.loads(capsys.readouterr().out)
    options = {"steps": 90, "chains": 7, "seed": 3, "mode": "free", "moves": "swap", "t0": 9}
    wanted = gpusa.solve(CELL, cooling="linear", tf=2, resample=False, backend=HOST, **options)
    assert printed["chain_makespans"] == wanted.chain_makespans.tolist()
    assert printed["sequence"] == gpusa.read_result("a.json", CELL).sequence == wanted.sequence
    again = f"solve cell.json --mode free --start a.json --output a.json --target {wanted.makespan}"
    assert gpusa_command(again) == 0
    assert "target" in capsys.readouterr().out


def test_the_summary_says_what_auto_took(capsys, monkeypatch):
    monkeypatch.setattr(_backends, "missing", lambda name: name != "numpy" and "get a compiler")
    with pytest.warns(gpusa.GpusaWarning, match="running on numpy"):
        result = gpusa.solve(CELL, steps=1)
    assert (result.backend, main(["solve", "cell.json", "--steps", "1"])) == ("numpy", 0)
    assert "took numpy, the slowest; cpu is not available: get a" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["solve", "sweep"])
@pytest.mark.parametrize("terminal", [False, True])
def test_only_a_terminal_gets_a_bar(command, terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    assert gpusa_command(f"{command} cell.json --steps 20") == 0
    out, err = capsys.readouterr()
    assert ("%|" in err, "%|" in out) == (terminal, False)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve cell.json --steps 5 --time-limit 1", "contradict"),
        ("solve cell.json --time-limit nan", "finite"),
        ("solve cell.json --output absent/a.json", "no folder"),
        ("solve cell.json --output a.json --checkpoint a.json", "cannot write a.json"),
        ("solve cell.json --checkpoint cell.json", "no checkpoint"),
        ("solve cell.json --start cell.json", "found no schedule"),
        ("solve cell.json --devices 0", "must be cuda"),
        ("sweep cell.json --t0 5 -1", "t0"),
        ("sweep cell.json --cooling linear,cubic", "cubic"),
        ("sweep cell.json --seeds 0-99999999999", "a sweep takes"),
        ("sweep cell.json --output a.txt", ".csv"),
        ("sweep cell.json --output a.csv --histories a.csv", "cannot write a.csv"),
    ],
)
def test_bad_input_is_refused_before_the_search(words, cause, capsys, monkeypatch):
    monkeypatch.delattr(Search, "advance")
    assert gpusa_command(words) == 2
    assert cause in capsys.readouterr().err
    assert gpusa.read("cell.json") == CELL


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_leaves_the_best_schedule_and_a_checkpoint(folder, number, status):
    LINE.save("line.json")
    words = f"solve line.json --time-limit 600 --backend {HOST} --checkpoint c --output a.json"
    with child(*words.split()) as process:
        wait_for(folder / "c", process)
        process.send_signal(number)
        assert (process.communicate()[1], process.returncode) == ("", status)
    first = gpusa.read_result("a.json", LINE)
    later = gpusa.solve(LINE, time_limit=600, backend=HOST, checkpoint="c", callback=lambda _: True)
    assert (first.stop_reason, later.seed) == ("interrupted", first.seed)


def test_sweep_writes_the_table_and_the_histories(capsys):
    grid = "--cooling linear,hyperbolic --t0 5 9 --steps 30 --resample off --seeds 1-2,7"
    assert gpusa_command(f"sweep cell.json {grid} --histories levels.csv") == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    options = {"t0": [5, 9], "steps": 30, "resample": False, "seeds": [1, 2, 7], "backend": HOST}
    wanted = gpusa.sweep(CELL, cooling=["linear", "hyperbolic"], histories=True, **options)
    pd.testing.assert_frame_equal(table.iloc[:, 1:], wanted.iloc[:, 1:-1])
    levels = pd.read_csv("levels.csv").groupby(["cooling", "t0", "seed"], sort=False)["best"]
    assert levels.agg(list).tolist() == [list(own["best"]) for own in wanted["history"]]


def test_an_interrupted_sweep_writes_what_it_has():
    with after_calls(1):
        assert gpusa_command("sweep cell.json --output a.csv --histories b.csv") == 130
    assert "makespan" in pd.read_csv("a.csv")
