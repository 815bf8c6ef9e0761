"""`gpusa solve` and `gpusa sweep` under other objectives, and where there is no schedule."""

import io
import json
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from searches import HOST

import gpusa
from gpusa._cli import main
from gpusa._model.changeovers import Verdict
from gpusa._run import progress
from gpusa._search import problem
from gpusa._search.search import Search

# The order 1, 0 ends at 8, with job 0 late by 2. The order 0, 1 ends at 11, with job 1 late by 1.
DATED = gpusa.Instance([[4, 2], [1, 5]], due=[6, 10], weight=[3, 1])
# Nothing may follow the second or the third family.
BARRED = gpusa.Instance(
    [[1], [2], [3]], family=[0, 1, 2], setup=[[0, 1, 1], [None, 0, None], [None, None, 0]]
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Return a function that runs a command, and gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)
    DATED.save("dated.json")
    BARRED.save("barred.json")

    def command(text):
        return main([*text.split(), "--steps", "50", "--backend", HOST]), *capsys.readouterr()

    return command


@pytest.mark.parametrize(
    ("objective", "cost", "makespan"),
    [("makespan", 8, 8), ("tardiness", 1, 11), ("makespan:2,tardiness:0.5", 19, 8)],
)
def test_both_commands_minimise_the_objective(run, objective, cost, makespan):
    wanted = {"objective": objective, "cost": cost, "makespan": makespan}
    solved = json.loads(run(f"solve dated.json --objective {objective} --json")[1])
    (swept,) = pd.read_csv(io.StringIO(run(f"sweep dated.json --objective {objective}")[1])).iloc
    for found in (solved, swept):
        assert {key: found[key] for key in wanted} == wanted


@pytest.mark.parametrize(
    ("objective", "shown"),
    [("makespan", "makespan 8"), ("tardiness:1", "tardiness 1"), ("tardiness:2", "cost 2")],
)
def test_the_bar_shows_the_cost(run, monkeypatch, objective, shown):
    meter = mock.Mock(n=0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "bar", contextmanager(lambda *_, **__: iter([meter])))
    assert run(f"solve dated.json --objective {objective}")[0] == 0
    assert meter.set_postfix_str.call_args.args[0].endswith(f", {shown}")


@pytest.mark.parametrize("command", ["solve", "sweep"])
@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("barred.json", 1, "no schedule without a forbidden changeover; this is proved"),
        ("barred.json --objective late-jobs", 2, "late-jobs needs due dates"),
        ("barred.json --objective tardiness", 2, "--columns due=HEADING"),
        ("dated.json --objective tardy", 2, "objective must be one of makespan"),
        ("dated.json --objective tardiness:-1", 2, "the factor of tardiness"),
        ("both.json", 2, "both.json: a no-wait line cannot have downtime"),
    ],
)
def test_what_cannot_succeed_ends_before_the_search(
    run, monkeypatch, command, words, status, cause
):
    both = {"processing": [[1]], "flow": "no-wait", "down": [[[1, 2]]]}
    Path("both.json").write_text(json.dumps(both))
    monkeypatch.delattr(Search, "advance")
    ended, out, err = run(f"{command} {words}")
    assert (ended, out) == (status, "")
    assert cause in err


def test_finding_no_schedule_is_a_failure_that_claims_no_proof(run, monkeypatch):
    monkeypatch.setattr(problem, "avoid_forbidden", lambda *_: Verdict(None, is_impossible=False))
    status, out, err = run("solve barred.json --output plan.json")
    assert (status, out, Path("plan.json").exists()) == (1, "", False)
    assert "it is not proved that there is none" in err

    status, out, err = run("sweep dated.json barred.json")
    assert (status, pd.read_csv(io.StringIO(out))["cost"].isna().tolist()) == (1, [False, True])
    assert "gpusa: instance 'barred': found no schedule" in err


def test_a_sweep_does_not_overwrite_its_table_of_downtime(run):
    down = "machine,from,to\nM1,1,2\n"
    Path("down.csv").write_text(down)
    status, _, err = run("sweep dated.json --down down.csv --output down.csv")
    assert (status, Path("down.csv").read_text()) == (2, down)
    assert "cannot write down.csv" in err


@pytest.mark.parametrize("command", ["solve", "sweep", "exact", "exact --no-warm-start"])
@pytest.mark.parametrize(
    ("family", "setup", "ending"),
    [
        # Each machine allows only the order that the other forbids.
        (
            [0, 1],
            [[[0, 1], [None, 0]], [[0, None], [1, 0]]],
            "one with --mode free or --split-families",
        ),
        # Three families must each be next to family 0.
        (
            [0, 0, 1, 2, 3],
            [[0, 1, 1, 1], *[[1, None, None, None]] * 3],
            "one with --split-families",
        ),
        ([0, 1], [[0, None], [None, 0]], "this is proved"),
    ],
)
def test_a_proof_that_there_is_no_schedule_says_what_would_give_one(
    tmp_path, capsys, command, family, setup, ending
):
    path = str(tmp_path / "line.json")
    gpusa.Instance([[1, 1]] * len(family), family=family, setup=setup).save(path)
    assert main([*command.split(), path]) == 1
    assert capsys.readouterr().err.strip().endswith(ending)
